//! The live requests of a scene: replacement, cancellation and expiry, each in logarithmic time.

pub(crate) mod listing;
mod persist;
pub(crate) mod tombstones;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use oapd_solver::Request;
use tombstones::Tombstones;

use super::action::{Action, Change, Event, Key, Picture, Rejection, Stream, Submission};
use super::{Time, after};
use crate::text::Fault;
use crate::tower::policy::demand::{Claim, Demand, Moment};
use crate::tower::policy::sweep::Sweep;
use crate::tower::policy::track::Track;

pub(crate) const MAX_LIVE_REQUESTS: usize = 20_000;
const THREAT_TTL: Duration = Duration::from_secs(30);
const IMAGING_TTL: Duration = Duration::from_secs(24 * 3600);
pub(crate) const DEFAULT_COVERAGE: f64 = 0.95;

/// Names one request for as long as its progress holds: a new shape for an imaging request starts afresh.
/// The standing areas have the first ones, in their order.
pub(crate) type Serial = u64;

#[derive(Debug)]
struct Live {
    submission: Submission,
    expires: Time,
    /// Its `not_before`, until that has come.
    opens: Option<Time>,
    scheduled: bool,
    /// An imaging request's progress. A threat has none, and uses its track.
    sweep: Option<Sweep>,
    track: Track,
    outlook: Outlook,
}

/// What an orbit scene expects of a request.
#[derive(Debug, Default)]
pub(crate) struct Outlook {
    /// It outlives its expiry until then, as a picture taken in time may come down late.
    pub kept_until: Option<Time>,
    pub expiry_reason: Option<String>,
}

impl Live {
    fn next_timer(&self) -> Time {
        self.opens.map_or(self.end(), |opens| opens.min(self.end()))
    }

    fn end(&self) -> Time {
        self.outlook
            .kept_until
            .map_or(self.expires, |until| until.max(self.expires))
    }

