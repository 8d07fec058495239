//! A camera as a job sees it.

use std::time::Duration;

use oapd_solver::Frame;

use crate::tower::optics::Pose;

/// A camera that the job may move.
#[derive(Clone, Debug)]
pub(crate) struct JobCamera {
    pub camera: usize,
    pub frame: Option<Frame>,
    /// Where it points, if that is known.
    pub pose: Option<Pose>,
    /// What is left of its last move.
    pub arrives_in: Duration,
    /// It moved less than `min_hold` ago.
    pub resting: bool,
    /// It has been idle for long enough to go home.
    pub home_due: bool,
}
