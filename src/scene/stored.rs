//! What a scene hands over to be stored, and takes back after a restart.
//!
//! The JSON of these types, and of all that they hold, is the storage format. A field may be added with a default;
//! none may be renamed or change its meaning.

use std::collections::BTreeMap;

use chrono::TimeDelta;
use oapd_solver::Frame;
use serde::{Deserialize, Serialize};

use super::Time;
use super::action::{Action, Input, Key, Submission};
use crate::orbit::scene::commands::OrbitState;
use crate::orbit::scene::progress::History;
use crate::tower::policy::sweep::Seen;
use crate::tower::settings::Plane;

/// What tower scenes and orbit scenes have in common.
pub(crate) trait Machine {
    fn handle(&mut self, input: Input, now: Time, actions: &mut Vec<Action>);

    fn advance(&mut self, now: Time, actions: &mut Vec<Action>) -> Option<Time>;

    /// Takes up where an earlier run left off. For a new machine only.
    fn restore(&mut self, memory: StoredScene, now: Time, actions: &mut Vec<Action>);

    /// The requests that have changed since the last call.
    fn take_edits(&mut self) -> BTreeMap<Key, Edit>;

    fn state(&self) -> State;
}

/// All that is stored of one scene.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct StoredScene {
    /// When it last changed.
    pub saved: Option<Time>,
    pub state: Option<State>,
    pub records: Vec<(Key, Record)>,
}

/// A scene apart from its requests.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum State {
    Tower {
        plane: Basis,
        sequence: u64,
        cameras: Vec<CameraState>,
    },
    Orbit(OrbitState),
}

/// What a tower scene's coordinates mean. Requests and frames do not carry over to another.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Basis {
    Panorama,
    /// The origin in whole metres from the Earth's centre.
    Ground(Option<[i64; 3]>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct CameraState {
    pub id: String,
    pub frame: Option<Frame>,
    /// The pan, tilt and field of view that it was sent to, unless it may have strayed since.
    pub pose: Option<[f64; 3]>,
    pub offline: bool,
    pub held_until: Option<Time>,
    pub rests_until: Option<Time>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Record {
    Live(Box<StoredRequest>),
    Ended(Tombstone),
}

/// A live request, and how far it has got.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StoredRequest {
    pub(super) submission: Submission,
    pub(super) expires: Time,
    pub(super) observed: Time,
    pub(super) scheduled: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) seen: Option<Seen>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) kept_until: Option<Time>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub history: Option<History>,
}

/// What is remembered of a request that has ended, so that an old message cannot bring it back.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Tombstone {
    /// Counts up, so that the oldest can be forgotten first.
    pub(super) number: u64,
    /// No message of this `time` or an earlier one is news.
    pub(super) time: Option<Time>,
}

#[derive(Clone, Debug)]
pub(crate) struct Edit {
    /// `None` once it is forgotten.
    pub record: Option<Record>,
    /// Nothing was known under its key before, so forgetting it leaves nothing to delete.
    pub is_new: bool,
}

impl From<&Plane> for Basis {
    fn from(plane: &Plane) -> Self {
        match plane {
            Plane::Panorama => Self::Panorama,
            Plane::Ground { origin, .. } => Self::Ground(origin.map(|plane| {
                plane
                    .geocentric_origin()
                    .map(|metres| metres.round() as i64)
            })),
        }
    }
}

impl StoredScene {
    /// How far the clock has gone back since, as on a board that boots with no date.
    pub(crate) fn step_back(&self, now: Time) -> Option<TimeDelta> {
        self.saved
            .filter(|&saved| saved > now)
            .map(|saved| now - saved)
    }
}

/// `time + step`, within the ends of time.
pub(crate) fn stepped(time: Time, step: TimeDelta) -> Time {
    time.checked_add_signed(step).unwrap_or(time)
}