    fn expiry_reason(&self) -> String {
        match &self.sweep {
            Some(sweep) => format!(
                "its time ran out with {:.0}% imaged",
                100.0 * sweep.coverage()
            ),
            None => self
                .outlook
                .expiry_reason
                .clone()
                .unwrap_or_else(|| "its time ran out".into()),
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct RequestBook {
    serials: BTreeMap<Key, Serial>,
    live: BTreeMap<Serial, Live>,
    timers: BTreeSet<(Time, Serial)>,
    counts: [usize; 2],
    areas: Vec<Track>,
    next_serial: Serial,
    tombstones: Tombstones,
    /// What is still to be stored, and whether each was unknown before.
    touched: BTreeMap<Key, bool>,
    /// Whether the problem has changed since the last snapshot.
    pub changed: bool,
}

impl RequestBook {
    pub(crate) fn new(areas: usize) -> Self {
        let tracks = (0..areas).map(|_| Track::default()).collect();
        Self {
            areas: tracks,
            next_serial: areas as Serial,
            changed: areas > 0,
            ..Self::default()
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.live.len()
    }

    pub(crate) fn count(&self, stream: Stream) -> usize {
        self.counts[stream as usize]
    }

    pub(crate) fn next_timer(&self) -> Option<Time> {
        self.timers.first().map(|&(time, _)| time)
    }

    pub(crate) fn serial_of(&self, key: &Key) -> Option<Serial> {
        self.serials.get(key).copied()
    }

    /// A live request, and when it expires.
    pub(crate) fn get(&self, serial: Serial) -> Option<(&Submission, Time)> {
        self.live
            .get(&serial)
            .map(|live| (&live.submission, live.expires))
    }

    pub(crate) fn set_outlook(&mut self, serial: Serial, outlook: Outlook) {
        if let Some(live) = self.remove(serial) {
            self.insert(serial, Live { outlook, ..live });
        }
    }

    pub(crate) fn submit(&mut self, submission: Submission, now: Time, actions: &mut Vec<Action>) {
        let key = submission.key.clone();
        if self.holds_newer(&key, submission.time) || self.has_ended_since(&key, submission.time) {
            return actions.push(Action::Superseded);
        }
        let earlier = self
            .serials
            .get(&key)
            .copied()
            .and_then(|serial| Some((serial, self.remove(serial)?)));
        let expires = expiry(&submission, now);
        if expires <= now {
            self.changed |= earlier.is_some();
            self.remember_ending(&key, submission.time, now);
            return actions.push(event(
                key,
                Change::Expired {
                    reason: "its time ran out before it arrived".into(),
                },
                now,
            ));
        }
        if self.len() >= MAX_LIVE_REQUESTS {
            return actions.push(Action::Reject(Rejection {
                stream: Some(key.stream),
                source: key.source,
                id: Some(key.id),
                fault: Fault::Limit,
                reason: format!("the scene is at its limit of {MAX_LIVE_REQUESTS} live requests"),
            }));
        }
        let opens = submission.not_before.filter(|&opens| opens > now);
        let sweep = (key.stream == Stream::Imaging && submission.target.is_none())
            .then(|| Sweep::new(&submission.parts));
        let mut live = Live {
            submission,
            expires,
            opens,
            scheduled: false,
            sweep,
            track: Track::default(),
            outlook: Outlook::default(),
        };
        let observed = live.submission.time.unwrap_or(now);
        live.track.observed = observed;
        if let Some((serial, earlier)) = earlier {
            let (old, new) = (&earlier.submission.parts, &live.submission.parts);
            self.changed |= old != new || earlier.opens != live.opens;
            self.changed |= earlier
                .submission
                .velocity
                .or(live.submission.velocity)
                .is_some();
            let asked = |part: &Request| (part.rect, part.resolution);
            let (was, is) = (&earlier.submission, &live.submission);
            self.changed |= is.target.is_some() && (was != is || earlier.expires != live.expires);
            let is_same_target = was
                .target
                .iter()
                .zip(&is.target)
                .all(|(was, is)| was.asks_the_same(is));
            if is_same_target
                && (live.sweep.is_none() || old.iter().map(asked).eq(new.iter().map(asked)))
            {
                live.outlook = earlier.outlook;
                (live.scheduled, live.sweep, live.track) =
                    (earlier.scheduled, earlier.sweep, earlier.track);
                live.track.observed = observed;
                self.insert(serial, live);
                return self.complete_if_covered(serial, now, actions);
            }
        }
        self.changed = true;
        self.insert(self.next_serial, live);
        self.next_serial += 1;
        actions.push(event(key, Change::Accepted, now));
    }

    pub(crate) fn cancel(
        &mut self,
        key: &Key,
        time: Option<Time>,
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        if self.holds_newer(key, time) {
            return actions.push(Action::Superseded);
        }
        if let Some(&serial) = self.serials.get(key) {
            self.end(serial, Change::Cancelled, now, actions);
        }
        // It may have overtaken the request that it cancels.
        self.remember_ending(key, time, now);
    }

    pub(crate) fn cancel_source(
        &mut self,
        stream: Stream,
        source: Arc<str>,
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        let first = Key {
            stream,
            source,
            id: "".into(),
        };
        let is_its = |key: &Key| (key.stream, &key.source) == (stream, &first.source);
        while let Some((_, &serial)) = self
            .serials
            .range(&first..)
            .next()
            .filter(|(key, _)| is_its(key))
        {
            self.end(serial, Change::Cancelled, now, actions);
        }
    }

    pub(crate) fn wants_saving(&self, serial: Serial) -> bool {
        self.live
            .get(&serial)
            .is_some_and(|live| live.submission.save)
    }

    /// Opens and expires whatever is due.
    pub(crate) fn advance(&mut self, now: Time, actions: &mut Vec<Action>) {
        while let Some(&(_, serial)) = self.timers.first().filter(|(due, _)| *due <= now) {
            let Some(live) = self.remove(serial) else {
                break;
            };
            self.changed = true;
            if live.end() <= now {
                let reason = live.expiry_reason();
                self.remember_ending(&live.submission.key, live.submission.time, now);
                actions.push(event(live.submission.key, Change::Expired { reason }, now));
            } else {
                self.insert(
                    serial,
                    Live {
                        opens: None,
                        ..live
                    },
                );
            }
        }
    }

    /// Everything that pays now.
    pub(crate) fn demand(&mut self, moment: Moment) -> Demand {
        self.changed = false;
        let mut demand = Demand::default();
        for (owner, (area, track)) in (0..).zip(moment.scene.areas.iter().zip(&mut self.areas)) {
            track.offer(
                std::slice::from_ref(area),
                Claim {
                    owner,
                    ..Claim::default()
                },
                moment,
                &mut demand,
            );
        }
        for (&owner, live) in self
            .live
            .iter_mut()
            .filter(|(_, live)| live.opens.is_none())
        {
            let Submission {
                parts, velocity, ..
            } = &live.submission;
            let velocity = velocity.filter(|&velocity| velocity != (0.0, 0.0));
            let claim = Claim {
                owner,
                velocity,
                ..Claim::default()
            };
            match &live.sweep {
                Some(sweep) => sweep
                    .remaining(parts)
                    .for_each(|piece| _ = demand.add(piece, claim, moment.scene)),
                None => live.track.offer(parts, claim, moment, &mut demand),
            }
        }
        demand
    }

    /// Notes that a frame lies on a request, and announces the first time.
    pub(crate) fn mark_framed(&mut self, serial: Serial, now: Time, actions: &mut Vec<Action>) {
        let Some(live) = self.live.get_mut(&serial) else {
            return;
        };
        live.track.framed = true;
        if !std::mem::replace(&mut live.scheduled, true) {
            let key = live.submission.key.clone();
            self.touch(&key);
            actions.push(event(key, Change::Scheduled, now));
        }
    }

    /// Takes what a picture shows out of an imaging request.
    pub(crate) fn record(
        &mut self,
        serial: Serial,
        picture: Picture,
        wrap: Option<f64>,
        actions: &mut Vec<Action>,
    ) {
        let time = picture.to;
        let open = self
            .live
            .get_mut(&serial)
            .filter(|live| live.opens.is_none() && time <= live.expires);
        if let Some(Live {
            sweep: Some(sweep),
            submission,
            ..
        }) = open
        {
            let key = submission.key.clone();
            self.changed |= sweep.record(picture, wrap);
            self.touch(&key);
            self.complete_if_covered(serial, time, actions);
        }
    }

    fn complete_if_covered(&mut self, serial: Serial, now: Time, actions: &mut Vec<Action>) {
        let Some(live) = self.live.get(&serial) else {
            return;
        };
        let wanted = live.submission.coverage.unwrap_or(DEFAULT_COVERAGE);
        if let Some(completed) = live
            .sweep
            .as_ref()
            .and_then(|sweep| sweep.completion(wanted))
        {
            self.end(serial, completed, now, actions);
        }
    }

    fn holds_newer(&self, key: &Key, time: Option<Time>) -> bool {
        let held = self
            .serials
            .get(key)
            .and_then(|serial| self.live.get(serial)?.submission.time);
        matches!((held, time), (Some(held), Some(time)) if time < held)
    }

    pub(crate) fn end(
        &mut self,
        serial: Serial,
        change: Change,
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        if let Some(live) = self.remove(serial) {
            self.changed = true;
            self.remember_ending(&live.submission.key, live.submission.time, now);
            actions.push(event(live.submission.key, change, now));
        }
    }

    fn insert(&mut self, serial: Serial, live: Live) {
        self.touch(&live.submission.key);
        self.tombstones.remove(&live.submission.key);
        self.serials.insert(live.submission.key.clone(), serial);
        self.timers.insert((live.next_timer(), serial));
        self.counts[live.submission.key.stream as usize] += 1;
        self.live.insert(serial, live);
    }

    fn remove(&mut self, serial: Serial) -> Option<Live> {
        let live = self.live.remove(&serial)?;
        self.touch(&live.submission.key);
        self.serials.remove(&live.submission.key);
        self.timers.remove(&(live.next_timer(), serial));
        self.counts[live.submission.key.stream as usize] -= 1;
        Some(live)
    }
}

fn expiry(submission: &Submission, now: Time) -> Time {
    let made = submission.time.unwrap_or(now);
    let start = submission.not_before.map_or(made, |opens| opens.max(made));
    let default = match submission.key.stream {
        Stream::Threats => THREAT_TTL,
        Stream::Imaging => IMAGING_TTL,
    };
    let by_ttl = submission.ttl.map(|ttl| after(start, ttl));
    by_ttl
        .into_iter()
        .chain(submission.expires)
        .min()
        .unwrap_or_else(|| after(start, default))
}

fn event(key: Key, change: Change, time: Time) -> Action {
    Action::Event(Event { key, change, time })
}
