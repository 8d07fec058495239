//! Reach on a panorama. A picture keeps its shape as it pans, so each thin band of tilts is solved exactly along x.

use std::f64::consts::TAU;

use glam::DVec3;

use super::interval::Interval;
use super::strips::{Strip, join};
use crate::geometry::angle::{FULL_TURN, Sector, half_tangent, normalise};
use crate::geometry::{Rect, RectExt};
use crate::tower::optics::camera_model::CameraModel;
use crate::tower::optics::frustum::Frustum;
use crate::tower::optics::lens::Lens;
use crate::tower::optics::panorama;
use crate::tower::optics::pose::{CameraAxes, azimuth, elevation};
use crate::tower::optics::zoom_ladder::ZoomStep;

/// How many bands the tilts are cut into, each at most 0.022 degrees high.
const BANDS: u32 = 8192;
/// Degrees kept clear of every edge, for the rounding between a centre and its pose.
const MARGIN_DEGREES: f64 = 1e-9;
/// The share of a frame's area that is not worth another rectangle.
const NEGLIGIBLE_SHARE: f64 = 0.01;

pub(super) fn reach(
    model: &CameraModel,
    size: &ZoomStep,
    masks: &[Rect],
    limit: usize,
) -> Vec<Rect> {
    let limits = &model.limits;
    let tilts = Interval::new(limits.tilt.0, limits.tilt.1)
        .intersection(Interval::around(0.0, 90.0 - size.height / 2.0));
    if tilts.length() < 0.0 {
        return Vec::new();
    }
    let tilts = inset(tilts);
    let mut pans = Interval::new(limits.pan.from, limits.pan.from + limits.pan.span);
    if limits.pan.span < FULL_TURN {
        pans = inset(pans);
    }
    let mut strips = Vec::with_capacity(BANDS as usize);
    for band in 0..BANDS {
        let [low, high] = [band, band + 1]
            .map(|edge| tilts.low + tilts.length() * f64::from(edge) / f64::from(BANDS));
        let y = Interval::new(low, high);
        strips.push(Strip {
            y,
            runs: legal_pans(model, size, masks, pans, y),
        });
    }
    let negligible = (NEGLIGIBLE_SHARE * size.width * size.height).max(MARGIN_DEGREES);
    join(&strips, limit, negligible)
}

/// The stretches of `pans` that are legal at every one of a band of tilts.
fn legal_pans(
    model: &CameraModel,
    size: &ZoomStep,
    masks: &[Rect],
    pans: Interval,
    tilts: Interval,
) -> Vec<Interval> {
    let Some(frustum) = envelope(&model.lens, size, tilts) else {
        return Vec::new();
    };
    let outline = HalfOutline::new(&frustum);
    let blind = model
        .limits
        .blind
        .iter()
        .map(|&sector| (sector, size.width / 2.0));
    let masked = masks.iter().filter_map(|mask| {
        let sector = Sector {
            from: mask.x,
            span: mask.width,
        };
        Some((sector, outline.widest_between(mask.y, mask.top())?))
    });
    clear_of(pans, blind.chain(masked))
}

fn inset(range: Interval) -> Interval {
    Interval::around(
        range.middle(),
        (range.length() / 2.0 - MARGIN_DEGREES).max(0.0),
    )
}

/// A picture facing north that holds those of all these tilts. `None` if the lens may be too narrow for one.
fn envelope(lens: &Lens, size: &ZoomStep, tilts: Interval) -> Option<Frustum> {
    let tilt = tilts.middle();
    let spread = tilts.length() / 2.0 + MARGIN_DEGREES;
    let frame = Rect::new(
        -size.width / 2.0,
        tilt - size.height / 2.0,
        size.width,
        size.height,
    );
    let half_width = half_tangent(panorama::aim(&frame, lens.aspect).fov);
    // The camera and a point of the frame rise about axes that differ by the point's azimuth, so in the picture
    // the point drifts by no more than the product of the two angles.
    let drift = spread.to_radians() * (size.width / 2.0).to_radians();
    let depth = 1.0 / 1f64.hypot(half_width).hypot(half_width / lens.aspect);
    let half_width = (half_width * depth + drift * lens.aspect.max(1.0)) / (depth - drift);
    let fits = depth > drift && half_width <= half_tangent(lens.widest);
    if !fits {
        return None;
    }
    let half_width = half_width.max(half_tangent(lens.narrowest));
    let frustum = Frustum {
        axes: CameraAxes::new(0.0, tilt),
        half_width,
        half_height: half_width / lens.aspect,
    };
    frustum.swept(0.0, spread)
}

