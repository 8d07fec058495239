//! Choosing where to split a node whose solution is fractional.

use crate::aabb::{AXES, Aabb};
use crate::bound::{BranchConstraint, ColumnPool};
use crate::model::{Model, Placement};

/// How many neighbours a box may gather.
const MAX_GATHERED: usize = 24;
/// Only the heaviest columns are looked at, which bounds the time that choosing takes.
const MAX_SUPPORT: usize = 128;
/// Lighter columns and smaller fractions are ignored. Each limit is tried if the one before finds
/// no box.
const LEAST_WEIGHTS: [f64; 3] = [0.03, 1e-3, 1e-6];

/// Two constraints, of which any frames satisfy one and the fractional solution satisfies neither.
///
/// They count the frames in a box. A child can dodge by moving weight just across the border, so
/// the best box holds a count far from a whole number and has wide empty margins.
pub(super) fn choose_branches(model: &Model, pool: &ColumnPool) -> Option<[BranchConstraint; 2]> {
    let mut support: Vec<(Placement, f64)> = pool
        .columns
        .iter()
        .map(|column| (column.placement, column.weight()))
        .collect();
    support.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
    support.truncate(MAX_SUPPORT);
    let at_most = LEAST_WEIGHTS.into_iter().find_map(|least_weight| {
        let heavy = &support[..support.partition_point(|column| column.1 > least_weight)];
        best_upper_limit(model, pool, heavy, least_weight)
    })?;
    let at_least = BranchConstraint {
        count: at_most.count + 1.0,
        at_least: true,
        ..at_most
    };
    Some([at_most, at_least])
}

/// Grows a box from each heavy column, a neighbour at a time, and returns the best "at most"
/// constraint.
fn best_upper_limit(
    model: &Model,
    pool: &ColumnPool,
    heavy: &[(Placement, f64)],
    least_weight: f64,
) -> Option<BranchConstraint> {
    let mut best: Option<(f64, BranchConstraint)> = None;
    for (seed, _) in heavy {
        let size = model.shapes[seed.shape].size;
        let same_shape = heavy.iter().filter(|other| other.0.shape == seed.shape);
        let mut outside: Vec<[f64; 2]> = same_shape.map(|other| other.0.corner).collect();
        let mut hull = Aabb::point(seed.corner);
        for _ in 0..MAX_GATHERED {
            outside.retain(|&corner| !hull.contains(corner));
            let distances = outside
                .iter()
                .map(|&corner| (distance(&hull, corner, size), corner));
            let nearest = distances.min_by(|a, b| a.0.total_cmp(&b.0));
            let margin = nearest.map_or(1.0, |nearest| nearest.0.min(1.0));
            let corners =
                hull.grown(size.map(|side| ((margin * side - 1.0) / 2.0).floor().max(0.0)));
            let mut constraint = BranchConstraint {
                shape: seed.shape,
                corners,
                count: 0.0,
                at_least: false,
            };
            let counted = pool
                .columns
                .iter()
                .filter(|column| constraint.counts(&column.placement));
            let count: f64 = counted.map(|column| column.weight()).sum();
            constraint.count = count.floor();
            let fraction = (count - count.round()).abs();
            let score = fraction * margin;
            if fraction > least_weight && best.is_none_or(|best| score > best.0) {
                best = Some((score, constraint));
            }
            let Some((_, corner)) = nearest else { break };
            hull = hull.hull(Aabb::point(corner));
        }
    }
    best.map(|(_, constraint)| constraint)
}

/// In frames, along the axis where it is larger.
fn distance(from: &Aabb, to: [f64; 2], size: [f64; 2]) -> f64 {
    let nearest = from.nearest(to);
    let [x, y] = AXES.map(|axis| (nearest[axis] - to[axis]).abs() / size[axis]);
    x.max(y)
}
