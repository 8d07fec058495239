//! Covers the region several times over with discs of given radii, at the least density.
//!
//! The search holds a layout that is cheaper than the best cover, perturbs it, and slides its discs to shrink what
//! they leave uncovered. When nothing is left, and the exact check agrees, that is the new best.

mod bounds;
mod descent;
mod penalty;
pub(crate) mod problem;
mod search;

use glam::DVec2;
use problem::{Problem, ScaledProblem, density};
use search::Search;

use super::arrangement::gaps;
use super::plan::{Disc, Plan, Status, Unverified};
use super::region::Region;
use super::work_meter::WorkMeter;
use crate::geometry::RectExt;

pub(crate) fn solve(problem: &Problem, meter: &mut WorkMeter) -> Result<Plan, Unverified> {
    let region = Region::new(&problem.polygons);
    if let Some(corner) = bounds::crowded_corner(problem, &region) {
        return Ok(Plan::failing(Status::Infeasible, Some(corner)));
    }
    let origin = DVec2::from(region.bounds.centre());
    let unit = region.area.sqrt();
    let scaled = ScaledProblem::new(problem, origin, unit);
    let bound = bounds::density_bound(&scaled.radii, problem.times);
    meter.bound = bound;
    let mut search = Search::new(&scaled, problem.times, bound);
    // A stop leaves the best cover standing.
    let _ = search.run(meter);

    let mut discs = Vec::new();
    for disc in search.best.as_ref().unwrap_or(&search.layout) {
        if let Some(kind) = disc.source {
            discs.push(Disc::of(
                kind,
                origin + unit * disc.centre,
                problem.radii[kind],
            ));
        }
    }
    let gap = gaps(&region, &discs, problem.times).first().copied();
    match (&search.best, gap) {
        (Some(best), None) => Ok(Plan::covering(
            discs,
            density(best),
            bound,
            Status::Deadline,
        )),
        (Some(_), Some(gap)) => Err(Unverified(gap)),
        (None, gap) => Ok(Plan {
            bound: Some(bound),
            ..Plan::failing(Status::Deadline, gap)
        }),
    }
}
