//! A camera as a job sees it.

use std::time::Duration;

use oapd_solver::Frame;
use oapd_solver::shots::Motion;

use crate::geometry::Rect;
use crate::tower::aim::Aim;
use crate::tower::optics::Pose;

/// A camera that the job may move.
#[derive(Clone, Debug)]
pub(crate) struct JobCamera {
    pub camera: usize,
    /// Its last command, as that stands now.
    pub aim: Option<Aim>,
    /// Its frame when it can next be sharp, which is when a scene's moving threats are placed.
    pub frame: Option<Frame>,
    /// `None` if it may be anywhere.
    pub motion: Option<Motion>,
    /// A dwell is running, which any command would start afresh.
    pub is_exposing: bool,
    /// The move that its slew has been too dear for, and for how long.
    pub deferred: Option<(Rect, Duration)>,
    /// Where it points, if that is known.
    pub pose: Option<Pose>,
    /// What is left of its last move.
    pub arrives_in: Duration,
    /// It moved less than `min_hold` ago.
    pub resting: bool,
    /// It has been idle for long enough to go home.
    pub home_due: bool,
}
