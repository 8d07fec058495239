//! A schedule for a fleet: which frames to take, when, and over which contacts.
//!
//! `opportunities` finds where each pass could look, `placement` has the solver put frames there, a `timeline`
//! orders one satellite's frames, `coverage` scores them on the globe, and `search` improves the whole.

mod acquisition;
mod baseline;
mod committed;
mod coverage;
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
use ephemerides::Ephemerides;
pub(crate) use ephemerides::check_orbit;
use opportunities::Opportunities;
pub(crate) use problem::{
    Baseline, COVERAGE_TOLERANCE, ImagingRequest, PlanningProblem, SatelliteState,
};
use result::RequestForecast;
pub(crate) use result::{
    Obstacle, RequestForecast as Prospect, SatelliteSchedule as Agenda, Schedule, Termination,
};
use search::Search;
use working_schedule::WorkingSchedule;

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
    let agendas = export::finish(&mut working);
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
