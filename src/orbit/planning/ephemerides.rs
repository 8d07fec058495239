//! What does not change while a plan is made: each satellite's track and contacts.

use super::problem::PlanningProblem;
use crate::orbit::dynamics;
use crate::orbit::dynamics::{
    Contact, Elements, Ephemeris, OrbitError, Satellite, Seconds, TimeWindow,
};

/// Contacts are shared out from this long ago, so that one under way keeps its share.
const LOOK_BACK_SECONDS: f64 = 3600.0;
/// The last pictures of the horizon may wait this long for a downlink.
const LOOK_AHEAD_SECONDS: f64 = 86_400.0;

pub(super) struct Ephemerides<'a> {
    pub problem: &'a PlanningProblem,
    pub satellites: Vec<PropagatedSatellite<'a>>,
}

pub(super) struct PropagatedSatellite<'a> {
    pub satellite: &'a Satellite,
    pub ephemeris: Option<Ephemeris>,
    pub fault: Option<OrbitError>,
    /// Those not yet over.
    pub contacts: Vec<Contact>,
    /// Whether a picture stays on board until one of the contacts.
    pub stores_pictures: bool,
    /// When it can take a picture that is commanded now, if ever.
    pub commandable: Option<TimeWindow>,
}

impl<'a> Ephemerides<'a> {
    pub(super) fn new(problem: &'a PlanningProblem) -> Self {
        let span = propagation_window(problem.span);
        let (ephemerides, faults): (Vec<_>, Vec<_>) = (problem.satellites.iter())
            .map(|satellite_index| {
                match satellite_index
                    .elements
                    .as_ref()
                    .map(|elements| Ephemeris::new(elements, span))
                    .transpose()
                {
                    Ok(ephemeris) => (ephemeris, None),
                    Err(fault) => (None, Some(fault)),
                }
            })
            .unzip();
        // An offline satellite keeps its share, or its coming and going would move everyone's contacts.
        let contacts = match &problem.stations {
            Some(stations) => dynamics::allocate_contacts(&ephemerides, stations, span),
            None => problem
                .satellites
                .iter()
                .map(|satellite_index| {
                    dynamics::continuous_contacts(&satellite_index.satellite, span)
                })
                .collect(),
        };
        let satellites = problem
            .satellites
            .iter()
            .zip(ephemerides)
            .zip(faults)
            .zip(contacts);
        let satellites = satellites.map(|(((satellite_index, ephemeris), fault), mut contacts)| {
            let satellite = &satellite_index.satellite;
            contacts.retain(|contact| contact.span.end >= problem.span.start);
            let told = if problem.stations.is_some() {
                contacts.first().map(|first| first.span.end)
            } else {
                Some(problem.span.start)
            };
            let commandable = told.and_then(|told| {
                problem
                    .span
                    .overlap(TimeWindow::new(told + satellite.notice() + 0.001, f64::MAX))
            });
            let stores_pictures =
                problem.stations.is_some() || satellite.downlink_frames_per_second.is_some();
            PropagatedSatellite {
                satellite,
                ephemeris,
                fault,
                contacts,
                stores_pictures,
                commandable,
            }
        });
        Self {
            problem,
            satellites: satellites.collect(),
        }
    }

    /// The track of a satellite that can be given work.
    pub(super) fn usable_ephemeris(&self, satellite_index: usize) -> Option<&Ephemeris> {
        self.satellites[satellite_index]
            .ephemeris
            .as_ref()
            .filter(|_| self.problem.satellites[satellite_index].online)
    }
}

/// Whether a plan for this horizon could use these elements.
pub(crate) fn check_orbit(elements: &Elements, horizon: TimeWindow) -> Result<(), OrbitError> {
    Ephemeris::new(elements, propagation_window(horizon)).map(drop)
}

fn propagation_window(horizon: TimeWindow) -> TimeWindow {
    TimeWindow::new(
        horizon.start - LOOK_BACK_SECONDS,
        horizon.end + LOOK_AHEAD_SECONDS,
    )
}

impl PropagatedSatellite<'_> {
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
