//! Counts the work of a search, and consults its cutoff.

use oapd_solver::internal::progress;
use oapd_solver::{Cutoff, Progress};

/// The cutoff has ended the search.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stopped;

pub(super) type Step<T = ()> = Result<T, Stopped>;

/// The search's side of a [`Cutoff`], which sees a cost as a negative reward.
pub(crate) struct WorkMeter<'a> {
    cutoff: &'a mut dyn Cutoff,
    /// The cost of the best cover so far.
    pub(super) cost: Option<f64>,
    /// The highest lower bound so far.
    pub(super) bound: f64,
    /// The work so far, in rough nanoseconds. Unlike time, it is the same on every run.
    pub(super) work: u64,
    work_between_checks: u64,
    next_check: u64,
    stopped: bool,
}

impl<'a> WorkMeter<'a> {
    const WORK_BETWEEN_CHECKS: u64 = 100_000;

    pub(crate) fn new(cutoff: &'a mut dyn Cutoff) -> Self {
        Self {
            cutoff,
            cost: None,
            bound: 0.0,
            work: 0,
            work_between_checks: Self::WORK_BETWEEN_CHECKS,
            next_check: Self::WORK_BETWEEN_CHECKS,
            stopped: false,
        }
    }

    /// Asks the cutoff wherever a search can stop, which small problems would otherwise never do.
    #[cfg(test)]
    pub(super) fn asking_always(cutoff: &'a mut dyn Cutoff) -> Self {
        Self {
            work_between_checks: 0,
            next_check: 0,
            ..Self::new(cutoff)
        }
    }

    /// Counts work, and asks the cutoff once enough has gathered.
    pub(super) fn spend(&mut self, work: usize) -> Step {
        self.work += work as u64;
        if self.work >= self.next_check && !self.stopped {
            self.next_check = self.work + self.work_between_checks;
            let cost = self.cost.unwrap_or(f64::INFINITY);
            self.stopped = self.cutoff.should_stop(progress(-cost, -self.bound));
        }
        if self.stopped { Err(Stopped) } else { Ok(()) }
    }
}

/// The cost of the best cover, if there is one, and the lower bound, from what a cutoff is told.
pub(crate) fn cost_and_bound(progress: Progress) -> (Option<f64>, f64) {
    let cost = progress.reward.is_finite().then_some(-progress.reward);
    (cost, -progress.bound)
}
