//! The requests that have ended most recently.

use std::collections::BTreeMap;

use crate::scene::action::Key;
use crate::scene::stored::Tombstone;

/// For threats and for imaging: apart, so that a detector's many tracks do not crowd out a finished picture.
pub(crate) const MAX_TOMBSTONES: [usize; 2] = [2_000, 20_000];

#[derive(Debug, Default)]
pub(super) struct Tombstones {
    by_key: BTreeMap<Key, Tombstone>,
    /// For each stream.
    by_number: [BTreeMap<u64, Key>; 2],
    pub next_number: u64,
}

impl Tombstones {
    pub(super) fn get(&self, key: &Key) -> Option<Tombstone> {
        self.by_key.get(key).copied()
    }

    /// Gives the key that was forgotten to make room.
    pub(super) fn insert(&mut self, key: Key, tombstone: Tombstone) -> Option<Key> {
        self.remove(&key);
        self.next_number = self.next_number.max(tombstone.number.saturating_add(1));
        let (order, limit) = (
            &mut self.by_number[key.stream as usize],
            MAX_TOMBSTONES[key.stream as usize],
        );
        order.insert(tombstone.number, key.clone());
        self.by_key.insert(key, tombstone);
        let (_, oldest) = if order.len() > limit {
            order.pop_first()?
        } else {
            return None;
        };
        self.by_key.remove(&oldest);
        Some(oldest)
    }

    pub(super) fn remove(&mut self, key: &Key) {
        if let Some(tombstone) = self.by_key.remove(key) {
            self.by_number[key.stream as usize].remove(&tombstone.number);
        }
    }
}
