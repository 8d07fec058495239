//! A pass's own plane: x is metres to the right of the track and y metres along it.

use crate::geometry::Point;
use crate::orbit::dynamics;
use crate::orbit::dynamics::{Footprint, Satellite, StateVector, cross};
use crate::tower::optics::{Vector, add, dot, scale, unit};

/// Frames are planned this much smaller than they are, so that neighbours leave no hairline between them.
const FRAME_SHRINK: f64 = 0.999;

/// A cylinder that touches the Earth along the track, unrolled. Ground far from the track looks larger on it.
#[derive(Clone, Copy, Debug)]
pub(super) struct PassPlane {
    origin: Vector,
    along: Vector,
    right: Vector,
    radius: f64,
}

impl PassPlane {
    pub(super) fn under(state: &StateVector) -> Self {
        let origin = unit(state.position);
        // The nudge gives a direction to a satellite that hangs still.
        let along = dynamics::square_to(add(state.velocity, 1e-9, [0.0, 0.0, 1.0]), origin);
        Self {
            origin,
            along,
            right: cross(along, origin),
            radius: dynamics::length(dynamics::ground_under(origin)),
        }
    }

    pub(super) fn point(&self, vector: Vector) -> Point {
        let across = (dot(vector, self.right) / dynamics::length(vector))
            .clamp(-1.0, 1.0)
            .asin();
        (
            self.radius * across,
            self.radius * dot(vector, self.along).atan2(dot(vector, self.origin)),
        )
    }

    pub(super) fn ground(&self, (x, y): Point) -> Vector {
        let (across, along) = (x / self.radius, y / self.radius);
        let on_track = add(scale(along.cos(), self.origin), along.sin(), self.along);
        dynamics::ground_under(add(scale(across.cos(), on_track), across.sin(), self.right))
    }

    pub(super) fn footprint(&self, centre: Point, satellite: &Satellite) -> Footprint {
        let centre = self.ground(centre);
        Footprint::new(
            centre,
            cross(centre, self.right),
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