/// What is left of `pans` at the given distance from each sector.
fn clear_of(pans: Interval, obstacles: impl Iterator<Item = (Sector, f64)>) -> Vec<Interval> {
    let mut blocked = Vec::new();
    for (sector, distance) in obstacles {
        let low = pans.low + normalise(sector.from - distance - MARGIN_DEGREES - pans.low);
        let high = low + sector.span + 2.0 * (distance + MARGIN_DEGREES);
        blocked.extend([
            Interval::new(low, high),
            Interval::new(low - FULL_TURN, high - FULL_TURN),
        ]);
    }
    blocked.sort_unstable_by(|a, b| a.low.total_cmp(&b.low));
    let mut runs = Vec::new();
    let mut from = pans.low;
    for block in blocked
        .into_iter()
        .take_while(|block| block.low < pans.high)
    {
        if block.low > from {
            runs.push(Interval::new(from, block.low));
        }
        from = from.max(block.high);
    }
    if from <= pans.high {
        runs.push(Interval::new(from, pans.high));
    }
    runs
}

/// The right half of the border of a picture that faces north.
struct HalfOutline {
    /// Azimuth and elevation of the lower middle, the two corners and the upper middle.
    vertices: [(f64, f64); 4],
    edges: [Edge; 3],
    /// The elevations at which a picture that holds a pole is seen due south.
    beyond_pole: Option<Interval>,
    /// No point of the picture is outside these.
    elevations: Interval,
}

impl HalfOutline {
    fn new(frustum: &Frustum) -> Self {
        let rays = [(0.0, -1.0), (1.0, -1.0), (1.0, 1.0), (0.0, 1.0)]
            .map(|(across, up)| frustum.ray(across, up).normalize());
        let vertices = rays.map(|ray| (azimuth(ray).abs(), elevation(ray)));
        let beyond_pole = match (rays[0].y <= 0.0, rays[3].y <= 0.0) {
            (true, _) => Some(Interval::new(-90.0, vertices[0].1)),
            (_, true) => Some(Interval::new(vertices[3].1, 90.0)),
            _ => None,
        };
        let radius = frustum
            .half_width
            .hypot(frustum.half_height)
            .atan()
            .to_degrees();
        let elevations = Interval::around(elevation(frustum.axes.ahead), radius);
        Self {
            vertices,
            edges: [0, 1, 2].map(|index| Edge::new(rays[index], rays[index + 1])),
            beyond_pole,
            elevations,
        }
    }

    /// The greatest azimuth that the picture shows between two elevations, if it shows any.
    ///
    /// Azimuth changes one way along a straight edge, so that is at a vertex or where an edge crosses either one.
    fn widest_between(&self, low: f64, high: f64) -> Option<f64> {
        let band = Interval::new(
            (low - MARGIN_DEGREES).max(-90.0),
            (high + MARGIN_DEGREES).min(90.0),
        );
        if band.intersection(self.elevations).length() < 0.0 {
            return None;
        } else if self
            .beyond_pole
            .is_some_and(|beyond| band.intersection(beyond).length() >= 0.0)
        {
            return Some(FULL_TURN / 2.0);
        }
        let inside = self
            .vertices
            .iter()
            .filter(|vertex| (band.low..=band.high).contains(&vertex.1));
        let rises = [band.low, band.high].map(|elevation| elevation.to_radians().sin());
        let crossings = self
            .edges
            .iter()
            .flat_map(|edge| rises.into_iter().flat_map(|rise| edge.azimuths_at(rise)));
        inside
            .map(|vertex| vertex.0)
            .chain(crossings)
            .reduce(f64::max)
    }
}

/// A straight edge of the picture, which is part of a great circle of the sky.
struct Edge {
    start: DVec3,
    /// The direction a quarter turn along.
    quarter: DVec3,
    radians: f64,
    /// The sine of the circle's highest elevation.
    summit_sine: f64,
    /// How far along the circle that summit is.
    summit_radians: f64,
}

impl Edge {
    fn new(start: DVec3, end: DVec3) -> Self {
        let quarter = end.reject_from_normalized(start).normalize();

        Self {
            start,
            quarter,
            radians: end.dot(quarter).atan2(end.dot(start)),
            summit_sine: start.z.hypot(quarter.z),
            summit_radians: quarter.z.atan2(start.z),
        }
    }

    /// Where the sine of the edge's elevation is `rise`.
    fn azimuths_at(&self, rise: f64) -> impl Iterator<Item = f64> {
        // A circle that never gets there gives NaN, which the filter drops.
        let spread = (rise / self.summit_sine).acos();
        let angles = [-spread, spread]
            .into_iter()
            .map(|offset| (self.summit_radians + offset).rem_euclid(TAU));
        angles
            .filter(|&along| along <= self.radians)
            .map(|along| azimuth(along.cos() * self.start + along.sin() * self.quarter).abs())
    }
}
