//! Pictures of a plane whose x is azimuth and whose y is elevation.

use super::pose::{CameraAxes, Pose, direction};
use crate::geometry::{Rect, RectExt, angle};

/// Points at the frame's centre, with the narrowest picture that holds all of it.
pub(super) fn aim(frame: &Rect, aspect: f64) -> Pose {
    let (azimuth, elevation) = frame.centre();
    let tilt = elevation.clamp(-90.0, 90.0);
    let half_width = frame.width / 2.0;
    // Only the upper and lower edges can touch the picture's border: at their middle or their ends, or, where
    // they curl round a pole, at the azimuth that is furthest to the side.
    let extremes = [frame.y, frame.top()].into_iter().flat_map(|edge| {
        let edge = edge.clamp(-90.0, 90.0);
        let furthest = (-1.0 / (edge.to_radians().tan() * tilt.to_radians().tan()))
            .clamp(-1.0, 1.0)
            .acos();
        [0.0, half_width, furthest.to_degrees().min(half_width)]
            .map(|azimuth| direction(azimuth, edge))
    });
    Pose {
        pan: angle::normalise(azimuth),
        tilt,
        fov: CameraAxes::new(0.0, tilt).fov_holding(extremes, aspect),
    }
}
