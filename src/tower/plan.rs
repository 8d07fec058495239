//! What a tower scene has decided.

use std::time::Duration;

use oapd_solver::{Solution, Status};

use super::optics::Pose;
use crate::geometry::Rect;
use crate::text::Time;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CameraCommand {
    pub camera: usize,
    /// The sequence number of the plan it belongs to.
    pub plan: u64,
    pub issued: Time,
    pub expires: Time,
    pub pose: Pose,
    pub zoom: f64,
    pub frame: Rect,
}

/// The frames now commanded, and how good they are.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TowerPlan {
    pub sequence: u64,
    pub issued: Time,
    pub requests: usize,
    pub status: PlanStatus,
    /// The search's bound and effort, with the frames, reward and gap of what is commanded.
    pub solution: Solution,
    pub solve_time: Duration,
    /// The reward as a share of all that the requests offer; 1 when they offer nothing.
    pub coverage: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PlanStatus {
    Solved(Status),
    /// Policy keeps frames that the search could beat.
    Held,
}

impl PlanStatus {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Solved(Status::Optimal) => "optimal",
            Self::Solved(Status::WithinGap) => "within_gap",
            Self::Solved(_) => "deadline",
            Self::Held => "held",
        }
    }
}
