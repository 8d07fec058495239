//! A camera's limits and the scene's masks, as rectangles in which a frame's centre may lie.
//!
//! Each kind of scene proves strips of centres legal, by bounding every picture that a strip can give. The strips
//! are then joined into few rectangles. Both steps only ever give area up, so the result errs on the safe side.

mod ground;
mod interval;
mod mask_box;
mod panorama;
mod strips;

use super::camera_model::CameraModel;
use super::mount::Mount;
use super::zoom_ladder::ZoomStep;
use crate::geometry::Rect;

const RECTANGLES_WITH_NO_OBSTACLE: usize = 160;
const RECTANGLES_PER_OBSTACLE: usize = 8;
const MAX_RECTANGLES: usize = 2048;

impl CameraModel {
    /// Rectangles that do not overlap. A frame of this size centred in one keeps out of the blind sectors and gets
    /// a pose that passes [`CameraModel::check`]. Empty if the camera cannot use the size at all.
    pub(crate) fn reach(&self, size: &ZoomStep, masks: &[Rect]) -> Vec<Rect> {
        let obstacles = masks.len() + self.limits.blind.len();
        let limit =
            (RECTANGLES_WITH_NO_OBSTACLE + RECTANGLES_PER_OBSTACLE * obstacles).min(MAX_RECTANGLES);
        match &self.mount {
            Mount::Panorama => panorama::reach(self, size, masks, limit),
            Mount::Ground(tower) => ground::reach(self, tower, size, masks, limit),
        }
    }
}
