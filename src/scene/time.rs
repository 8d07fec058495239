//! The time as scenes are told it. They read no clock.

use std::time::Duration;

use chrono::TimeDelta;

use crate::text::Time;

/// `time + duration`, or the end of time if that overflows: durations come from outside.
pub(crate) fn after(time: Time, duration: Duration) -> Time {
    let delta = chrono::TimeDelta::from_std(duration).ok();
    delta
        .and_then(|delta| time.checked_add_signed(delta))
        .unwrap_or(Time::MAX_UTC)
}

/// `time + step`, within the ends of time.
pub(crate) fn stepped(time: Time, step: TimeDelta) -> Time {
    time.checked_add_signed(step).unwrap_or(time)
}
