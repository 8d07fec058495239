//! Where a camera points, and the picture it then takes.

use crate::geometry::angle;

/// All in degrees. The camera has no roll.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pose {
    /// Azimuth in [0, 360), clockwise from north.
    pub(crate) pan: f64,
    /// Elevation, up positive.
    pub(crate) tilt: f64,
    /// The horizontal field of view.
    pub(crate) fov: f64,
}

/// East, north and up, of any length.
pub(crate) type Vector = [f64; 3];

pub(super) fn direction(azimuth: f64, elevation: f64) -> Vector {
    let ((east, north), (up, level)) = (
        azimuth.to_radians().sin_cos(),
        elevation.to_radians().sin_cos(),
    );
    [east * level, north * level, up]
}

pub(crate) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// `a + factor * b`.
pub(crate) fn add(a: Vector, factor: f64, b: Vector) -> Vector {
    [
        a[0] + factor * b[0],
        a[1] + factor * b[1],
        a[2] + factor * b[2],
    ]
}

pub(crate) fn scale(factor: f64, a: Vector) -> Vector {
    a.map(|part| factor * part)
}

pub(crate) fn unit(a: Vector) -> Vector {
    scale(dot(a, a).sqrt().recip(), a)
}

pub(super) fn elevation([east, north, up]: Vector) -> f64 {
    up.atan2(east.hypot(north)).to_degrees()
}

/// The camera's own unit axes.
#[derive(Clone, Copy)]
pub(super) struct CameraAxes {
    pub(super) ahead: Vector,
    pub(super) right: Vector,
    pub(super) above: Vector,
}

impl CameraAxes {
    pub(super) fn new(pan: f64, tilt: f64) -> Self {
        let ((east, north), (up, level)) =
            (pan.to_radians().sin_cos(), tilt.to_radians().sin_cos());
        let ahead = [east * level, north * level, up];
        Self {
            ahead,
            right: [north, -east, 0.0],
            above: [-east * up, -north * up, level],
        }
    }

    /// The narrowest field of view that shows all these directions; 180 if one lies behind.
    pub(super) fn fov_holding(
        &self,
        directions: impl IntoIterator<Item = Vector>,
        aspect: f64,
    ) -> f64 {
        let half_width = |direction| match dot(direction, self.ahead) {
            ahead if ahead <= 0.0 => f64::INFINITY,
            ahead => {
                dot(direction, self.right)
                    .abs()
                    .max(dot(direction, self.above).abs() * aspect)
                    / ahead
            }
        };
        angle::fov_of(directions.into_iter().map(half_width).fold(0.0, f64::max))
    }
}
