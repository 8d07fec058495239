//! The thread that commits batches, and only then lets their acknowledgements and messages go.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::batch::Batch;
use super::database::{Database, StorageError};
use super::queue::{StoredScenes, Work, WriteQueue, WriterRequest};
use crate::daemon::logging::Throttle;
use crate::daemon::metrics::StorageMetrics;
use crate::daemon::outbox::Outbox;

use crate::text::Time;

/// From one commit's start to the next, so that a flood makes large transactions rather than many.
const COMMIT_INTERVAL: Duration = Duration::from_millis(10);
const RETRY_INTERVAL: Duration = Duration::from_secs(1);

pub(super) struct Writer {
    database: Database,
    path: PathBuf,
    queue: Arc<WriteQueue>,
    outbox: Arc<Outbox>,
    metrics: StorageMetrics,
    /// Not yet on disk.
    batch: Batch,
    failed_at: Option<Instant>,
    error_log: Throttle,
}

impl Writer {
    pub(super) fn new(
        database: Database,
        path: PathBuf,
        queue: Arc<WriteQueue>,
        outbox: Arc<Outbox>,
        metrics: StorageMetrics,
    ) -> Self {
        Self {
            database,
            path,
            queue,
            outbox,
            metrics,
            batch: Batch::default(),
            failed_at: None,
            error_log: Throttle::default(),
        }
    }

    pub(super) fn run(mut self) {
        loop {
            let Work { batch, requests } = self.queue.take(RETRY_INTERVAL);
            let started = Instant::now();
            self.batch.merge(batch);
            if !requests.is_empty()
                || self
                    .failed_at
                    .is_none_or(|failed| failed.elapsed() >= RETRY_INTERVAL)
            {
                self.commit();
            }
            // A failing disk must not silence events, nor stop the satellites.
            for message in self.batch.take_held() {
                self.outbox.add(message);
            }
            for request in requests {
                match request {
                    WriterRequest::Load {
                        scenes,
                        limit_bytes,
                        now,
                        reply,
                    } => reply.send(self.load(scenes, limit_bytes, now)).ok(),
                    WriterRequest::Flush(reply) => reply.send(()).ok(),
                    WriterRequest::Close(reply) => {
                        drop(self);
                        return reply.send(()).unwrap_or_default();
                    }
                };
            }
            std::thread::sleep(COMMIT_INTERVAL.saturating_sub(started.elapsed()));
        }
    }

    fn commit(&mut self) {
        if self.batch.has_writes() {
            let timer = self.metrics.commit_duration.start_timer();
            if let Err(cause) = self.database.write(&self.batch) {
                return self.report(&cause);
            }
            drop(timer);
            self.measure();
        }
        if self.failed_at.take().is_some() {
            self.metrics.failing.set(0);
            tracing::info!(file = %self.path.display(), "storage works again");
        }
        let mut done = std::mem::take(&mut self.batch);
        for message in done.take_held() {
            self.outbox.add(message);
        }
        for receipt in &done.receipts {
            receipt.release();
        }
    }

    fn report(&mut self, cause: &StorageError) {
        self.failed_at = Some(Instant::now());
        self.metrics.failing.set(1);
        self.metrics.errors.inc();
        if let Some(suppressed) = self.error_log.admit() {
            let file = self.path.display();
            tracing::error!(%file, error = %cause, suppressed, "storage is failing; messages stay with the broker");
        }
    }

    fn measure(&self) {
        if let Ok(bytes) = self.database.bytes() {
            self.metrics.bytes.set(bytes);
        }
    }

    fn load(&mut self, scenes: Vec<String>, limit_bytes: u64, now: Time) -> StoredScenes {
        self.database.limit_to(limit_bytes)?;
        // On a full disk this can wait for the next start.
        if let Err(cause) = self.database.retire_all_but(&scenes, now) {
            self.report(&cause);
        }
        self.measure();
        let mut loaded = HashMap::new();
        for scene in scenes {
            let mut stored = self.database.load(&scene)?;
            if let Some(changes) = self.batch.scenes.get(&scene) {
                stored.apply(changes.saved, changes.state.as_ref(), &changes.edits);
            }
            loaded.insert(scene, stored);
        }
        Ok(loaded)
    }
}
