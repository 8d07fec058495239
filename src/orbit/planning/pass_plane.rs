//! A pass's own plane: x is metres to the right of the track and y metres along it.

use glam::DVec3;

use crate::geometry::{Point, ground_under};
use crate::orbit::dynamics::{Footprint, Satellite, StateVector};

/// Frames are planned this much smaller than they are, so that neighbours leave no hairline between them.
const FRAME_SHRINK: f64 = 0.999;

/// A cylinder that touches the Earth along the track, unrolled. Ground far from the track looks larger on it.
#[derive(Clone, Copy, Debug)]
pub(super) struct PassPlane {
    origin: DVec3,
    along: DVec3,
    right: DVec3,
    radius: f64,
}

impl PassPlane {
    pub(super) fn under(state: &StateVector) -> Self {
        let origin = state.position.normalize();
        // The nudge gives a direction to a satellite that hangs still.
        let along = (state.velocity + 1e-9 * DVec3::Z)
            .reject_from_normalized(origin)
            .normalize();
        Self {
            origin,
            along,
            right: along.cross(origin),
            radius: ground_under(origin).length(),
        }
    }

    pub(super) fn point(&self, vector: DVec3) -> Point {
        let across = (vector.dot(self.right) / vector.length())
            .clamp(-1.0, 1.0)
            .asin();
        (
            self.radius * across,
            self.radius * vector.dot(self.along).atan2(vector.dot(self.origin)),
        )
    }

    pub(super) fn ground(&self, (x, y): Point) -> DVec3 {
        let across = x / self.radius;
        let along = y / self.radius;
        let on_track = along.cos() * self.origin + along.sin() * self.along;
        ground_under(across.cos() * on_track + across.sin() * self.right)
    }

    pub(super) fn footprint(&self, centre: Point, satellite: &Satellite) -> Footprint {
        let centre = self.ground(centre);
        Footprint::new(
            centre,
            centre.cross(self.right),
            satellite.frame_width,
            satellite.frame_height,
        )
    }
}

/// The width and height of a satellite's frame on a plane.
pub(super) fn frame_size(satellite: &Satellite) -> (f64, f64) {
    (
        FRAME_SHRINK * satellite.frame_width,
        FRAME_SHRINK * satellite.frame_height,
    )
}
