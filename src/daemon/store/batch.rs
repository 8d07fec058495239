//! What one transaction writes, and what waits for it. Batches merge, so a slow disk costs little memory.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use crate::daemon::mqtt::{PACKET_IDS, Receipt};
use crate::daemon::outbox::{MAX_QUEUED_BYTES, Message};
use crate::scene::{Edit, Json, Key};
use crate::text::Time;

#[derive(Debug, Default)]
pub(crate) struct Batch {
    pub scenes: BTreeMap<String, Changes>,
    pub digests: BTreeMap<u16, u64>,
    /// By number. `None` for one that has been delivered.
    pub undelivered: BTreeMap<i64, Option<Undelivered>>,
    /// To acknowledge once it is on disk.
    pub receipts: Vec<Receipt>,
    /// To publish once it is on disk, or cannot be.
    held: Vec<Message>,
    held_bytes: usize,
}

#[derive(Debug)]
pub(crate) struct Changes {
    pub saved: Time,
    /// `None` if it is as it was.
    pub state: Option<Json>,
    pub edits: BTreeMap<Key, Edit>,
}

/// A message that the broker has yet to acknowledge.
#[derive(Debug, PartialEq)]
pub(crate) struct Undelivered {
    pub scene: String,
    pub topic: String,
    /// Only an event has one.
    pub payload: Option<Vec<u8>>,
}

impl Batch {
    pub(in crate::daemon) fn is_empty(&self) -> bool {
        !self.has_writes() && self.receipts.is_empty() && self.held.is_empty()
    }

    pub(super) fn has_writes(&self) -> bool {
        !(self.scenes.is_empty() && self.digests.is_empty() && self.undelivered.is_empty())
    }

    pub(in crate::daemon) fn hold(&mut self, message: Message) {
        self.held_bytes += message.bytes();
        self.held.push(message);
    }

    pub(super) fn is_holding_too_much(&self) -> bool {
        self.held_bytes > MAX_QUEUED_BYTES
    }

    pub(super) fn take_held(&mut self) -> Vec<Message> {
        self.held_bytes = 0;
        std::mem::take(&mut self.held)
    }

    pub(in crate::daemon) fn forget_undelivered(&mut self, number: i64) {
        if self.undelivered.remove(&number).is_none() {
            self.undelivered.insert(number, None);
        }
    }

    pub(super) fn merge(&mut self, later: Self) {
        if self.is_empty() {
            *self = later;
            return;
        }
        for (scene, changes) in later.scenes {
            match self.scenes.entry(scene) {
                Entry::Vacant(entry) => _ = entry.insert(changes),
                Entry::Occupied(entry) => entry.into_mut().merge(changes),
            }
        }
        self.digests.extend(later.digests);
        for (number, entry) in later.undelivered {
            if entry.is_some() {
                _ = self.undelivered.insert(number, entry)
            } else {
                self.forget_undelivered(number)
            }
        }
        self.receipts.extend(later.receipts);
        // Each new connection brings the unacknowledged messages again.
        if self.receipts.len() > 4 * PACKET_IDS {
            self.receipts.retain(Receipt::is_awaited);
        }
        for message in later.held {
            self.hold(message);
        }
    }
}

impl Changes {
    fn merge(&mut self, later: Self) {
        self.saved = later.saved;
        self.state = later.state.or(self.state.take());
        for (key, Edit { record, is_new }) in later.edits {
            let is_new = self
                .edits
                .remove(&key)
                .map_or(is_new, |earlier| earlier.is_new);
            if record.is_some() || !is_new {
                self.edits.insert(key, Edit { record, is_new });
            }
        }
    }
}
