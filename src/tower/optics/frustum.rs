//! The pyramid of directions that a picture shows.

use glam::DVec3;

use super::pose::{CameraAxes, Pose};
use crate::geometry::angle;

pub(super) struct Frustum {
    pub(super) axes: CameraAxes,
    /// Half the picture's width at unit distance.
    pub(super) half_width: f64,
    pub(super) half_height: f64,
}

impl Frustum {
    pub(super) fn at(pose: &Pose, aspect: f64) -> Self {
        let half_width = angle::half_tangent(pose.fov);
        Self {
            axes: CameraAxes::new(pose.pan, pose.tilt),
            half_width,
            half_height: half_width / aspect,
        }
    }

    /// The direction of a point of the picture; both coordinates run from -1 to 1.
    pub(super) fn ray(&self, across: f64, up: f64) -> DVec3 {
        self.axes.ahead
            + across * self.half_width * self.axes.right
            + up * self.half_height * self.axes.above
    }

    pub(super) fn corners(&self) -> [DVec3; 4] {
        [
            self.ray(-1.0, -1.0),
            self.ray(1.0, -1.0),
            self.ray(1.0, 1.0),
            self.ray(-1.0, 1.0),
        ]
    }

    /// The inward normals of the four sides.
    pub(super) fn sides(&self) -> [DVec3; 4] {
        let CameraAxes {
            ahead,
            right,
            above,
        } = self.axes;
        let wide = self.half_width * ahead;
        let high = self.half_height * ahead;
        [wide + right, wide - right, high + above, high - above]
    }

    pub(super) fn shows(&self, direction: DVec3) -> bool {
        self.sides().iter().all(|&side| side.dot(direction) > 0.0)
    }

    /// The part of a flat, convex outline that is in the picture.
    pub(super) fn clip(&self, outline: Vec<DVec3>) -> Vec<DVec3> {
        self.sides().iter().fold(outline, |outline, &side| {
            crate::geometry::clip(&outline, |point| side.dot(point))
        })
    }

    /// A picture on the same axes that holds this one however it is panned and tilted by up to these angles, which
    /// are under a quarter turn. `None` if that is too wide for a pinhole.
    pub(super) fn swept(&self, pan: f64, tilt: f64) -> Option<Self> {
        let pans = arc_hull(pan);
        let tilts = arc_hull(tilt);
        let CameraAxes {
            ahead,
            right,
            above,
        } = self.axes;
        let mut half_width = 0.0_f64;
        let mut half_height = 0.0_f64;
        // The left corners mirror the right ones.
        for up in [-self.half_height, self.half_height] {
            for (sine, cosine) in tilts {
                let middle = (cosine - up * sine) * ahead + (sine + up * cosine) * above;
                let corner = middle + self.half_width * right;
                for (sine, cosine) in pans {
                    let ray = DVec3::new(
                        corner.x * cosine + corner.y * sine,
                        corner.y * cosine - corner.x * sine,
                        corner.z,
                    );
                    let depth = ray.dot(ahead);
                    if depth <= 0.0 || depth.is_nan() {
                        return None;
                    }
                    half_width = half_width.max(ray.dot(right).abs() / depth);
                    half_height = half_height.max(ray.dot(above).abs() / depth);
                }
            }
        }
        Some(Self {
            axes: self.axes,
            half_width,
            half_height,
        })
    }
}

/// A triangle that holds the unit arc from `-degrees` to `degrees`, as sines and cosines: the arc's ends and the
/// crossing of their tangents.
fn arc_hull(degrees: f64) -> [(f64, f64); 3] {
    let (sine, cosine) = degrees.to_radians().sin_cos();
    [(sine, cosine), (-sine, cosine), (0.0, cosine.recip())]
}
