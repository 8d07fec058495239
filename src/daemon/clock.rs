//! The one place where the daemon's scenes learn the time.

use std::time::{Duration, Instant};

use crate::control::{Time, after};

/// Timers run on the monotonic clock, so a step of the wall clock is noticed only on waking.
const MAX_SLEEP: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Clock {
    System,
    /// For rehearsals: it read `origin` when it was `started`, and runs `speed` times as fast.
    Shifted {
        origin: Time,
        started: Instant,
        speed: f64,
    },
}

impl Clock {
    pub(crate) fn shifted(origin: Time, speed: f64) -> Self {
        Self::Shifted { origin, started: Instant::now(), speed }
    }

    pub(crate) fn now(self) -> Time {
        match self {
            Self::System => chrono::Utc::now(),
            Self::Shifted { origin, started, speed } => after(origin, started.elapsed().mul_f64(speed)),
        }
    }

    /// Returns at `time` or before it; never, if there is none.
    pub(crate) async fn sleep_towards(self, time: Option<Time>) {
        let Some(time) = time else { return std::future::pending().await };
        let speed = if let Self::Shifted { speed, .. } = self { speed } else { 1.0 };
        tokio::time::sleep((time - self.now()).to_std().unwrap_or_default().div_f64(speed).min(MAX_SLEEP)).await;
    }
}
