//! The last check of a pose. It finds masks by other methods than the reach does, so that one slip cannot pass both.

use std::f64::consts::TAU;

use super::camera_model::CameraModel;
use super::frustum::Frustum;
use super::ground::Tower;
use super::mount::Mount;
use super::pose::{Pose, Vector, add, direction, dot, scale};
use crate::geometry::angle::Sector;
use crate::geometry::{Rect, RectExt};

/// Degrees of rounding that a limit forgives.
const TOLERANCE_DEGREES: f64 = 1e-7;

/// Why a pose must not be commanded.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Breach {
    #[error("pan {0} is outside the camera's limits")]
    Pan(f64),
    #[error("tilt {0} is outside the camera's limits")]
    Tilt(f64),
    #[error("the lens cannot give a field of view of {0}")]
    Fov(f64),
    #[error("pan {0} is in a blind sector")]
    Blind(f64),
    #[error("the picture would show masks[{0}]")]
    Mask(usize),
}

impl CameraModel {
    /// Whether the camera can take this pose, and its whole picture, at any distance, is free of masks.
    pub(crate) fn check(&self, pose: &Pose, masks: &[Rect]) -> Result<(), Breach> {
        let within = |value: f64, (low, high): (f64, f64)| {
            (low - TOLERANCE_DEGREES..=high + TOLERANCE_DEGREES).contains(&value)
        };
        if !pose.pan.is_finite() || self.limits.pan.depth(pose.pan) < -TOLERANCE_DEGREES {
            return Err(Breach::Pan(pose.pan));
        } else if !within(pose.tilt, self.limits.tilt) {
            return Err(Breach::Tilt(pose.tilt));
        } else if !within(pose.fov, (self.lens.narrowest, self.lens.widest)) {
            return Err(Breach::Fov(pose.fov));
        } else if self
            .limits
            .blind
            .iter()
            .any(|sector| sector.depth(pose.pan) > TOLERANCE_DEGREES)
        {
            return Err(Breach::Blind(pose.pan));
        }
        let frustum = Frustum::at(pose, self.lens.aspect);
        let visible = masks.iter().position(|mask| match &self.mount {
            Mount::Panorama => points_into(pose, mask) || shows_border(&frustum, mask),
            Mount::Ground(tower) => shows_mask_box(&frustum, tower, mask),
        });
        visible.map_or(Ok(()), |index| Err(Breach::Mask(index)))
    }
}

fn points_into(pose: &Pose, mask: &Rect) -> bool {
    Sector {
        from: mask.x,
        span: mask.width,
    }
    .depth(pose.pan)
        >= 0.0
        && (mask.y..=mask.top()).contains(&pose.tilt)
}

fn shows_border(frustum: &Frustum, mask: &Rect) -> bool {
    const UP: Vector = [0.0, 0.0, 1.0];
    let (low, high) = (mask.y.clamp(-90.0, 90.0), mask.top().clamp(-90.0, 90.0));
    let side = |azimuth| SkyArc {
        centre: [0.0; 3],
        start: direction(azimuth, low),
        quarter: direction(azimuth, low + 90.0),
        degrees: high - low,
    };
    let level = |elevation: f64| {
        let (rise, radius) = elevation.to_radians().sin_cos();
        let [start, quarter] =
            [mask.x, mask.x + 90.0].map(|azimuth| scale(radius, direction(azimuth, 0.0)));
        SkyArc {
            centre: scale(rise, UP),
            start,
            quarter,
            degrees: mask.width,
        }
    };
    low < high
        && [side(mask.x), side(mask.right()), level(low), level(high)]
            .iter()
            .any(|arc| arc.enters(frustum))
}

/// Part of a circle on the sky, with the radii at its start and a quarter turn on.
struct SkyArc {
    centre: Vector,
    start: Vector,
    quarter: Vector,
    degrees: f64,
}

impl SkyArc {
    /// Between two crossings of the picture's sides, the arc is all in or all out.
    fn enters(&self, frustum: &Frustum) -> bool {
        let end = self.degrees.to_radians();
        let mut stops = vec![0.0, end];
        for side in frustum.sides() {
            let (along, across) = (dot(side, self.start), dot(side, self.quarter));
            let (phase, spread) = (
                across.atan2(along),
                (-dot(side, self.centre) / along.hypot(across)).acos(),
            );
            // A side that the circle never crosses gives NaN, which the filter drops.
            let crossings = [phase - spread, phase + spread].map(|angle| angle.rem_euclid(TAU));
            stops.extend(crossings.into_iter().filter(|&angle| angle < end));
        }
        stops.sort_unstable_by(f64::total_cmp);
        stops.windows(2).any(|pair| {
            let (sine, cosine) = pair[0].midpoint(pair[1]).sin_cos();
            frustum.shows(add(
                add(self.centre, cosine, self.start),
                sine,
                self.quarter,
            ))
        })
    }
}

/// Whether any face of the mask, raised to the target height, is in the picture.
fn shows_mask_box(frustum: &Frustum, tower: &Tower, mask: &Rect) -> bool {
    let (floor, roof) = (
        tower.outline(mask, 0.0),
        tower.outline(mask, tower.target_height),
    );
    let walls =
        [(0, 1), (1, 2), (2, 3), (3, 0)].map(|(a, b)| [floor[a], floor[b], roof[b], roof[a]]);
    [floor, roof]
        .iter()
        .chain(&walls)
        .any(|face| !frustum.clip(face.to_vec()).is_empty())
}
