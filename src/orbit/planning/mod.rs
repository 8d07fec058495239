//! A schedule for a fleet: which frames to take, when, and over which contacts.
//!
//! `opportunities` finds where each pass could look, `placement` has the solver put frames there, a `timeline`
//! orders one satellite's frames, `coverage` scores them on the globe, and `search` improves the whole.

mod access;
mod acquisition;
mod baseline;
mod committed;
mod coverage;
mod cutoff;
mod ephemerides;
mod evaluation;
mod export;
mod frame;
mod opportunities;
mod pass_plane;
mod placement;
mod problem;
mod result;
mod search;
mod segment;
mod slew;
mod timeline;
mod working_schedule;

pub(crate) use acquisition::Acquisition;
use coverage::CoverageMap;
use cutoff::ProgressOnly;
use ephemerides::Ephemerides;
pub(crate) use ephemerides::check_orbit;
use oapd_solver::Cutoff;
use opportunities::Opportunities;
pub(crate) use problem::{
    Baseline, COVERAGE_TOLERANCE, ImagingRequest, PlanningProblem, SatelliteState,
};
pub(crate) use result::{
    Obstacle, RequestForecast, SatelliteSchedule, Schedule, ScheduledAcquisition, Termination,
};
use search::greedy::Search;
use working_schedule::WorkingSchedule;

/// Keeps the issued commands where it can. However soon the cutoff ends it, the schedule breaks no limit.
pub(crate) fn schedule(problem: &PlanningProblem, cutoff: &mut dyn Cutoff) -> Schedule {
    // A greedy rule that was stopped early would be no fair comparison.
    let cutoff: &mut dyn Cutoff = match problem.baseline {
        Some(_) => &mut ProgressOnly(cutoff),
        None => cutoff,
    };
    let ephemerides = Ephemerides::new(problem);
    let mut working =
        WorkingSchedule::new(&ephemerides, CoverageMap::new(&problem.imaging_requests));
    let fresh = committed::restore(&mut working);
    let opportunities = Opportunities::new(&ephemerides, &working.coverage_map, cutoff);
    let termination = match problem.baseline {
        Some(baseline) => baseline.fill(&mut working, &opportunities, cutoff),
        None => Search::new(&mut working, &opportunities, cutoff).run(&fresh),
    };
    let satellites = export::finish(&mut working);
    let forecasts = (0..problem.imaging_requests.len()).map(|request| RequestForecast {
        coverage: working.coverage_map.coverage(request),
        obstacle: opportunities.obstacle(request, termination),
    });
    Schedule {
        satellites,
        forecasts: forecasts.collect(),
        reward: working.coverage_map.reward(),
        termination,
    }
}
