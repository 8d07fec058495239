//! The wall-clock cutoff, kept apart so that the solver itself reads no clock.

use std::time::{Duration, Instant};

use crate::{Cutoff, Progress};

/// Ends a search when its time is up.
#[derive(Clone, Copy, Debug)]
pub struct Deadline {
    started: Instant,
    budget: Duration,
}

impl Deadline {
    /// Expires `budget` from now.
    pub fn after(budget: Duration) -> Self {
        Self {
            started: Instant::now(),
            budget,
        }
    }
}

impl Cutoff for Deadline {
    fn should_stop(&mut self, _: Progress) -> bool {
        self.started.elapsed() >= self.budget
    }

    fn share_spent(&mut self, _: Progress) -> f64 {
        if self.budget.is_zero() {
            return 1.0;
        }
        self.started.elapsed().div_duration_f64(self.budget)
    }
}
