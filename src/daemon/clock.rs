//! The one place where the daemon's scenes learn the time.

use std::time::Duration;

use crate::control::Time;

/// Timers run on the monotonic clock, so a step of the wall clock is noticed only on waking.
const MAX_SLEEP: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Clock {
    System,
}

impl Clock {
    pub(crate) fn now(self) -> Time {
        match self {
            Self::System => chrono::Utc::now(),
        }
    }

    /// Returns at `time` or before it; never, if there is none.
    pub(crate) async fn sleep_towards(self, time: Option<Time>) {
        let Some(time) = time else { return std::future::pending().await };
        tokio::time::sleep((time - self.now()).to_std().unwrap_or_default().min(MAX_SLEEP)).await;
    }
}
