//! What a pose really shows, for drawing.

use super::camera_model::CameraModel;
use super::frustum::Frustum;
use super::ground::Tower;
use super::mount::Mount;
use super::pose::{Pose, add, direction, elevation};
use crate::geometry::{Point, angle};

const POINTS_A_SIDE: u32 = 16;
const POINTS_A_CIRCLE: u32 = 180;

impl CameraModel {
    /// The outline of the picture on the scene's plane. On a panorama its azimuths run on past 0 and 360 rather
    /// than jump. On the ground it ends at the tower's range, and is empty if it shows no ground that near.
    pub(crate) fn footprint(&self, pose: &Pose) -> Vec<Point> {
        let frustum = Frustum::at(pose, self.lens.aspect);
        match &self.mount {
            Mount::Panorama => on_panorama(&frustum, pose),
            Mount::Ground(tower) => {
                let aimed = if pose.tilt < 0.0 {
                    tower.height / (-pose.tilt).to_radians().tan()
                } else {
                    0.0
                };
                on_ground(
                    &frustum,
                    tower,
                    tower
                        .range
                        .unwrap_or(self.lens.detection_range().max(1.5 * aimed)),
                )
            }
        }
    }
}

fn on_panorama(frustum: &Frustum, pose: &Pose) -> Vec<Point> {
    let corners = frustum.corners();
    let mut azimuth = pose.pan;
    let mut outline = Vec::new();
    for index in 0..=4 * POINTS_A_SIDE {
        let (side, share) = (
            index / POINTS_A_SIDE,
            f64::from(index % POINTS_A_SIDE) / f64::from(POINTS_A_SIDE),
        );
        let (from, to) = (corners[side as usize % 4], corners[(side as usize + 1) % 4]);
        let ray = add(from, share, add(to, -1.0, from));
        azimuth += angle::turn(azimuth, angle::bearing((ray[0], ray[1])));
        outline.push((azimuth, elevation(ray)));
    }
    // An outline that went right round the sky has a pole inside.
    if (azimuth - outline[0].0).abs() > 180.0 {
        let pole = 90f64.copysign(pose.tilt);
        outline.extend([(azimuth, pole), (outline[0].0, pole)]);
    }
    outline
}

fn on_ground(frustum: &Frustum, tower: &Tower, radius: f64) -> Vec<Point> {
    let azimuths = (0..POINTS_A_CIRCLE)
        .map(|index| angle::FULL_TURN * f64::from(index) / f64::from(POINTS_A_CIRCLE));
    let circle = azimuths
        .map(|azimuth| add([0.0, 0.0, -tower.height], radius, direction(azimuth, 0.0)))
        .collect();
    frustum
        .clip(circle)
        .into_iter()
        .map(|[east, north, _]| (tower.x + east, tower.y + north))
        .collect()
}
