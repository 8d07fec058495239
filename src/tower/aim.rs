//! Where a camera has been told to look.

use oapd_solver::Frame;
use oapd_solver::shots::Shot;

use super::optics::Pose;
use crate::geometry::{Point, RectExt};

/// A shot, and the frame that stands for it on the scene's plane.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Aim {
    pub shot: Shot,
    pub frame: Frame,
    /// How the frame moves with the shot, in scene units a second.
    pub frame_velocity: Point,
}

impl Aim {
    pub(crate) fn still(frame: Frame, pose: Pose) -> Self {
        Self {
            shot: pose.at_rates(0.0, 0.0),
            frame,
            frame_velocity: (0.0, 0.0),
        }
    }

    pub(crate) fn pose(&self) -> Pose {
        Pose::from(self.shot)
    }

    pub(crate) fn is_still(&self) -> bool {
        self.shot.is_still()
    }

    /// The same track, seen so much later.
    pub(crate) fn after(&self, seconds: f64) -> Self {
        let mut later = self.clone();
        if !self.is_still() {
            let (x, y) = self.frame_velocity;
            later.shot = self.shot.after(seconds);
            later.frame.rect = self.frame.rect.shifted((x * seconds, y * seconds));
        }
        later
    }

    pub(crate) fn stopped(&self) -> Self {
        Self::still(self.frame.clone(), self.pose())
    }
}
