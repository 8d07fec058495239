//! The smallest disc round some points.

use crate::geometry::{Point, RectExt};
use crate::siting::minimise::argmin;
use crate::siting::plan::Disc;
use crate::siting::plane::{Metric, between, bounds, cross, dot, minus};

/// Finds the centre for a few of the points, and adds the farthest of the rest until none is outside.
pub(super) fn by_core_set(
    points: &[Point],
    metric: Metric,
    centre_of: impl Fn(&[Point]) -> Point,
) -> Disc {
    let mut core = vec![points[0], points[points.len() - 1]];
    loop {
        let centre = centre_of(&core);
        let (radius, outlier) = farthest(points, centre, metric);
        if radius <= farthest(&core, centre, metric).0 * (1.0 + 1e-12) {
            return Disc::new(centre, radius);
        }
        core.push(outlier);
    }
}

pub(super) fn farthest(points: &[Point], from: Point, metric: Metric) -> (f64, Point) {
    let found = argmin(
        points
            .iter()
            .map(|&point| (-metric.distance(point, from), point)),
    );
    found.map_or((0.0, from), |(negated, point)| (-negated, point))
}

/// With its centre anywhere.
pub(super) fn smallest(points: &[Point], metric: Metric) -> Disc {
    match metric.0 {
        f64::INFINITY => by_core_set(points, metric, |core| bounds(core.iter().copied()).centre()),
        1.0 => by_core_set(points, metric, |core| {
            let (sum, difference) = bounds(core.iter().map(|&(x, y)| (x + y, x - y))).centre();
            (sum.midpoint(difference), sum.midpoint(-difference))
        }),
        2.0 => by_core_set(points, metric, round_centre),
        _ => by_core_set(points, metric, |core| {
            let area = bounds(core.iter().copied());
            let radius = |centre| farthest(core, centre, metric).0;
            let best_at = |x| {
                (
                    x,
                    golden_section_minimum(area.y, area.top(), |y| radius((x, y))),
                )
            };
            best_at(golden_section_minimum(area.x, area.right(), |x| {
                radius(best_at(x))
            }))
        }),
    }
}

/// The newest point is on the circle, with one or two of the others.
fn round_centre(core: &[Point]) -> Point {
    let newest = core[core.len() - 1];
    let others = &core[..core.len() - 1];
    let through = |a: Point, b: Point| {
        let u = minus(a, newest);
        let v = minus(b, newest);
        let scale = 2.0 * cross(u, v);
        let uu = dot(u, u);
        let vv = dot(v, v);
        if scale == 0.0 {
            return between(newest, a, 0.5);
        }
        (
            newest.0 + (v.1 * uu - u.1 * vv) / scale,
            newest.1 + (u.0 * vv - v.0 * uu) / scale,
        )
    };
    let centres = (0..others.len()).flat_map(|last| {
        others[..=last]
            .iter()
            .map(move |&other| through(others[last], other))
    });
    argmin(centres.map(|centre| (farthest(core, centre, Metric::EUCLIDEAN).0, centre)))
        .map_or(newest, |best| best.1)
}

/// Where a convex function is least, by golden section.
fn golden_section_minimum(mut low: f64, mut high: f64, height: impl Fn(f64) -> f64) -> f64 {
    let golden = (5f64.sqrt() - 1.0) / 2.0;
    let probe = |from: f64, to: f64| from + golden * (to - from);
    let mut left = height(probe(high, low));
    let mut right = height(probe(low, high));
    for _ in 0..60 {
        if left < right {
            high = probe(low, high);
            (left, right) = (height(probe(high, low)), left);
        } else {
            low = probe(high, low);
            left = right;
            right = height(probe(low, high));
        }
    }
    low.midpoint(high)
}
