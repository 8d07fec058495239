//! What the solver answers.

use serde::{Deserialize, Serialize};

use crate::Rect;

/// The largest gap that counts as a proof.
pub const OPTIMAL_GAP: f64 = 1e-6;

/// Legal frames, what they earn, and how much better any frames could be.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// Why the search ended.
    pub status: Status,
    /// What `frames` earn.
    pub reward: f64,
    /// Never below the true optimum.
    pub bound: f64,
    /// `(bound - reward) / bound`, or 0 when the bound is 0.
    pub gap: f64,
    /// How many nodes of the search tree were opened.
    pub nodes: u64,
    /// Whether the search began from an earlier answer.
    pub warm_start: bool,
    /// One for each camera that has something to look at.
    pub frames: Vec<Frame>,
}

impl Solution {
    pub(super) fn new(frames: Vec<Frame>, reward: f64, bound: f64, wanted_gap: f64) -> Self {
        let gap = relative_gap(reward, bound);
        Self {
            status: Status::of(gap, wanted_gap),
            reward,
            bound,
            gap,
            nodes: 0,
            warm_start: false,
            frames,
        }
    }
}

/// Why a search ended. Running out of time is not an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The gap is at most 1e-6.
    Optimal,
    /// The gap is at most the one asked for.
    WithinGap,
    /// The cutoff ended the search first.
    Deadline,
}

impl Status {
    pub(super) fn of(gap: f64, wanted_gap: f64) -> Self {
        match gap {
            gap if gap <= OPTIMAL_GAP => Self::Optimal,
            gap if gap <= wanted_gap => Self::WithinGap,
            _ => Self::Deadline,
        }
    }
}

/// Where one camera looks.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Frame {
    /// The camera's id.
    pub camera: String,
    /// What it covers.
    #[serde(flatten)]
    pub rect: Rect,
    /// The resolution of the size it took, if that has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub resolution: Option<f64>,
}

impl Frame {
    /// A frame to score, or to start a search from.
    pub fn new(camera: impl Into<String>, rect: Rect, resolution: Option<f64>) -> Self {
        Self {
            camera: camera.into(),
            rect,
            resolution,
        }
    }
}

/// `(bound - reward) / bound`, or 0 when the bound is 0.
pub fn relative_gap(reward: f64, bound: f64) -> f64 {
    if bound > 0.0 {
        ((bound - reward) / bound).max(0.0)
    } else {
        0.0
    }
}
