//! The dwells that one camera has running for imaging requests.

use std::collections::BTreeMap;
use std::time::Duration;

use chrono::TimeDelta;

use crate::scene::{Serial, after, stepped};
use crate::text::Time;
use crate::tower::planning::decision::ImagedGround;

#[derive(Debug, Default)]
pub(super) struct Exposures {
    /// Each with the time since when the camera has held it.
    by_request: BTreeMap<Serial, (ImagedGround, Time)>,
    first: Option<Time>,
}

impl Exposures {
    /// When the oldest began.
    pub(super) fn first(&self) -> Option<Time> {
        self.first
    }

    /// Requests that were in the picture already keep their time, and the others begin at `start`.
    pub(super) fn set(&mut self, imaging: Vec<ImagedGround>, start: Time) {
        let earlier = std::mem::take(&mut self.by_request);
        for imaged in imaging {
            let since = earlier
                .get(&imaged.request)
                .map_or(start, |&(_, since)| since);
            self.by_request.insert(imaged.request, (imaged, since));
        }
        self.find_first();
    }

    pub(super) fn restart(&mut self, start: Time) {
        for (_, since) in self.by_request.values_mut() {
            *since = start;
        }
        self.find_first();
    }

    pub(super) fn step_clock(&mut self, step: TimeDelta) {
        for (_, since) in self.by_request.values_mut() {
            *since = stepped(*since, step);
        }
        self.find_first();
    }

    /// The requests that have been held for the dwell.
    pub(super) fn finished(&self, dwell: Duration, now: Time) -> impl Iterator<Item = Serial> {
        let finished = self
            .by_request
            .iter()
            .filter(move |(_, (_, since))| after(*since, dwell) <= now);
        finished.map(|(&request, _)| request)
    }

    /// Removes those requests, and gives each with the time when it began.
    pub(super) fn take_finished(
        &mut self,
        dwell: Duration,
        now: Time,
    ) -> Vec<(ImagedGround, Time)> {
        let finished = self
            .by_request
            .extract_if(.., |_, (_, since)| after(*since, dwell) <= now);
        let finished = finished.map(|(_, exposure)| exposure).collect();
        self.find_first();
        finished
    }

    fn find_first(&mut self) {
        self.first = self.by_request.values().map(|&(_, since)| since).min();
    }
}
