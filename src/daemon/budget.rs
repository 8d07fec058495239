//! How much of a scene's budget its search gets.

use std::time::Duration;

/// Shares a scene's budget between the search and choosing the moves, which takes long in a crowded scene.
#[derive(Debug)]
pub(super) struct Budget {
    total: Duration,
    /// The longest that a recent job went on after its search was stopped.
    reserve: Duration,
}

impl Budget {
    /// A job may pass the budget by this, or by a twentieth, before it counts as an overrun.
    const GRACE: Duration = Duration::from_millis(2);

    pub(super) fn new(total: Duration) -> Self {
        Self {
            total,
            reserve: Duration::ZERO,
        }
    }

    pub(super) fn search_time(&self) -> Duration {
        self.total - self.reserve
    }

    /// Learns from how long a job took, and says whether it overran.
    pub(super) fn record(&mut self, taken: Duration) -> bool {
        let after_search = taken.saturating_sub(self.search_time());
        self.reserve = after_search.max(self.reserve * 15 / 16).min(self.total / 2);
        taken > self.total + Self::GRACE.max(self.total / 20)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn after_one_overrun_the_search_leaves_time_for_the_rest() {
        let mut budget = Budget::new(Duration::from_millis(50));
        let overran =
            [(); 3].map(|()| budget.record(budget.search_time() + Duration::from_millis(10)));
        assert_eq!(
            (overran, budget.search_time()),
            ([true, false, false], Duration::from_millis(40))
        );
    }
}
