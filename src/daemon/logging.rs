//! Logs on standard error, as text or JSON.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use tracing_subscriber::EnvFilter;

use crate::config::{Log, LogFormat};

const QUIET_PERIOD: Duration = Duration::from_secs(10);

/// `RUST_LOG` takes precedence, and is the only way to hear from libraries.
pub(crate) fn start(log: &Log) {
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new(format!("oapd={}", log.level)));
    let logs = tracing_subscriber::fmt().with_env_filter(filter).with_writer(std::io::stderr).with_target(false);
    match log.format {
        LogFormat::Text => logs.with_ansi(std::io::stderr().is_terminal()).init(),
        LogFormat::Json => logs.json().flatten_event(true).init(),
    }
}

/// Lets one line of a kind through in each quiet period, so that a flood cannot fill the disk.
#[derive(Debug, Default)]
pub(super) struct Throttle {
    last: Option<Instant>,
    suppressed: u64,
}

impl Throttle {
    /// If this line may be logged, how many were held back before it.
    pub(super) fn admit(&mut self) -> Option<u64> {
        if self.last.is_some_and(|last| last.elapsed() < QUIET_PERIOD) {
            self.suppressed += 1;
            return None;
        }
        self.last = Some(Instant::now());
        Some(std::mem::take(&mut self.suppressed))
    }
}
