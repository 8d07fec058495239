//! A schedule for a fleet: which frames to take, when, and over which contacts.
//!
//! The `opportunities` finds where each pass could look, `placement` has the solver put frames there, a `timeline`
//! orders one satellite's frames, the `coverage_map` scores them on the globe, and the `search` improves the whole.

mod baseline;
mod committed;
mod coverage;
mod ephemerides;
mod frame;
mod opportunities;
mod pass_plane;
mod placement;
mod search;
mod timeline;
mod working_schedule;

use std::sync::Arc;

pub(crate) use baseline::Baseline;
use coverage::CoverageMap;
use ephemerides::Ephemerides;
pub(crate) use ephemerides::check_orbit;
use opportunities::Opportunities;
use search::Search;
use serde::{Deserialize, Serialize};
use working_schedule::WorkingSchedule;

use super::dynamics::{
    Area, Contact, Elements, Footprint, GroundStation, OrbitError, Satellite, Seconds, TimeWindow,
    Viewing,
};
use crate::geometry::LatLon;

/// A request counts as covered when it is this near to its share.
pub(crate) const COVERAGE_TOLERANCE: f64 = 1e-6;

/// Everything that one plan is made from.
#[derive(Debug)]
pub(crate) struct PlanningProblem {
    /// Nothing that must reach a satellite before its start can be changed.
    pub span: TimeWindow,
    pub satellites: Vec<SatelliteState>,
    /// Those in service, or `None` if the satellites are always in contact.
    pub stations: Option<Vec<GroundStation>>,
    pub imaging_requests: Vec<ImagingRequest>,
    /// The least gain worth withdrawing commands for, relative to what they earn.
    pub hysteresis: f64,
    /// Plan by this rule of thumb instead, for comparison.
    pub baseline: Option<Baseline>,
}

#[derive(Debug)]
pub(crate) struct SatelliteState {
    pub satellite: Satellite,
    /// `None` if it has none that can be trusted.
    pub elements: Option<Elements>,
    pub online: bool,
    /// The commands already issued, and whether each is expected to give a picture.
    pub committed: Vec<(Acquisition, bool)>,
}

/// A live request.
#[derive(Clone, Debug)]
pub(crate) struct ImagingRequest {
    pub area: Arc<Area>,
    pub value: f64,
    pub viewing: Viewing,
    pub window: TimeWindow,
    /// The share of it that is enough.
    pub coverage: f64,
    /// It is new or has lost a command, so it may take the place of issued ones.
    pub fresh: bool,
}

impl ImagingRequest {
    /// Whether the shot's time and angles suit it.
    pub(crate) fn accepts(&self, acquisition: &Acquisition) -> bool {
        self.window
            .widened(-acquisition.exposure / 2.0)
            .contains(acquisition.time)
            && self.viewing.off_nadir.admits(acquisition.off_nadir, 0.0)
            && self
                .viewing
                .sun_elevation
                .admits(acquisition.sun_elevation, 0.0)
    }
}

/// One picture, ready to be commanded. Angles are in degrees.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Acquisition {
    /// The middle of the exposure.
    pub time: Seconds,
    pub exposure: f64,
    pub target: LatLon,
    pub roll: f64,
    pub pitch: f64,
    pub off_nadir: f64,
    pub sun_elevation: f64,
    /// Where it lands by the newest elements.
    pub footprint: Footprint,
    pub uplink: Option<Contact>,
    pub downlink: Option<Contact>,
}

impl Acquisition {
    /// The last moment at which it can be sent up or called back.
    pub(crate) fn deadline(&self, satellite: &Satellite) -> Seconds {
        self.uplink
            .as_ref()
            .map_or(self.time - satellite.notice(), |contact| contact.span.end)
    }
}

#[derive(Debug)]
pub(crate) struct Schedule {
    /// One for each satellite.
    pub agendas: Vec<SatelliteSchedule>,
    /// One for each wish.
    pub prospects: Vec<RequestForecast>,
    /// The value of the ground that the shots add.
    pub reward: f64,
    pub termination: Termination,
}

