//! Covers the region several times over with discs of given radii, at the least density.
//!
//! The search holds a layout that is cheaper than the best cover, shakes it, and slides its discs to shrink what
//! they leave uncovered. When nothing is left, and the exact check agrees, that is the new best.

mod bounds;
mod descent;
mod penalty;
mod search;

use std::f64::consts::PI;

use search::Search;

use super::arrangement::gaps;
use super::plan::{Disc, Plan, Status};
use super::plane::{advance, minus};
use super::region::Region;
use super::work_meter::WorkMeter;
use crate::geometry::{Point, Polygon, RectExt};

pub(crate) struct Problem {
    /// They have an area, and do not overlap.
    pub polygons: Vec<Polygon<Point>>,
    pub radii: Vec<f64>,
    pub times: usize,
    /// The least distance between centres, for each pair of radii.
    pub separation: Vec<Vec<f64>>,
}

impl Problem {
    /// A floor on the number of discs in any cover.
    pub(crate) fn fewest_discs(&self) -> f64 {
        let region = Region::new(&self.polygons);
        let widest = self.widest();
        let longest = self
            .polygons
            .chunks(1)
            .map(Region::new)
            .map(|part| part.bounds.width.max(part.bounds.height));
        self.times as f64
            * (region.area / (PI * widest * widest))
                .max(longest.fold(0.0, f64::max) / (2.0 * widest))
    }

    fn widest(&self) -> f64 {
        self.radii.iter().copied().fold(0.0, f64::max)
    }
}

/// A problem moved to the origin and scaled to an area of 1, so that tolerances mean the same for all.
struct ScaledProblem {
    region: Region,
    radii: Vec<f64>,
    separation: Vec<Vec<f64>>,
    narrowest: f64,
}

impl ScaledProblem {
    fn disc(&self, kind: usize, centre: Point) -> Disc {
        Disc::of(kind, centre, self.radii[kind])
    }

    fn spacing(&self, a: &Disc, b: &Disc) -> f64 {
        a.source
            .zip(b.source)
            .map_or(0.0, |(a, b)| self.separation[a][b])
    }

    fn is_spaced(&self) -> bool {
        self.separation
            .iter()
            .flatten()
            .any(|&spacing| spacing > 0.0)
    }
}

fn density(discs: &[Disc]) -> f64 {
    discs
        .iter()
        .map(|disc| PI * disc.radius * disc.radius)
        .sum()
}

pub(crate) fn solve(problem: &Problem, meter: &mut WorkMeter) -> Result<Plan, super::Unverified> {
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
        (Some(_), Some(gap)) => Err(super::Unverified(gap)),
        (None, gap) => Ok(Plan {
            bound: Some(bound),
            ..Plan::failing(Status::Deadline, gap)
        }),
    }
}
