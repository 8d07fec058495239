//! A scene as a state machine: inputs and the time go in, actions and the next wake-up come out.
//!
//! Nothing here reads a clock or blocks. Even a solve leaves as an [`Action`] and comes back as an
//! [`Input`], so a daemon, a test and a simulation all drive the same code.

mod assignment;
mod camera;
mod closeup;
mod driver;
pub(crate) mod fleet;
mod job;
mod lead;
mod ledger;
pub(crate) mod memory;
mod messages;
mod patrol;
mod plane;
mod policy;
mod requests;
mod scene;
mod settings;
mod snapshot;
mod sweep;
#[cfg(test)]
pub(crate) mod tests;
mod track;

use std::time::Duration;

pub(crate) use driver::{CameraStatus, Health, Report, Saved};
pub(crate) use job::{Job, Outcome};
pub(crate) use messages::{
    Action, Change, Command, Event, Input, Key, MAX_PARTS, Picture, Plan, PlanStatus, Rejection,
    Stream, Submission,
};
pub(crate) use oapd_solver::internal::StepLimit;
pub(crate) use plane::Plane;
pub(crate) use requests::Listed;
pub(crate) use scene::{Overview, Scene};
pub(crate) use settings::{CameraSettings, Policy, SceneSettings};

pub(crate) type Time = chrono::DateTime<chrono::Utc>;

/// `time + duration`, or the end of time if that overflows: durations come from outside.
pub(crate) fn after(time: Time, duration: Duration) -> Time {
    let delta = chrono::TimeDelta::from_std(duration).ok();
    delta
        .and_then(|delta| time.checked_add_signed(delta))
        .unwrap_or(Time::MAX_UTC)
}
