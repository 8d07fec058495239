//! What outlives the process. Scenes hand in batches and never wait; one thread writes them.

mod batch;
mod database;
mod queue;
#[cfg(test)]
mod tests;
mod writer;

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU64};

pub(crate) use batch::{Batch, Changes, Undelivered};
use database::{Database, StorageError};
use queue::{WriteQueue, WriterRequest};
use tokio::sync::oneshot;
use writer::Writer;

use super::metrics::StorageMetrics;
use super::mqtt::PACKET_IDS;
use super::outbox::{Message, Outbox};
use crate::scene::{Delivery, StoredScene};
use crate::text::Time;

#[derive(Debug, thiserror::Error)]
#[error("cannot use {}: {cause}", path.display())]
pub(crate) struct OpenError {
    path: PathBuf,
    cause: StorageError,
}

/// Its thread ends when it is dropped.
pub(super) struct Store {
    path: PathBuf,
    queue: Arc<WriteQueue>,
    pub outbox: Arc<Outbox>,
    /// The table of receipts, with what is still on its way there.
    digests: Vec<AtomicU64>,
    next_number: AtomicI64,
}

impl Store {
    /// Without a directory it keeps everything in memory. Its outbox starts with what the last run left unsent.
    pub(super) fn open(
        directory: Option<&std::path::Path>,
        metrics: StorageMetrics,
    ) -> Result<Self, OpenError> {
        let path = directory.map_or_else(
            || "memory".into(),
            |directory| directory.join(database::FILE_NAME),
        );
        let database = directory.map_or_else(Database::in_memory, Database::open);
        let store = database.and_then(|database| Self::start(database, path.clone(), metrics));
        store.map_err(|cause| OpenError { path, cause })
    }

    fn start(
        database: Database,
        path: PathBuf,
        metrics: StorageMetrics,
    ) -> Result<Self, StorageError> {
        let queue = Arc::<WriteQueue>::default();
        let outbox = Arc::new(Outbox::reporting_to(queue.clone()));
        let digests: Vec<_> = (0..PACKET_IDS).map(|_| AtomicU64::new(0)).collect();
        for (packet_id, digest) in database.digests()? {
            digests[usize::from(packet_id)].store(digest, Relaxed);
        }
        let undelivered = database.undelivered()?;
        let next_number = AtomicI64::new(undelivered.last().map_or(0, |(number, _)| number + 1));
        for (number, Undelivered { topic, payload, .. }) in undelivered {
            // The first connection finds the commands lost, as it does after an outage.
            let delivery = if payload.is_some() {
                Delivery::Event
            } else {
                Delivery::Sequence
            };
            outbox.add(Message {
                topic,
                payload: payload.unwrap_or_default(),
                delivery,
                undelivered_number: Some(number),
            });
        }
        let writer = Writer::new(
            database,
            path.clone(),
            queue.clone(),
            outbox.clone(),
            metrics,
        );
        std::thread::Builder::new()
            .name("store".into())
            .spawn(move || writer.run())?;
        Ok(Self {
            path,
            queue,
            outbox,
            digests,
            next_number,
        })
    }

    pub(super) fn submit(&self, batch: Batch) {
        for overdue in self.queue.submit(batch) {
            self.outbox.add(overdue);
        }
    }

    /// Records a message's digest, and says whether the last one with that packet id had the same.
    pub(super) fn has_handled(&self, packet_id: u16, digest: u64) -> bool {
        self.digests[usize::from(packet_id)].swap(digest, Relaxed) == digest
    }

    pub(super) fn next_undelivered_number(&self) -> i64 {
        self.next_number.fetch_add(1, Relaxed)
    }

    /// All that is known of these scenes, including what a full disk has not taken yet.
    pub(super) async fn load(
        &self,
        scenes: Vec<String>,
        limit_bytes: u64,
        now: Time,
    ) -> Result<HashMap<String, StoredScene>, OpenError> {
        let (reply, answer) = oneshot::channel();
        self.queue.ask(WriterRequest::Load {
            scenes,
            limit_bytes,
            now,
            reply,
        });
        let answer = answer
            .await
            .unwrap_or_else(|_| Err(StorageError::System("it is closed".into())));
        answer.map_err(|cause| OpenError {
            path: self.path.clone(),
            cause,
        })
    }

    /// The error for a scene's state or record that its types do not read.
    pub(super) fn unreadable(&self, error: serde_json::Error) -> OpenError {
        OpenError {
            path: self.path.clone(),
            cause: error.into(),
        }
    }

    /// Ready once everything submitted has been written, or has failed to be.
    pub(super) async fn flush(&self) {
        let (reply, answer) = oneshot::channel();
        self.queue.ask(WriterRequest::Flush(reply));
        answer.await.ok();
    }

    /// Flushes, and then frees the directory.
    pub(super) async fn close(&self) {
        let (reply, answer) = oneshot::channel();
        self.queue.ask(WriterRequest::Close(reply));
        answer.await.ok();
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.queue.ask(WriterRequest::Close(oneshot::channel().0));
    }
}
