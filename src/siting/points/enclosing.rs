//! The smallest disc round some points.

use glam::DVec2;

use crate::geometry::{Rect, RectExt};
use crate::siting::minimise::argmin;
use crate::siting::plan::Disc;
use crate::siting::plane::{Metric, between, bounds};

/// Finds the centre for a few of the points, and adds the farthest of the rest until none is outside.
pub(super) fn by_core_set(
    points: &[DVec2],
    metric: Metric,
    centre_of: impl Fn(&[DVec2]) -> DVec2,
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

pub(super) fn farthest(points: &[DVec2], from: DVec2, metric: Metric) -> (f64, DVec2) {
    let found = argmin(
        points
            .iter()
            .map(|&point| (-metric.distance(point, from), point)),
    );
    found.map_or((0.0, from), |(negated, point)| (-negated, point))
}

/// The smallest disc round the points, with its centre anywhere.
pub(super) fn smallest(points: &[DVec2], metric: Metric) -> Disc {
    match metric.0 {
        f64::INFINITY => by_core_set(points, metric, |core| {
            bounds(core.iter().copied()).centre().into()
        }),
        1.0 => by_core_set(points, metric, |core| {
            let (sum, difference) =
                bounds(core.iter().map(|&DVec2 { x, y }| DVec2::new(x + y, x - y))).centre();
            DVec2::new(sum.midpoint(difference), sum.midpoint(-difference))
        }),
        2.0 => by_core_set(points, metric, round_centre),
        _ => by_core_set(points, metric, |core| searched_centre(core, metric)),
    }
}

/// The centre in any metric, by one golden-section search inside another.
fn searched_centre(core: &[DVec2], metric: Metric) -> DVec2 {
    let area = bounds(core.iter().copied());
    let x = golden_section_minimum(area.x, area.right(), |x| {
        farthest(core, best_centre_at(x, core, &area, metric), metric).0
    });
    best_centre_at(x, core, &area, metric)
}

fn best_centre_at(x: f64, core: &[DVec2], area: &Rect, metric: Metric) -> DVec2 {
    DVec2::new(
        x,
        golden_section_minimum(area.y, area.top(), |y| {
            farthest(core, DVec2::new(x, y), metric).0
        }),
    )
}

/// The Euclidean centre. The newest point is on the circle, with one or two of the others.
fn round_centre(core: &[DVec2]) -> DVec2 {
    let newest = core[core.len() - 1];
    let others = &core[..core.len() - 1];
    let centres = (0..others.len()).flat_map(|last| {
        others[..=last]
            .iter()
            .map(move |&other| circumcentre(newest, others[last], other))
    });
    argmin(centres.map(|centre| (farthest(core, centre, Metric::EUCLIDEAN).0, centre)))
        .map_or(newest, |best| best.1)
}

/// For three points in a row, this is the middle of the first two.
fn circumcentre(origin: DVec2, a: DVec2, b: DVec2) -> DVec2 {
    let u = a - origin;
    let v = b - origin;
    let scale = 2.0 * u.perp_dot(v);
    if scale == 0.0 {
        return between(origin, a, 0.5);
    }
    origin + (u * v.length_squared() - v * u.length_squared()).perp() / scale
}

/// Where a convex function is least, by golden section.
fn golden_section_minimum(mut low: f64, mut high: f64, height: impl Fn(f64) -> f64) -> f64 {
    let mut left = height(golden_cut(high, low));
    let mut right = height(golden_cut(low, high));
    for _ in 0..60 {
        if left < right {
            high = golden_cut(low, high);
            right = left;
            left = height(golden_cut(high, low));
        } else {
            low = golden_cut(high, low);
            left = right;
            right = height(golden_cut(low, high));
        }
    }
    low.midpoint(high)
}

fn golden_cut(from: f64, to: f64) -> f64 {
    from + (5f64.sqrt() - 1.0) / 2.0 * (to - from)
}
