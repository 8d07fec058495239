//! All that decides what one camera can see.

use super::lens::Lens;
use super::mount::Mount;
use super::pose::Pose;
use crate::geometry::angle::Sector;
use crate::geometry::{Point, Rect, angle};

/// Where a camera may point, in degrees.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PointingLimits {
    pub(crate) pan: Sector,
    /// The lowest and the highest tilt.
    pub(crate) tilt: (f64, f64),
    /// What the camera cannot see, so no frame reaches into these.
    pub(crate) blind: Vec<Sector>,
}

impl Default for PointingLimits {
    fn default() -> Self {
        Self {
            pan: Sector::ALL,
            tilt: (-90.0, 90.0),
            blind: Vec::new(),
        }
    }
}

/// One camera in its place.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CameraModel {
    pub(crate) mount: Mount,
    pub(crate) lens: Lens,
    pub(crate) limits: PointingLimits,
}

impl CameraModel {
    pub(crate) fn aim(&self, frame: &Rect) -> Pose {
        self.mount.aim(frame, &self.lens)
    }

    /// The pan and tilt of [`Self::aim`] for any frame with this centre, which is cheaper, and the widest picture.
    pub(crate) fn facing(&self, centre: Point) -> Pose {
        let (pan, tilt) = match &self.mount {
            Mount::Panorama => (angle::normalise(centre.0), centre.1),
            Mount::Ground(tower) => tower.pan_and_tilt(centre),
        };
        Pose {
            pan,
            tilt,
            fov: self.lens.widest,
        }
    }

    /// How far the busier axis turns; both move at once.
    pub(crate) fn slew_degrees(&self, from: &Pose, to: &Pose) -> f64 {
        self.pan_turn(from, to)
            .abs()
            .max((to.tilt - from.tilt).abs())
    }

    /// Clockwise positive. With pan limits the camera may have to go the long way round.
    pub(crate) fn pan_turn(&self, from: &Pose, to: &Pose) -> f64 {
        if self.limits.pan.span >= angle::FULL_TURN {
            return angle::turn(from.pan, to.pan);
        }
        let middle = self.limits.pan.middle();
        angle::turn(middle, to.pan) - angle::turn(middle, from.pan)
    }
}
