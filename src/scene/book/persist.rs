//! The request book through restarts, redelivery and steps of the clock.

use std::collections::BTreeMap;
use std::time::Duration;

use chrono::TimeDelta;

use super::{Live, Outlook, RequestBook, Serial, event};
use crate::scene::action::{Action, Change, Input, Key, Stream};
use crate::scene::stored::{Edit, Record, StoredRequest, Tombstone, stepped};
use crate::scene::{Time, after};
use crate::tower::policy::sweep::Sweep;
use crate::tower::policy::track::Track;

/// A producer whose clock was once wrong must not lose the use of an id for good.
const MAX_TIME_AHEAD: Duration = Duration::from_hours(1);

impl RequestBook {
    /// Whether a retained message, served again on subscribing, is about a known request and not provably newer.
    pub(crate) fn has_heard(&self, input: &Input) -> bool {
        let (key, time) = match input {
            Input::Submit(submission) => (&submission.key, submission.time),
            Input::Cancel { key, time } => (key, *time),
            _ => return false,
        };
        let live = self
            .serial_of(key)
            .and_then(|serial| self.get(serial))
            .map(|(submission, _)| submission.time);
        let known = live.or_else(|| self.tombstones.get(key).map(|tombstone| tombstone.time));
        known.is_some_and(|known| time.is_none() || time <= known)
    }

    /// Whether the request has ended since a message of this time was made.
    pub(super) fn has_ended_since(&self, key: &Key, time: Option<Time>) -> bool {
        time.is_some()
            && self
                .tombstones
                .get(key)
                .is_some_and(|tombstone| time <= tombstone.time)
    }

    /// Call it before the change.
    pub(super) fn touch(&mut self, key: &Key) {
        if !self.touched.contains_key(key) {
            let is_new = !self.serials.contains_key(key) && self.tombstones.get(key).is_none();
            self.touched.insert(key.clone(), is_new);
        }
    }

    pub(super) fn remember_ending(&mut self, key: &Key, time: Option<Time>, now: Time) {
        self.touch(key);
        let earlier = self
            .tombstones
            .get(key)
            .and_then(|tombstone| tombstone.time);
        let time = time
            .map(|time| time.min(after(now, MAX_TIME_AHEAD)))
            .max(earlier);
        self.keep_ending(
            key.clone(),
            Tombstone {
                number: self.tombstones.next_number,
                time,
            },
        );
    }

    fn keep_ending(&mut self, key: Key, tombstone: Tombstone) {
        if let Some(forgotten) = self.tombstones.insert(key, tombstone)
            && self.touched.remove(&forgotten) != Some(true)
        {
            self.touched.insert(forgotten, false);
        }
    }

    pub(crate) fn take_edits(&mut self) -> BTreeMap<Key, Edit> {
        let edit = |(key, is_new): (Key, bool)| {
            let live = self
                .serials
                .get(&key)
                .and_then(|serial| self.live.get(serial));
            let record = live.map(|live| Record::Live(Box::new(live.kept())));
            let record = record.or_else(|| self.tombstones.get(&key).map(Record::Ended));
            (key, Edit { record, is_new })
        };
        std::mem::take(&mut self.touched)
            .into_iter()
            .map(edit)
            .collect()
    }

    /// Takes a stored record back, with no event. A live one that does not `fit` the scene any more expires.
    pub(crate) fn restore(
        &mut self,
        (key, record): (Key, Record),
        fits: bool,
        now: Time,
        actions: &mut Vec<Action>,
    ) -> Option<Serial> {
        let StoredRequest {
            submission,
            expires,
            observed,
            scheduled,
            seen,
            kept_until,
            ..
        } = match record {
            Record::Live(kept) => *kept,
            Record::Ended(tombstone) => {
                self.keep_ending(key, tombstone);
                return None;
            }
        };
        if !fits {
            self.touched.insert(key.clone(), false);
            let reason = "the scene's kind or origin has changed".into();
            actions.push(event(key, Change::Expired { reason }, now));
            return None;
        }
        let is_swept = key.stream == Stream::Imaging && submission.target.is_none();
        let live = Live {
            sweep: is_swept.then(|| Sweep::resumed(&submission.parts, seen)),
            opens: submission.not_before.filter(|&opens| opens > now),
            submission,
            expires,
            scheduled,
            track: Track::observed_at(observed),
            outlook: Outlook {
                kept_until,
                expiry_reason: None,
            },
        };
        let serial = self.next_serial;
        self.insert(serial, live);
        self.touched.remove(&key);
        (self.next_serial, self.changed) = (serial + 1, true);
        Some(serial)
    }

    /// A request that named no time of day keeps the life that it had left.
    pub(crate) fn step_clock(&mut self, step: TimeDelta, now: Time) {
        for serial in self.live.keys().copied().collect::<Vec<_>>() {
            let Some(mut live) = self.remove(serial) else {
                continue;
            };
            let (given, mut observed) = (&live.submission, live.track.observed);
            if given.time.is_none() {
                observed = stepped(observed, step);
                if given.expires.or(given.not_before).is_none() {
                    live.expires = stepped(live.expires, step);
                }
            }
            (live.opens, live.track) = (
                given.not_before.filter(|&opens| opens > now),
                Track::observed_at(observed),
            );
            self.insert(serial, live);
        }
        self.areas.fill_with(Track::default);
        self.changed = true;
    }
}

impl Live {
    fn kept(&self) -> StoredRequest {
        StoredRequest {
            submission: self.submission.clone(),
            expires: self.expires,
            observed: self.track.observed,
            scheduled: self.scheduled,
            seen: self.sweep.as_ref().and_then(Sweep::seen),
            kept_until: self.outlook.kept_until,
            history: None,
        }
    }
}
