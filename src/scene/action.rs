//! What comes out of a scene.

use std::sync::Arc;

use super::request::{Key, Stream};
use crate::text::{Fault, Time};

/// The actions that every kind of scene gives, and those of its `Own`.
#[derive(Debug)]
pub(crate) enum Action<Job, OwnChange, Own> {
    /// Run this and hand its outcome back. A scene has one job out at a time.
    Solve(Box<Job>),
    Event(Event<OwnChange>),
    Reject(Rejection),
    /// A message was passed over because a newer version of its request is live, or because it is old news.
    Superseded,
    Own(Own),
}

impl<Job, OwnChange, Own> Action<Job, OwnChange, Own> {
    pub(crate) fn event(key: Key, change: Change<OwnChange>, time: Time) -> Self {
        Self::Event(Event { key, change, time })
    }
}

/// News for whoever made a request.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Event<OwnChange> {
    pub key: Key,
    pub change: Change<OwnChange>,
    pub time: Time,
}

/// The changes of a request's status that every kind of scene has, and those of its `Own`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Change<Own> {
    Accepted,
    Expired { reason: String },
    Cancelled,
    Own(Own),
}

/// A message, or one entry of it, that had no effect.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rejection {
    /// `None` for a message about a camera, a satellite or a station.
    pub stream: Option<Stream>,
    pub source: Arc<str>,
    /// `None` when it could not be read.
    pub id: Option<Arc<str>>,
    pub fault: Fault,
    pub reason: String,
}

impl Rejection {
    /// Of a sound request that the scene has no room for.
    pub(crate) fn past_limit(key: Key, reason: String) -> Self {
        Self {
            stream: Some(key.stream),
            source: key.source,
            id: Some(key.id),
            fault: Fault::Limit,
            reason,
        }
    }
}
