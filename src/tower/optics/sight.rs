//! What the real picture from a tower shows of bodies over the ground.

use glam::DVec3;

use super::camera_model::CameraModel;
use super::frustum::Frustum;
use super::ground::Tower;
use super::mount::Mount;
use super::pose::{CameraAxes, Pose, azimuth, direction, elevation};
use crate::geometry::{Rect, RectExt, angle};

/// An upright box.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Body {
    pub base: Rect,
    /// The height of its lowest point.
    pub altitude: f64,
    pub height: f64,
}

/// One pose of a camera on a tower, ready to be asked about many bodies.
pub(crate) struct Sight<'a> {
    model: &'a CameraModel,
    tower: &'a Tower,
    frustum: Frustum,
}

impl Sight<'_> {
    /// The metres a pixel at the body's centre, if all of it is in the picture and it is in range and in no blind sector.
    pub(crate) fn resolution_of(&self, body: &Body) -> Option<f64> {
        let centre = self.tower.towards_centre(body);
        let is_shown = self.frustum.shows(centre)
            && self
                .tower
                .corners(body)
                .all(|corner| self.frustum.shows(corner))
            && self.model.can_see(self.tower, centre);
        let pixels = f64::from(self.model.lens.pixels);
        is_shown.then(|| centre.length() * 2.0 * self.frustum.half_width / pixels)
    }
}

impl CameraModel {
    pub(crate) fn tower(&self) -> Option<&Tower> {
        match &self.mount {
            Mount::Panorama => None,
            Mount::Ground(tower) => Some(tower),
        }
    }

    /// `None` on a panorama.
    pub(crate) fn sight(&self, pose: &Pose) -> Option<Sight<'_>> {
        Some(Sight {
            model: self,
            tower: self.tower()?,
            frustum: Frustum::at(pose, self.lens.aspect),
        })
    }

    /// Whether the camera may point as nearly at the body's centre as its limits let it, and then has that in view.
    pub(crate) fn could_show(&self, body: &Body, masks: &[Rect]) -> bool {
        let Some(tower) = self.tower() else {
            return false;
        };
        let centre = tower.towards_centre(body);
        let limits = &self.limits;
        let middle = limits.pan.middle();
        let half_span = limits.pan.span / 2.0;
        let pan = angle::normalise(
            middle + angle::turn(middle, azimuth(centre)).clamp(-half_span, half_span),
        );
        let tilt = elevation(centre).clamp(limits.tilt.0, limits.tilt.1);
        let fov = CameraAxes::new(pan, tilt)
            .fov_holding([centre], self.lens.aspect)
            .max(self.lens.narrowest);
        self.can_see(tower, centre) && self.check(&Pose { pan, tilt, fov }, masks).is_ok()
    }

    /// A square as wide as the picture, under the point that lies so far along its axis.
    pub(crate) fn square_under(&self, tower: &Tower, pose: &Pose, distance: f64) -> Rect {
        let ahead = distance * direction(pose.pan, pose.tilt);
        let side = picture_width(pose.fov, distance);
        Rect::centred((tower.x + ahead.x, tower.y + ahead.y), side, side)
    }

    /// How far along its axis a picture of nothing in particular is taken to be aimed.
    pub(crate) fn usual_distance(&self, tower: &Tower, pose: &Pose) -> f64 {
        let farthest = tower.range.unwrap_or(self.lens.detection_range());
        match tower.distance_at_tilt(pose.tilt) {
            Some(along_ground) => along_ground.min(farthest).hypot(tower.height),
            None => farthest,
        }
    }

    fn can_see(&self, tower: &Tower, offset: DVec3) -> bool {
        tower
            .range
            .is_none_or(|range| offset.truncate().length() <= range)
            && self
                .limits
                .blind
                .iter()
                .all(|sector| sector.depth(azimuth(offset)) <= 0.0)
    }
}

impl Tower {
    pub(crate) fn distance_to_centre(&self, body: &Body) -> f64 {
        self.towards_centre(body).length()
    }

    /// From the lens to the nearest point of the body, unless all of it is out of range.
    pub(crate) fn distance_in_range(&self, body: &Body) -> Option<f64> {
        let base = &body.base;
        let nearest = (
            self.x.clamp(base.x, base.right()),
            self.y.clamp(base.y, base.top()),
        );
        let offset = self.towards(
            nearest,
            self.height
                .clamp(body.altitude, body.altitude + body.height),
        );
        let is_in_range = self
            .range
            .is_none_or(|range| offset.truncate().length() <= range);
        is_in_range.then(|| offset.length())
    }

    fn towards_centre(&self, body: &Body) -> DVec3 {
        self.towards(body.base.centre(), body.altitude + body.height / 2.0)
    }

    fn corners(&self, body: &Body) -> impl Iterator<Item = DVec3> {
        let heights = [body.altitude, body.altitude + body.height];
        heights
            .into_iter()
            .flat_map(|height| self.outline(&body.base, height))
    }
}

/// How many metres wide a picture is at this distance.
pub(crate) fn picture_width(fov: f64, distance: f64) -> f64 {
    2.0 * distance * angle::half_tangent(fov)
}
