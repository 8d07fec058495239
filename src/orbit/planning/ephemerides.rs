//! What does not change while a plan is made: each satellite's track and contacts.

use super::PlanningProblem;
use crate::orbit::dynamics;
use crate::orbit::dynamics::{
    Contact, Elements, Ephemeris, OrbitError, Satellite, Seconds, TimeWindow,
};

/// Contacts are shared out from this long ago, so that one under way keeps its share.
const LOOK_BACK_SECONDS: f64 = 3600.0;
/// The last pictures of the horizon may wait this long for a downlink.
const LOOK_AHEAD_SECONDS: f64 = 86_400.0;

pub(super) struct Ephemerides<'a> {
    pub brief: &'a PlanningProblem,
    pub flights: Vec<Flight<'a>>,
}

pub(super) struct Flight<'a> {
    pub satellite: &'a Satellite,
    pub track: Option<Ephemeris>,
    pub fault: Option<OrbitError>,
    /// Those not yet over.
    pub contacts: Vec<Contact>,
    /// Whether a picture stays on board until one of the contacts.
    pub stores: bool,
    /// When it can take a picture that is commanded now, if ever.
    pub open: Option<TimeWindow>,
}

impl<'a> Ephemerides<'a> {
    pub(super) fn new(brief: &'a PlanningProblem) -> Self {
        let span = tracked(brief.span);
        let (tracks, faults): (Vec<_>, Vec<_>) = (brief.satellites.iter())
            .map(|craft| {
                match craft
                    .elements
                    .as_ref()
                    .map(|elements| Ephemeris::new(elements, span))
                    .transpose()
                {
                    Ok(track) => (track, None),
                    Err(fault) => (None, Some(fault)),
                }
            })
            .unzip();
        // An offline satellite keeps its share, or its coming and going would move everyone's contacts.
        let contacts = match &brief.stations {
            Some(stations) => dynamics::share(&tracks, stations, span),
            None => brief
                .satellites
                .iter()
                .map(|craft| dynamics::unbroken(&craft.satellite, span))
                .collect(),
        };
        let flights = brief
            .satellites
            .iter()
            .zip(tracks)
            .zip(faults)
            .zip(contacts);
        let flights = flights.map(|(((craft, track), fault), mut contacts)| {
            let satellite = &craft.satellite;
            contacts.retain(|contact| contact.span.end >= brief.span.start);
            let told = if brief.stations.is_some() {
                contacts.first().map(|first| first.span.end)
            } else {
                Some(brief.span.start)
            };
            let open = told.and_then(|told| {
                brief
                    .span
                    .overlap(TimeWindow::new(told + satellite.notice() + 0.001, f64::MAX))
            });
            let stores = brief.stations.is_some() || satellite.downlink_frames_per_second.is_some();
            Flight {
                satellite,
                track,
                fault,
                contacts,
                stores,
                open,
            }
        });
        Self {
            brief,
            flights: flights.collect(),
        }
    }

    /// The track of a satellite that can be given work.
    pub(super) fn working_track(&self, craft: usize) -> Option<&Ephemeris> {
        self.flights[craft]
            .track
            .as_ref()
            .filter(|_| self.brief.satellites[craft].online)
    }
}

/// Whether a plan for this horizon could use these elements.
pub(crate) fn check_orbit(elements: &Elements, horizon: TimeWindow) -> Result<(), OrbitError> {
    Ephemeris::new(elements, tracked(horizon)).map(drop)
}

fn tracked(horizon: TimeWindow) -> TimeWindow {
    TimeWindow::new(
        horizon.start - LOOK_BACK_SECONDS,
        horizon.end + LOOK_AHEAD_SECONDS,
    )
}

impl Flight<'_> {
    /// The last contact that is in time for a picture, which leaves the command open to change the longest.
    pub(super) fn uplink(&self, time: Seconds) -> Option<&Contact> {
        let in_time = self
            .contacts
            .partition_point(|contact| contact.span.end <= time - self.satellite.notice());
        self.contacts[..in_time]
            .last()
            .filter(|contact| contact.station.is_some())
    }

    /// The index of the first contact that starts after a picture.
    pub(super) fn contact_after(&self, time: Seconds) -> usize {
        self.contacts
            .partition_point(|contact| contact.span.start < time + self.satellite.exposure / 2.0)
    }

    /// The index of the contact that an earlier plan knew as this one.
    pub(super) fn find(&self, earlier: &Contact) -> Option<usize> {
        let is_same = |contact: &Contact| {
            contact.station == earlier.station && contact.span.contains(earlier.span.middle())
        };
        self.contacts.iter().position(is_same)
    }
}
