//! How the planner consults its [`Cutoff`]. It reads no clock itself.

use oapd_solver::internal::progress;
use oapd_solver::{Cutoff, Progress};

/// The share of the budget that is spent. Nothing bounds a whole schedule, so the reported bound is infinite.
pub(super) fn share_spent(cutoff: &mut dyn Cutoff, reward: f64) -> f64 {
    cutoff.share_spent(progress(reward, f64::INFINITY))
}

/// Passes progress on to a cutoff, and never stops.
pub(super) struct ProgressOnly<'a>(pub &'a mut dyn Cutoff);

impl Cutoff for ProgressOnly<'_> {
    fn should_stop(&mut self, progress: Progress) -> bool {
        self.0.share_spent(progress);
        false
    }
}
