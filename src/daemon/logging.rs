//! Logs on standard error, as text or JSON.

use std::collections::HashMap;
use std::io::IsTerminal;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use tracing::callsite::Identifier;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::layer::{Context, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{EnvFilter, Layer, Registry, reload};

use crate::config::{Log, LogFormat};
use crate::scene::Rejection;

const QUIET_PERIOD: Duration = Duration::from_secs(10);
const MAX_LINES_OF_A_KIND: u32 = 100;

static FILTER: OnceLock<reload::Handle<EnvFilter, Registry>> = OnceLock::new();

pub(crate) fn start(log: &Log) {
    let (filter, handle) = reload::Layer::new(filter(log));
    FILTER.set(handle).ok();
    // Reporting that the log cannot be written would panic, and a full disk must not end the daemon.
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(std::io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    let lines = match log.format {
        LogFormat::Text => lines.with_ansi(std::io::stderr().is_terminal()).boxed(),
        LogFormat::Json => lines.json().flatten_event(true).boxed(),
    };
    tracing_subscriber::registry()
        .with(filter)
        .with(RateLimit::default())
        .with(lines)
        .init();
}

pub(super) fn set_level(log: &Log) {
    if let Some(handle) = FILTER.get() {
        handle.reload(filter(log)).ok();
    }
}

/// `RUST_LOG` takes precedence, and is the only way to hear from libraries.
fn filter(log: &Log) -> EnvFilter {
    EnvFilter::try_from_default_env()
        .unwrap_or_else(|_| EnvFilter::new(format!("oapd={}", log.level)))
}

/// Bounds the lines of each kind in a quiet period, however many scenes and cameras have the same to say.
#[derive(Default)]
struct RateLimit(Mutex<HashMap<Identifier, (Instant, u32)>>);

impl<S: Subscriber> Layer<S> for RateLimit {
    fn event_enabled(&self, event: &Event<'_>, _: Context<'_, S>) -> bool {
        let mut kinds = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (since, lines) = kinds
            .entry(event.metadata().callsite())
            .or_insert((Instant::now(), 0));
        if since.elapsed() > QUIET_PERIOD {
            *since = Instant::now();
            *lines = 0;
        }
        *lines = lines.saturating_add(1);
        *lines <= MAX_LINES_OF_A_KIND || *event.metadata().level() > Level::INFO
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

pub(super) fn log_rejection(scene: &str, rejection: &Rejection, throttle: &mut Throttle) {
    if let Some(suppressed) = throttle.admit() {
        let Rejection {
            source, id, reason, ..
        } = rejection;
        tracing::warn!(
            scene,
            source = &**source,
            id = id.as_deref(),
            reason,
            suppressed,
            "rejected"
        );
    }
}
