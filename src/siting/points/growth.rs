//! Two greedy methods for given sites. Their factors hold for linear cost with everything on one line.

use std::collections::BinaryHeap;

use glam::DVec2;

use super::problem::{Greedy, Problem};
use super::sweep::SweepAxis;
use crate::siting::minimise::{MinEntry, argmin};
use crate::siting::plan::{Disc, Plan, Status};

/// The radius of each site that is used.
type Radii = Vec<Option<f64>>;

pub(super) fn solve(problem: &Problem, sites: &[DVec2], greedy: Greedy) -> Plan {
    let axis = SweepAxis::of(&[&problem.points, sites].concat());
    let (radii, factor) = match greedy {
        Greedy::ClosestCentreWithGrowth => (closest_centre(problem, sites, axis), 3.0),
        _ => (least_growth(problem, sites, axis), 2.0),
    };
    let used = radii
        .into_iter()
        .enumerate()
        .filter_map(|(site, radius)| Some(Disc::of(site, sites[site], radius?)));
    let discs: Vec<Disc> = used.collect();
    let mut bound = nearest_sites(problem, sites)
        .into_iter()
        .map(|distance| problem.disc_cost(distance))
        .fold(0.0, f64::max);
    if problem.exponent == 1.0 && are_collinear(&[&problem.points, sites].concat()) {
        bound = bound.max(problem.cost(&discs) / factor);
    }
    problem.plan(discs, bound, Status::Approximate)
}

/// How far each point is from a site.
pub(super) fn nearest_sites(problem: &Problem, sites: &[DVec2]) -> Vec<f64> {
    let index = SweepAxis::of(sites).index(sites);
    problem
        .points
        .iter()
        .filter_map(|&point| Some(index.nearest(point, problem.metric)?.0))
        .collect()
}

/// Takes the points in order. Each grows the disc that reaches furthest, or its nearest site's if that is less.
fn closest_centre(problem: &Problem, sites: &[DVec2], axis: SweepAxis) -> Radii {
    let mut uncovered = axis.index(&problem.points);
    let index = axis.index(sites);
    let mut radii: Radii = vec![None; sites.len()];
    let mut leader: Option<(usize, f64)> = None;
    while let Some(point) = uncovered.first() {
        let grown = leader
            .map(|(site, radius)| (problem.metric.distance(sites[site], point) - radius, site));
        let Some((_, site)) = argmin(
            grown
                .into_iter()
                .chain(index.nearest(point, problem.metric)),
        ) else {
            break;
        };
        let radius = problem.metric.distance(sites[site], point);
        radii[site] = Some(radius);
        uncovered.remove_within(sites[site], radius, problem.metric);
        let reach = axis.coordinate(sites[site]) + radius;
        let keeps_lead =
            leader.is_some_and(|(site, radius)| axis.coordinate(sites[site]) + radius > reach);
        if !keeps_lead {
            leader = Some((site, radius));
        }
    }
    radii
}

/// Always takes the point that the least added cost would cover.
fn least_growth(problem: &Problem, sites: &[DVec2], axis: SweepAxis) -> Radii {
    let mut uncovered = axis.index(&problem.points);
    let mut radii: Radii = vec![None; sites.len()];
    // An entry's growth may be out of date, and is then too low.
    let mut queue: BinaryHeap<_> = (0..sites.len()).map(|site| MinEntry(0.0, site)).collect();
    while let Some(MinEntry(queued_growth, site)) = queue.pop() {
        let Some((radius, _)) = uncovered.nearest(sites[site], problem.metric) else {
            break;
        };
        let growth = problem.disc_cost(radius) - problem.disc_cost(radii[site].unwrap_or(0.0));
        if growth <= queued_growth {
            radii[site] = Some(radius);
            uncovered.remove_within(sites[site], radius, problem.metric);
        }
        queue.push(MinEntry(
            if growth <= queued_growth { 0.0 } else { growth },
            site,
        ));
    }
    radii
}

fn are_collinear(points: &[DVec2]) -> bool {
    let farthest = argmin(
        points
            .iter()
            .map(|&point| (-point.distance(points[0]), point)),
    );
    farthest.is_none_or(|(length, end)| {
        points.iter().all(|&point: &DVec2| {
            (end - points[0]).perp_dot(point - points[0]).abs() <= 1e-14 * length * length
        })
    })
}
