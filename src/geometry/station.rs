//! All that decides what one camera can see.

use super::{Lens, Mount, Pose, Rect, Sector};

/// Where a camera may point, in degrees.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Limits {
    pub(crate) pan: Sector,
    /// The lowest and the highest tilt.
    pub(crate) tilt: (f64, f64),
    /// What the camera cannot see, so no frame reaches into these.
    pub(crate) blind: Vec<Sector>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { pan: Sector::ALL, tilt: (-90.0, 90.0), blind: Vec::new() }
    }
}

/// One camera in its place.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Station {
    pub(crate) mount: Mount,
    pub(crate) lens: Lens,
    pub(crate) limits: Limits,
}

impl Station {
    pub(crate) fn aim(&self, frame: &Rect) -> Pose {
        self.mount.aim(frame, &self.lens)
    }
}
