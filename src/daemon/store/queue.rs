//! The way from the scenes to the thread that writes.

use std::collections::HashMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::oneshot;

use super::batch::Batch;
use super::database::StorageError;
use crate::daemon::outbox::{DeliveryLog, Message};
use crate::scene::StoredScene;
use crate::text::Time;

pub(super) type StoredScenes = Result<HashMap<String, StoredScene>, StorageError>;

/// A request is carried out after all that was submitted before it.
#[derive(Debug)]
pub(super) enum WriterRequest {
    Load {
        scenes: Vec<String>,
        limit_bytes: u64,
        now: Time,
        reply: oneshot::Sender<StoredScenes>,
    },
    Flush(oneshot::Sender<()>),
    Close(oneshot::Sender<()>),
}

/// Where work waits for the writer.
#[derive(Debug, Default)]
pub(super) struct WriteQueue {
    work: Mutex<Work>,
    filled: Condvar,
}

#[derive(Debug, Default)]
pub(super) struct Work {
    pub batch: Batch,
    pub requests: Vec<WriterRequest>,
}

impl WriteQueue {
    /// Gives back the held messages if they can wait no longer, which only a disk that hangs brings about.
    pub(super) fn submit(&self, batch: Batch) -> Vec<Message> {
        let mut work = self.lock();
        work.batch.merge(batch);
        let overdue = if work.batch.is_holding_too_much() {
            work.batch.take_held()
        } else {
            Vec::new()
        };
        drop(work);
        self.filled.notify_one();
        overdue
    }

    pub(super) fn ask(&self, request: WriterRequest) {
        self.lock().requests.push(request);
        self.filled.notify_one();
    }

    /// All that waits, as soon as there is anything or the `timeout` has passed.
    pub(super) fn take(&self, timeout: Duration) -> Work {
        let waited = self
            .filled
            .wait_timeout_while(self.lock(), timeout, |work| {
                work.batch.is_empty() && work.requests.is_empty()
            });
        std::mem::take(&mut waited.unwrap_or_else(PoisonError::into_inner).0)
    }

    fn lock(&self) -> MutexGuard<'_, Work> {
        self.work.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl DeliveryLog for WriteQueue {
    fn forget(&self, number: i64) {
        self.lock().batch.forget_undelivered(number);
        self.filled.notify_one();
    }
}