#[derive(Debug)]
pub(crate) struct SatelliteSchedule {
    /// In order of time. A standing command that is not among them is withdrawn.
    pub entries: Vec<ScheduledAcquisition>,
    pub contacts: Vec<Contact>,
    /// Why its elements could not be used.
    pub fault: Option<OrbitError>,
}

#[derive(Debug)]
pub(crate) struct ScheduledAcquisition {
    pub shot: Acquisition,
    /// Its place among the standing commands, if it is one.
    pub committed: Option<usize>,
    pub imaging_requests: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct RequestForecast {
    /// The share that is covered once every shot is taken.
    pub coverage: f64,
    /// What stands in the way of more.
    pub obstacle: Obstacle,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Termination {
    /// The search stopped finding anything better.
    Settled,
    /// Time ran out while it was improving a whole plan.
    Deadline,
    /// Time ran out before every request had been tried.
    CutShort,
}

/// In the order in which a pass has to overcome them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Obstacle {
    /// Not yet known.
    NoTime,
    NoSatellite,
    OutOfReach,
    OutsideWindow,
    Dark,
    Filtered,
    NoUplink,
    NoDownlink,
    Crowded,
}

impl Obstacle {
    pub(crate) fn reason(self) -> &'static str {
        match self {
            Self::NoSatellite => "no satellite is online with usable elements",
            Self::OutOfReach => {
                "no satellite passes within its off-nadir limit of it inside the horizon"
            }
            Self::OutsideWindow => "no pass inside the horizon falls in its time window",
            Self::Dark => "the sun is too low on every pass in its time window",
            Self::Filtered => "no pass in its time window meets its filter",
            Self::NoUplink => {
                "no contact comes in time to uplink a command for any pass that suits it"
            }
            Self::NoDownlink => {
                "no contact follows to downlink a picture from any pass that suits it"
            }
            Self::Crowded => {
                "the passes that suit it have no time or storage to spare, or barely reach it"
            }
            Self::NoTime => "the budget ran out before every way to image it was tried",
        }
    }
}

/// Told the reward so far, it says what share of the budget is spent. The planner reads no clock.
pub(crate) type Budget<'a> = &'a mut dyn FnMut(f64) -> f64;

/// Keeps the standing commands where it can. However soon the budget ends, the schedule breaks no limit.
pub(crate) fn schedule(problem: &PlanningProblem, budget: Budget) -> Schedule {
    // A rule that was stopped early would be no fair comparison.
    let share = if problem.baseline.is_some() { 0.0 } else { 1.0 };
    let budget: Budget = &mut |reward| share * budget(reward);
    let ephemerides = Ephemerides::new(problem);
    let mut working =
        WorkingSchedule::new(&ephemerides, CoverageMap::new(&problem.imaging_requests));
    let fresh = committed::restore(&mut working);
    let opportunities = Opportunities::new(&ephemerides, &working.coverage_map, budget);
    let termination = match problem.baseline {
        Some(baseline) => baseline.fill(&mut working, &opportunities, budget),
        None => Search::new(&mut working, &opportunities, budget).run(&fresh),
    };
    let agendas = committed::finish(&mut working);
    let prospect = |(request, &found)| {
        let is_untried = !opportunities.is_complete
            || (termination == Termination::CutShort && found == Obstacle::Crowded);
        RequestForecast {
            coverage: working.coverage_map.coverage(request),
            obstacle: if is_untried { Obstacle::NoTime } else { found },
        }
    };
    let prospects = opportunities
        .obstacles
        .iter()
        .enumerate()
        .map(prospect)
        .collect();
    Schedule {
        agendas,
        prospects,
        reward: working.coverage_map.reward(),
        termination,
    }
}

pub(crate) use {RequestForecast as Prospect, SatelliteSchedule as Agenda};
