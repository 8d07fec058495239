//! The threads that solve, so that no search ever holds up a socket.

use std::num::NonZero;
use std::time::Duration;

use crossbeam::channel::{self, Sender};
use tokio::sync::mpsc;

type Work = Box<dyn FnOnce() + Send>;

/// Its threads end when it is dropped.
pub(super) struct Pool {
    queue: Sender<Work>,
}

impl Pool {
    /// A scene has one job out at a time, which bounds the queue.
    pub(super) fn start() -> std::io::Result<Self> {
        let (queue, waiting) = channel::unbounded();
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        for number in 0..cores {
            let waiting = waiting.clone();
            std::thread::Builder::new()
                .name(format!("solver-{number}"))
                .spawn(move || waiting.iter().for_each(|work: Work| work()))?;
        }
        Ok(Self { queue })
    }

    pub(super) fn submit<T: Send + 'static>(
        &self,
        reply: mpsc::Sender<Box<T>>,
        job: impl FnOnce() -> T + Send + 'static,
    ) {
        // The scene is gone only when the daemon is stopping or reloading.
        let work = move || drop(reply.try_send(Box::new(job())));
        if self.queue.try_send(Box::new(work)).is_err() {
            tracing::error!("no solver thread took the job");
        }
    }
}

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
    pub(super) fn settle(&mut self, taken: Duration) -> bool {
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
            [(); 3].map(|()| budget.settle(budget.search_time() + Duration::from_millis(10)));
        assert_eq!(
            (overran, budget.search_time()),
            ([true, false, false], Duration::from_millis(40))
        );
    }
}
