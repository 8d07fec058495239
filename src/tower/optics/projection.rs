//! Where in the scene each pixel of a fixed camera's picture lies.

use std::array;

use super::frustum::Frustum;
use super::mount::Mount;
use super::pose::{CameraAxes, Pose, Vector, add, direction, dot, elevation, scale};
use crate::geometry::{Point, angle};

/// Point pairs that fit worse than this share of their spread hold a mistake.
const MAX_MISFIT: f64 = 0.1;
const SINGULAR: f64 = 1e-9;

/// A pinhole: a pixel's ray is linear in its coordinates, which count right and down from the top left corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Projection {
    /// What x, y and 1 each add to the ray.
    columns: [Vector; 3],
    /// Rays are then points of the ground, in homogeneous coordinates, and not directions.
    is_ground: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum FitError {
    #[error("needs four or more points, of which four have no three in a line")]
    TooFew,
    #[error("no camera could see them so; two may be swapped, or one mistyped")]
    Inconsistent,
}

impl Projection {
    /// For a camera at this pose whose picture is `width` by `height` pixels.
    pub(crate) fn of_view(mount: &Mount, pose: &Pose, (width, height): Point) -> Self {
        let frustum = Frustum::at(pose, width / height);
        let step = 2.0 * frustum.half_width / width;
        let columns = [
            scale(step, frustum.axes.right),
            scale(-step, frustum.axes.above),
            frustum.ray(-1.0, 1.0),
        ];
        let Mount::Ground(tower) = mount else {
            return Self {
                columns,
                is_ground: false,
            };
        };
        let land = |[east, north, up]: Vector| {
            [
                tower.height * east - tower.x * up,
                tower.height * north - tower.y * up,
                -up,
            ]
        };
        Self {
            columns: columns.map(land),
            is_ground: true,
        }
    }

    /// From pixels, each with its point on the ground.
    pub(crate) fn fit_ground(pairs: &[(Point, Point)]) -> Result<Self, FitError> {
        Ok(Self {
            columns: homography(pairs)?,
            is_ground: true,
        })
    }

    /// From pixels, each with its azimuth and elevation.
    pub(crate) fn fit_panorama(pairs: &[(Point, Point)]) -> Result<Self, FitError> {
        let rays: Vec<Vector> = pairs
            .iter()
            .map(|&(_, (azimuth, up))| direction(azimuth, up))
            .collect();
        let middle = rays.iter().fold([0.0; 3], |sum, &ray| add(sum, 1.0, ray));
        let CameraAxes {
            ahead,
            right,
            above,
        } = CameraAxes::new(angle::bearing((middle[0], middle[1])), elevation(middle));
        // Angles are not linear in pixels, but points on a plane in front of the camera are.
        let flat = pairs.iter().zip(rays).map(|(&(pixel, _), ray)| {
            let depth = Some(dot(ray, ahead)).filter(|&depth| depth > SINGULAR)?;
            Some((pixel, (dot(ray, right) / depth, dot(ray, above) / depth)))
        });
        let columns = homography(
            &flat
                .collect::<Option<Vec<_>>>()
                .ok_or(FitError::Inconsistent)?,
        )?;
        Ok(Self {
            columns: columns.map(|column| apply(&[right, above, ahead], column)),
            is_ground: false,
        })
    }

    /// `None` where the picture shows sky and the scene is the ground.
    pub(crate) fn point(&self, (x, y): Point) -> Option<Point> {
        let ray = apply(&self.columns, [x, y, 1.0]);
        if self.is_ground {
            flatten(ray)
        } else {
            Some((angle::bearing((ray[0], ray[1])), elevation(ray)))
        }
    }
}

fn apply(columns: &[Vector; 3], [x, y, z]: Vector) -> Vector {
    add(add(scale(x, columns[0]), y, columns[1]), z, columns[2])
}

fn flatten([x, y, depth]: Vector) -> Option<Point> {
    (depth > 0.0).then(|| (x / depth, y / depth))
}

/// The least-squares projective map between two planes, fitted about the points' centres to keep it well conditioned.
fn homography(pairs: &[(Point, Point)]) -> Result<[Vector; 3], FitError> {
    let (from, from_size) = spread(pairs.iter().map(|pair| pair.0));
    let (to, to_size) = spread(pairs.iter().map(|pair| pair.1));
    let mut normal = [[0.0; 9]; 8];
    for (pixel, point) in pairs {
        let (u, v) = (
            (pixel.0 - from.0) / from_size,
            (pixel.1 - from.1) / from_size,
        );
        let (x, y) = ((point.0 - to.0) / to_size, (point.1 - to.1) / to_size);
        for row in [
            [u, v, 1.0, 0.0, 0.0, 0.0, -u * x, -v * x, x],
            [0.0, 0.0, 0.0, u, v, 1.0, -u * y, -v * y, y],
        ] {
            normal = array::from_fn(|i| array::from_fn(|j| normal[i][j] + row[i] * row[j]));
        }
    }
    let [a, b, c, d, e, f, g, h] = solve(normal).ok_or(FitError::TooFew)?;
    let centred = [[a, d, g], [b, e, h], [c, f, 1.0]];
    let squash = dot(centred[0], [e - h * f, h * c - b, b * f - e * c]);
    if squash.abs() < SINGULAR {
        return Err(FitError::TooFew);
    }
    let shrink = [
        [1.0, 0.0, 0.0],
        [0.0, 1.0, 0.0],
        [-from.0, -from.1, from_size],
    ];
    let grow = [[to_size, 0.0, 0.0], [0.0, to_size, 0.0], [to.0, to.1, 1.0]];
    let columns = shrink.map(|column| apply(&grow, apply(&centred, column)));
    let fits = |&((u, v), point): &(Point, Point)| {
        let fitted = flatten(apply(&columns, [u, v, 1.0]));
        fitted.is_some_and(|(x, y)| (x - point.0).hypot(y - point.1) <= MAX_MISFIT * to_size)
    };
    if pairs.iter().all(fits) {
        Ok(columns)
    } else {
        Err(FitError::Inconsistent)
    }
}

/// The points' centre, and their mean distance from it.
fn spread(points: impl ExactSizeIterator<Item = Point> + Clone) -> (Point, f64) {
    let count = points.len() as f64;
    let centre = points.clone().fold((0.0, 0.0), |sum, (x, y)| {
        (sum.0 + x / count, sum.1 + y / count)
    });
    (
        centre,
        points
            .map(|(x, y)| (x - centre.0).hypot(y - centre.1))
            .sum::<f64>()
            / count,
    )
}

/// Gauss-Jordan on normal equations, which need no pivoting. The last column is the right-hand side.
fn solve(mut rows: [[f64; 9]; 8]) -> Option<[f64; 8]> {
    for index in 0..rows.len() {
        let divisor = Some(rows[index][index]).filter(|&divisor| divisor > SINGULAR)?;
        let pivot = rows[index].map(|entry| entry / divisor);
        rows = rows.map(|row| array::from_fn(|column| row[column] - row[index] * pivot[column]));
        rows[index] = pivot;
    }
    Some(rows.map(|row| row[8]))
}
