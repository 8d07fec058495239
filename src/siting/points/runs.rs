//! Exact for a given line, for any cost that rises with the radius.
//!
//! Give each point to the disc that reaches furthest out at its place. The outlines of two discs cross once on
//! each side of the line, so each disc gets a run of consecutive points on each side.

use std::collections::BTreeMap;

use glam::DVec2;

use super::centre_line::CentreLine;
use super::problem::Problem;
use crate::siting::plan::Disc;
use crate::siting::plane::Metric;
use crate::siting::work_meter::{Step, WorkMeter};

/// The least cost, and its discs, if each is priced as though `discount` smaller.
pub(super) fn cheapest(
    problem: &Problem,
    centre_line: &CentreLine,
    discount: f64,
    meter: &mut WorkMeter,
) -> Step<(f64, Vec<Disc>)> {
    let disc_cost = |radius: f64| problem.disc_cost((radius - discount).max(0.0));
    // Places are taken parallel to a disc's outline where it meets the line, so that no disc overhangs.
    let normal = if centre_line.is_symmetry_axis() {
        centre_line.direction
    } else {
        centre_line.metric.outward(centre_line.direction)
    };
    let mut points = problem.points.clone();
    points.sort_unstable_by(|&a, &b| {
        (a - centre_line.origin)
            .dot(normal)
            .total_cmp(&(b - centre_line.origin).dot(normal))
    });
    meter.spend(100 * points.len())?;
    if centre_line.is_symmetry_axis() {
        one_sided(&points, centre_line, disc_cost, meter)
    } else {
        two_sided(&points, centre_line, disc_cost, meter)
    }
}

/// The last run of the best cover of the first so many points.
#[derive(Clone, Copy)]
struct Run {
    /// The cost of that whole cover.
    cost: f64,
    start: usize,
    disc: Disc,
}

impl Run {
    /// The run from `start` to the end of `points`, after the best cover of the points before it.
    fn new(
        best: &[Self],
        start: usize,
        points: &[DVec2],
        line: &CentreLine,
        disc_cost: impl Fn(f64) -> f64,
    ) -> Self {
        let disc = line.enclosing(&points[start..]);
        Self {
            cost: best[start].cost + disc_cost(disc.radius),
            start,
            disc,
        }
    }
}

/// Dynamic programming with both sides of the line folded into one.
fn one_sided(
    points: &[DVec2],
    centre_line: &CentreLine,
    disc_cost: impl Fn(f64) -> f64,
    meter: &mut WorkMeter,
) -> Step<(f64, Vec<Disc>)> {
    let stretch = centre_line.metric.length(centre_line.direction);
    let along: Vec<f64> = points
        .iter()
        .map(|&point| centre_line.along(point))
        .collect();
    let heights: Vec<f64> = points
        .iter()
        .map(|&point| centre_line.across(point).abs())
        .collect();
    let disc_work = if centre_line.metric == Metric::EUCLIDEAN {
        200
    } else {
        3000
    };
    let mut best = vec![Run {
        cost: 0.0,
        start: 0,
        disc: Disc::new(centre_line.origin, 0.0),
    }];
    for end in 1..=points.len() {
        let prefix = &points[..end];
        let mut incumbent = Run::new(&best, best[end - 1].start, prefix, centre_line, &disc_cost);
        let mut radius = 0.0f64;
        let mut work = disc_work;
        for start in (0..end).rev() {
            // A longer run needs a disc at least as large, which spares most runs their own.
            let half_length = (along[end - 1] - along[start]) / 2.0;
            radius = radius.max(stretch * heights[start].max(half_length));
            if disc_cost(radius) >= incumbent.cost {
                break;
            }
            if start != incumbent.start && best[start].cost + disc_cost(radius) < incumbent.cost {
                let run = Run::new(&best, start, prefix, centre_line, &disc_cost);
                radius = run.disc.radius;
                if run.cost < incumbent.cost {
                    incumbent = run;
                }
                meter.spend(disc_work + 10 * (end - start))?;
            }
            work += 5;
        }
        meter.spend(work)?;
        best.push(incumbent);
    }
    let mut discs = Vec::new();
    let mut end = points.len();
    while end > 0 {
        discs.push(best[end].disc);
        end = best[end].start;
    }
    discs.reverse();
    Ok((best[points.len()].cost, discs))
}

/// A shortest path through how many points are covered on each side, by the discs that one or two points pin.
fn two_sided(
    points: &[DVec2],
    centre_line: &CentreLine,
    disc_cost: impl Fn(f64) -> f64,
    meter: &mut WorkMeter,
) -> Step<(f64, Vec<Disc>)> {
    let mut pinned = Vec::new();
    for (last, &point) in points.iter().enumerate() {
        for &other in &points[..=last] {
            let disc = centre_line.enclosing(&[other, point]);
            pinned.push((disc_cost(disc.radius), disc));
            meter.spend(1000)?;
        }
    }
    let (left, right): (Vec<DVec2>, Vec<DVec2>) = points
        .iter()
        .partition(|&&point| centre_line.across(point) >= 0.0);
    let rounding = 1e-15
        * points
            .iter()
            .map(|point| point.abs().element_sum())
            .fold(0.0, f64::max);
    // For each state: its cost, the state before, and the disc between.
    let mut best = BTreeMap::from([((0, 0), (0.0, (0, 0), Disc::new(centre_line.origin, 0.0)))]);
    let mut state = (0, 0);
    while let Some((&from, &(cost, ..))) = best.range(state..).next() {
        for &(disc_cost, disc) in &pinned {
            let to = (
                from.0 + count_held(&left[from.0..], &disc, centre_line.metric, rounding),
                from.1 + count_held(&right[from.1..], &disc, centre_line.metric, rounding),
            );
            if to != from && best.get(&to).is_none_or(|known| cost + disc_cost < known.0) {
                best.insert(to, (cost + disc_cost, from, disc));
            }
        }
        meter.spend(20 * pinned.len())?;
        state = (from.0, from.1 + 1);
    }
    let end = (left.len(), right.len());
    let states = std::iter::successors(Some(end), |state| {
        Some(best[state].1).filter(|&before| before != (0, 0))
    });
    Ok((best[&end].0, states.map(|state| best[&state].2).collect()))
}

/// How many points, from the first on, the disc holds.
fn count_held(points: &[DVec2], disc: &Disc, metric: Metric, rounding: f64) -> usize {
    let reach = disc.radius * (1.0 + 1e-12) + rounding;
    points
        .iter()
        .take_while(|&&point| metric.distance(point, disc.centre) <= reach)
        .count()
}
