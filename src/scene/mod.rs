//! A scene as a state machine: inputs and the time go in, actions and the next wake-up come out.
//!
//! Nothing here reads a clock or blocks. Even a solve leaves as an [`Action`] and comes back as an
//! [`Input`], so a daemon, a test and a simulation all drive the same code.

mod action;
mod book;
pub(crate) mod incoming;
pub(crate) mod schemas;
mod stored;
mod topic;

use std::time::Duration;

pub(crate) use action::{
    Action, Change, Command, Event, Input, Key, MAX_PARTS, Picture, Plan, PlanStatus, Rejection,
    Stream, Submission,
};
#[cfg(test)]
pub(crate) use book::MAX_LIVE_REQUESTS;
pub(crate) use book::listing::ListedRequest;
#[cfg(test)]
pub(crate) use book::tombstones::MAX_TOMBSTONES;
pub(crate) use book::{DEFAULT_COVERAGE, Outlook, RequestBook, Serial};
pub(crate) use stored::{Basis, CameraState, Edit, Machine, Record, State, StoredScene, stepped};
pub(crate) use topic::{Channel, Topic, fleet_subscriptions, matches, status_topic, subscriptions};

pub(crate) use crate::text::Time;

/// `time + duration`, or the end of time if that overflows: durations come from outside.
pub(crate) fn after(time: Time, duration: Duration) -> Time {
    let delta = chrono::TimeDelta::from_std(duration).ok();
    delta
        .and_then(|delta| time.checked_add_signed(delta))
        .unwrap_or(Time::MAX_UTC)
}
