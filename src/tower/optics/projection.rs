//! Where in the scene each pixel of a fixed camera's picture lies.

use glam::{DMat3, DVec3};

use super::frustum::Frustum;
use super::homography;
use super::homography::{FitError, SINGULAR};
use super::mount::Mount;
use super::pose::{CameraAxes, Pose, azimuth, direction, elevation};
use crate::geometry::Point;

/// A pinhole: a pixel's ray is linear in its coordinates, which count right and down from the top left corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Projection {
    /// Takes a pixel, in homogeneous coordinates, to its ray.
    matrix: DMat3,
    /// Rays are then points of the ground, in homogeneous coordinates, and not directions.
    is_ground: bool,
}

impl Projection {
    /// For a camera at this pose whose picture is `width` by `height` pixels.
    pub(crate) fn of_view(mount: &Mount, pose: &Pose, (width, height): Point) -> Self {
        let frustum = Frustum::at(pose, width / height);
        let step = 2.0 * frustum.half_width / width;
        let columns = [
            step * frustum.axes.right,
            -step * frustum.axes.above,
            frustum.ray(-1.0, 1.0),
        ];
        let [x, y, z] = match mount {
            Mount::Panorama => columns,
            Mount::Ground(tower) => columns.map(|ray| {
                DVec3::new(
                    tower.height * ray.x - tower.x * ray.z,
                    tower.height * ray.y - tower.y * ray.z,
                    -ray.z,
                )
            }),
        };
        Self {
            matrix: DMat3::from_cols(x, y, z),
            is_ground: matches!(mount, Mount::Ground(_)),
        }
    }

    /// From pixels, each with its point on the ground.
    pub(crate) fn fit_ground(pairs: &[(Point, Point)]) -> Result<Self, FitError> {
        Ok(Self {
            matrix: homography::fit(pairs)?,
            is_ground: true,
        })
    }

    /// From pixels, each with its azimuth and elevation.
    pub(crate) fn fit_panorama(pairs: &[(Point, Point)]) -> Result<Self, FitError> {
        let rays: Vec<DVec3> = pairs
            .iter()
            .map(|&(_, (azimuth, up))| direction(azimuth, up))
            .collect();
        let middle: DVec3 = rays.iter().sum();
        let CameraAxes {
            ahead,
            right,
            above,
        } = CameraAxes::new(azimuth(middle), elevation(middle));
        // Angles are not linear in pixels, but points on a plane in front of the camera are.
        let mut on_plane = Vec::with_capacity(pairs.len());
        for (&(pixel, _), ray) in pairs.iter().zip(rays) {
            let depth = ray.dot(ahead);
            if depth <= SINGULAR || depth.is_nan() {
                return Err(FitError::Inconsistent);
            }
            on_plane.push((pixel, (ray.dot(right) / depth, ray.dot(above) / depth)));
        }
        Ok(Self {
            matrix: DMat3::from_cols(right, above, ahead) * homography::fit(&on_plane)?,
            is_ground: false,
        })
    }

    /// `None` where the picture shows sky and the scene is the ground.
    pub(crate) fn point(&self, (x, y): Point) -> Option<Point> {
        let ray = self.matrix * DVec3::new(x, y, 1.0);
        if self.is_ground {
            homography::project(ray)
        } else {
            Some((azimuth(ray), elevation(ray)))
        }
    }
}
