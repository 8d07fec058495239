//! Bounds and infeasibility that can be proven without a search.

use std::f64::consts::PI;

use glam::DVec2;

use super::problem::Problem;
use crate::siting::region::Region;

/// The most mixes of radii that the bound looks at.
const MAX_MIXES: usize = 200_000;

/// A floor on the density over a region of area 1: the cheapest mix of discs with area enough, where a disc larger
/// than the region counts only for the region.
pub(super) fn density_bound(radii: &[f64], times: usize) -> f64 {
    fn cheapest(areas: &[f64], wanted: f64, mixes: &mut usize) -> f64 {
        let Some((&area, rest)) = areas.split_first() else {
            return f64::INFINITY;
        };
        let useful = area.min(1.0);
        let enough = (wanted / useful - 1e-9).ceil().max(0.0);
        if rest.is_empty() {
            return enough * area;
        } else if enough as usize >= *mixes {
            return wanted;
        }
        *mixes -= enough as usize;
        let mut best = enough * area;
        for count in 0..enough as usize {
            let count = count as f64;
            best = best.min(count * area + cheapest(rest, wanted - count * useful, mixes));
        }
        best
    }
    let mut areas: Vec<f64> = radii.iter().map(|radius| PI * radius * radius).collect();
    areas.sort_by(|a, b| b.total_cmp(a));
    cheapest(&areas, times as f64, &mut { MAX_MIXES })
}

/// A corner that cannot have `times` centres within reach and far enough apart.
pub(super) fn crowded_corner(problem: &Problem, region: &Region) -> Option<DVec2> {
    let spacing = problem
        .separation
        .iter()
        .flatten()
        .copied()
        .fold(f64::MAX, f64::min);
    // The farthest apart that so many points can be in a disc of radius 1; past seven, a ceiling by area.
    let spread = match problem.times {
        1 => return None,
        times @ 2..=6 => 2.0 * (PI / times as f64).sin(),
        times => (2.0 / ((times as f64).sqrt() - 1.0)).min(1.0),
    };
    let edges = &region.edges;
    let is_crowded = spacing > spread * problem.widest() + region.slack
        || edges.iter().all(|a| {
            edges
                .iter()
                .all(|b| a[0].distance(b[0]) + region.slack < spacing)
        });
    if is_crowded {
        edges.first().map(|edge| edge[0])
    } else {
        None
    }
}
