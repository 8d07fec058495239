//! The pyramid of directions that a picture shows.

use super::pose::{CameraAxes, Pose, Vector, add, dot, scale};
use crate::geometry::angle;

pub(crate) struct Frustum {
    pub(super) axes: CameraAxes,
    /// At unit distance.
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
    pub(super) fn ray(&self, across: f64, up: f64) -> Vector {
        add(
            add(self.axes.ahead, across * self.half_width, self.axes.right),
            up * self.half_height,
            self.axes.above,
        )
    }

    pub(super) fn corners(&self) -> [Vector; 4] {
        [
            self.ray(-1.0, -1.0),
            self.ray(1.0, -1.0),
            self.ray(1.0, 1.0),
            self.ray(-1.0, 1.0),
        ]
    }

    /// The inward normals of the four sides.
    pub(super) fn sides(&self) -> [Vector; 4] {
        let CameraAxes {
            ahead,
            right,
            above,
        } = self.axes;
        let (wide, high) = (
            scale(self.half_width, ahead),
            scale(self.half_height, ahead),
        );
        [
            add(wide, 1.0, right),
            add(wide, -1.0, right),
            add(high, 1.0, above),
            add(high, -1.0, above),
        ]
    }

    pub(super) fn shows(&self, direction: Vector) -> bool {
        self.sides().iter().all(|&side| dot(side, direction) > 0.0)
    }

    /// The part of a flat, convex outline that is in the picture.
    pub(super) fn clip(&self, outline: Vec<Vector>) -> Vec<Vector> {
        self.sides().iter().fold(outline, |outline, &side| {
            crate::geometry::clip(&outline, |point| dot(side, point))
        })
    }

    /// A picture on the same axes that holds this one however it is panned and tilted by up to these angles, which
    /// are under a quarter turn. `None` if that is too wide for a pinhole.
    pub(super) fn swept(&self, pan: f64, tilt: f64) -> Option<Self> {
        // The arc of a turning point lies in the triangle of its ends and the crossing of their tangents.
        let turns = |angle: f64| {
            let (sine, cosine) = angle.to_radians().sin_cos();
            [(sine, cosine), (-sine, cosine), (0.0, cosine.recip())]
        };
        let (pans, tilts) = (turns(pan), turns(tilt));
        let CameraAxes {
            ahead,
            right,
            above,
        } = self.axes;
        let (mut half_width, mut half_height) = (0.0_f64, 0.0_f64);
        // The left corners mirror the right ones.
        for up in [-self.half_height, self.half_height] {
            for (sine, cosine) in tilts {
                let middle = add(scale(cosine - up * sine, ahead), sine + up * cosine, above);
                let [east, north, rise] = add(middle, self.half_width, right);
                for (sine, cosine) in pans {
                    let ray = [
                        east * cosine + north * sine,
                        north * cosine - east * sine,
                        rise,
                    ];
                    let depth = Some(dot(ray, ahead)).filter(|&depth| depth > 0.0)?;
                    half_width = half_width.max(dot(ray, right).abs() / depth);
                    half_height = half_height.max(dot(ray, above).abs() / depth);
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
