//! Exact for a given line, for any cost that rises with the radius.
//!
//! Give each point to the disc that reaches furthest out at its place. The outlines of two discs cross once on
//! each side of the line, so each disc gets a run of consecutive points on each side.

use std::collections::BTreeMap;

use super::centre_line::CentreLine;
use super::problem::Problem;
use crate::geometry::Point;
use crate::siting::plan::Disc;
use crate::siting::plane::{Metric, dot, minus};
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
        dot(minus(a, centre_line.origin), normal)
            .total_cmp(&dot(minus(b, centre_line.origin), normal))
    });
    meter.spend(100 * points.len())?;
    if centre_line.is_symmetry_axis() {
        one_sided(&points, centre_line, disc_cost, meter)
    } else {
        two_sided(&points, centre_line, disc_cost, meter)
    }
}

/// Both sides as one: the best cover of the first so many points ends with a run.
fn one_sided(
    points: &[Point],
    centre_line: &CentreLine,
    disc_cost: impl Fn(f64) -> f64,
    meter: &mut WorkMeter,
) -> Step<(f64, Vec<Disc>)> {
    let stretch = centre_line.metric.length(centre_line.direction);
    let places: Vec<Point> = points
        .iter()
        .map(|&point| (centre_line.along(point), centre_line.across(point).abs()))
        .collect();
    let effort = if centre_line.metric == Metric::EUCLIDEAN {
        200
    } else {
        3000
    };
    // For each number of points: the cost, where the last run starts, and its disc.
    let mut best = vec![(0.0, 0, Disc::new(centre_line.origin, 0.0))];
    for end in 1..=points.len() {
        let ending = |start: usize| {
            let disc = centre_line.enclosing(&points[start..end]);
            (best[start].0 + disc_cost(disc.radius), start, disc)
        };
        let mut incumbent = ending(best[end - 1].1);
        let mut radius = 0.0f64;
        let mut work = effort;
        for start in (0..end).rev() {
            // A longer run needs a disc at least as large, which spares most runs their own.
            radius = radius.max(
                stretch
                    * places[start]
                        .1
                        .max((places[end - 1].0 - places[start].0) / 2.0),
            );
            if disc_cost(radius) >= incumbent.0 {
                break;
            } else if start != incumbent.1 && best[start].0 + disc_cost(radius) < incumbent.0 {
                let other = ending(start);
                radius = other.2.radius;
                incumbent = if other.0 < incumbent.0 {
                    other
                } else {
                    incumbent
                };
                meter.spend(effort + 10 * (end - start))?;
            }
            work += 5;
        }
        meter.spend(work)?;
        best.push(incumbent);
    }
    let ends = std::iter::successors(Some(points.len()), |&end| {
        Some(best[end].1).filter(|&start| start > 0)
    });
    let mut discs: Vec<Disc> = ends.map(|end| best[end].2).collect();
    discs.reverse();
    Ok((best[points.len()].0, discs))
}

/// A shortest path through how many points are covered on each side, by the discs that one or two points pin.
fn two_sided(
    points: &[Point],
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
    let (left, right): (Vec<Point>, Vec<Point>) = points
        .iter()
        .partition(|&&point| centre_line.across(point) >= 0.0);
    let rounding = 1e-15
        * points
            .iter()
            .map(|point| point.0.abs() + point.1.abs())
            .fold(0.0, f64::max);
    let onward = |side: &[Point], covered: usize, disc: &Disc| {
        let holds = |point: &&Point| {
            centre_line.metric.distance(**point, disc.centre)
                <= disc.radius * (1.0 + 1e-12) + rounding
        };
        covered + side[covered..].iter().take_while(holds).count()
    };
    // For each state: its cost, the state before, and the disc between.
    let mut best = BTreeMap::from([((0, 0), (0.0, (0, 0), Disc::new(centre_line.origin, 0.0)))]);
    let mut state = (0, 0);
    while let Some((&from, &(cost, ..))) = best.range(state..).next() {
        for &(disc_cost, disc) in &pinned {
            let to = (onward(&left, from.0, &disc), onward(&right, from.1, &disc));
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
