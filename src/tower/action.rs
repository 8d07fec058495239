//! What comes out of a tower scene.

use super::event::TowerChange;
use super::optics::GuardViolation;
use super::plan::{CameraCommand, TowerPlan};
use super::planning::job::TowerJob;
use crate::scene;

pub(crate) type Action = scene::Action<TowerJob, TowerChange, TowerAction>;

/// Cameras are named by their place in the scene's settings.
#[derive(Debug)]
pub(crate) enum TowerAction {
    Command(CameraCommand),
    /// The guard stopped a command, which means that something before it is wrong.
    Refuse {
        camera: usize,
        violation: GuardViolation,
    },
    /// Have the driver save a snapshot of where this plan's command sent the camera, and report it.
    Capture {
        camera: usize,
        plan: u64,
    },
    Plan(TowerPlan),
}
