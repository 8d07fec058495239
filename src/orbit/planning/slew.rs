//! How soon one exposure can follow another.
//!
//! A line of sight moves as the satellite does, so every slew is timed between the two real ones.

use super::frame::TimedFrame;
use crate::orbit::dynamics::{Ephemeris, LineOfSight, Satellite, Seconds, next_millisecond};

/// Covers the rounding of commanded angles.
pub(super) const SLEW_MARGIN_DEGREES: f64 = 0.01;
/// A slew is timed to within this.
const PRECISION_SECONDS: f64 = 0.02;

/// Where a satellite looks at the middle of an exposure.
#[derive(Clone, Copy)]
pub(super) struct Pointing {
    pub time: Seconds,
    pub sight: LineOfSight,
}

/// Times one satellite's slews.
#[derive(Clone, Copy)]
pub(super) struct SlewModel<'a> {
    pub satellite: &'a Satellite,
    pub ephemeris: &'a Ephemeris,
}

impl SlewModel<'_> {
    pub(super) fn pointing_at(&self, frame: &TimedFrame, time: Seconds) -> Pointing {
        Pointing {
            time,
            sight: LineOfSight::new(self.ephemeris, time, frame.footprint.centre),
        }
    }

    /// The seconds left over between two exposures.
    pub(super) fn slack(&self, from: &Pointing, to: &Pointing) -> f64 {
        to.time
            - from.time
            - self
                .satellite
                .turnaround(from.sight.degrees_to(&to.sight) + SLEW_MARGIN_DEGREES)
    }

    /// The seconds of a slew, unless there is time for any slew at all.
    pub(super) fn slew_seconds(&self, from: Option<&Pointing>, to: Option<&Pointing>) -> f64 {
        let satellite = self.satellite;
        let close = from
            .zip(to)
            .filter(|(from, to)| to.time - from.time < 2.0 * satellite.lead_seconds());
        close.map_or(0.0, |(from, to)| {
            from.sight.degrees_to(&to.sight) / satellite.degrees_per_second
        })
    }

    pub(super) fn earliest(
        &self,
        before: Option<&Pointing>,
        frame: &TimedFrame,
    ) -> Option<Pointing> {
        let Some(before) = before else {
            return Some(self.pointing_at(frame, frame.window.start));
        };
        let start = frame
            .window
            .start
            .max(before.time + self.satellite.turnaround(0.0));
        self.seek(frame, start, frame.window.end, 1.0, |pointing| {
            self.slack(before, pointing)
        })
    }

    pub(super) fn latest(&self, after: Option<&Pointing>, frame: &TimedFrame) -> Option<Pointing> {
        let Some(after) = after else {
            return Some(self.pointing_at(frame, frame.window.end));
        };
        let end = frame
            .window
            .end
            .min(after.time - self.satellite.turnaround(0.0));
        self.seek(frame, -end, -frame.window.start, -1.0, |pointing| {
            self.slack(pointing, after)
        })
    }

    /// The first time from `start` to `end` with time to spare, by secants. A `sign` of -1 runs the clock backwards.
    fn seek(
        &self,
        frame: &TimedFrame,
        start: f64,
        end: f64,
        sign: f64,
        slack_of: impl Fn(&Pointing) -> f64,
    ) -> Option<Pointing> {
        const MAX_STEPS: usize = 8;
        let start = next_millisecond(start);
        if start > end {
            return None;
        }
        let mut time = start;
        let mut previous: Option<(f64, f64)> = None;
        let mut found = None;
        for _ in 0..MAX_STEPS {
            let pointing = self.pointing_at(frame, sign * time);
            let slack = slack_of(&pointing);
            if slack >= 0.0 {
                found = Some(pointing);
            }
            let slope = previous.map_or(1.0, |(previous_time, previous_slack)| {
                ((slack - previous_slack) / (time - previous_time)).clamp(0.1, 10.0)
            });
            let next = next_millisecond(time + (PRECISION_SECONDS / 2.0 - slack) / slope)
                .clamp(start, end);
            if next == time || (0.0..=PRECISION_SECONDS).contains(&slack) {
                break;
            }
            previous = Some((time, slack));
            time = next;
        }
        found
    }
}
