//! Covers the region several times over with discs of given radii, at the least density.
//!
//! The search holds a layout that is cheaper than the best cover, shakes it, and slides its discs to shrink what
//! they leave uncovered. When nothing is left, and the exact check agrees, that is the new best.

mod bounds;
mod descent;
mod penalty;
mod problem;
mod search;

pub(crate) use problem::Problem;
use problem::{ScaledProblem, density};
use search::Search;

use super::arrangement::gaps;
use super::plan::{Disc, Plan, Status, Unverified};
use super::plane::{advance, minus};
use super::region::Region;
use super::work_meter::WorkMeter;
use crate::geometry::RectExt;

pub(crate) fn solve(problem: &Problem, meter: &mut WorkMeter) -> Result<Plan, Unverified> {
    let region = Region::new(&problem.polygons);
    if let Some(corner) = bounds::crowded_corner(problem, &region) {
        return Ok(Plan::failing(Status::Infeasible, Some(corner)));
    }
    let middle = region.bounds.centre();
    let unit = region.area.sqrt();
    let mut polygons = problem.polygons.clone();
    for point in polygons.iter_mut().flatten().flatten() {
        *point = advance((0.0, 0.0), 1.0 / unit, minus(*point, middle));
    }
    let scaled = |lengths: &Vec<f64>| {
        lengths
            .iter()
            .map(|length| length / unit)
            .collect::<Vec<_>>()
    };
    let radii = scaled(&problem.radii);
    let separation = problem.separation.iter().map(scaled).collect();
    let narrowest = radii.iter().copied().fold(f64::MAX, f64::min);
    let scaled_problem = ScaledProblem {
        region: Region::new(&polygons),
        radii,
        separation,
        narrowest,
    };
    let bound = bounds::density_bound(&scaled_problem.radii, problem.times);
    meter.progress.bound = bound;
    let mut search = Search::new(&scaled_problem, problem.times, bound);
    // A stop leaves the best cover standing.
    let _ = search.run(meter);
    let restored = |discs: &[Disc]| -> Vec<Disc> {
        let restore = |disc: &Disc| {
            Some(Disc::of(
                disc.source?,
                advance(middle, unit, disc.centre),
                problem.radii[disc.source?],
            ))
        };
        discs.iter().filter_map(restore).collect()
    };
    let discs = restored(search.best.as_ref().unwrap_or(&search.layout));
    match (
        &search.best,
        gaps(&region, &discs, problem.times).first().copied(),
    ) {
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
