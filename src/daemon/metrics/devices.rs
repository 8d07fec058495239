//! The series of cameras with drivers, and of feeds.

use prometheus::{
    Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, Opts, Registry, Result,
};

use super::added;
use crate::drivers::Cause;

const TRAVEL_BUCKETS_SECONDS: [f64; 8] = [0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0];

pub(crate) struct DeviceMetrics {
    errors: IntCounterVec,
    travel: HistogramVec,
    manual_moves: IntCounterVec,
    pictures: IntCounterVec,
    feed_messages: IntCounterVec,
}

#[derive(Clone)]
pub(crate) struct DriverMetrics {
    errors: [IntCounter; Cause::ALL.len()],
    pub travel: Histogram,
    pub manual_moves: IntCounter,
    pictures: [IntCounter; 2],
}

pub(crate) struct FeedMetrics([IntCounter; 3]);

impl DeviceMetrics {
    pub(super) fn new(registry: &Registry) -> Result<Self> {
        let counters =
            |name, help, labels| added(registry, IntCounterVec::new(Opts::new(name, help), labels));
        let travel = HistogramOpts::new(
            "camera_travel_duration_seconds",
            "Time from a move to a still picture.",
        );
        Ok(Self {
            errors: counters(
                "camera_errors_total",
                "Failed exchanges and moves.",
                &["scene", "camera", "cause"],
            )?,
            travel: added(
                registry,
                HistogramVec::new(
                    travel.buckets(TRAVEL_BUCKETS_SECONDS.into()),
                    &["scene", "camera"],
                ),
            )?,
            manual_moves: counters(
                "camera_manual_moves_total",
                "Moves by someone else.",
                &["scene", "camera"],
            )?,
            pictures: counters(
                "camera_pictures_total",
                "Snapshots asked for.",
                &["scene", "camera", "outcome"],
            )?,
            feed_messages: counters(
                "feed_messages_total",
                "Messages from detectors.",
                &["scene", "feed", "outcome"],
            )?,
        })
    }

    pub(in crate::daemon) fn driver(&self, scene: &str, camera: &str) -> DriverMetrics {
        DriverMetrics {
            errors: Cause::ALL.map(|cause| {
                self.errors
                    .with_label_values(&[scene, camera, cause.name()])
            }),
            travel: self.travel.with_label_values(&[scene, camera]),
            manual_moves: self.manual_moves.with_label_values(&[scene, camera]),
            pictures: ["failed", "saved"]
                .map(|outcome| self.pictures.with_label_values(&[scene, camera, outcome])),
        }
    }

    pub(in crate::daemon) fn feed(&self, scene: &str, feed: &str) -> FeedMetrics {
        FeedMetrics(["rejected", "used", "ignored"].map(|outcome| {
            self.feed_messages
                .with_label_values(&[scene, feed, outcome])
        }))
    }
}

impl DriverMetrics {
    pub(in crate::daemon) fn count_error(&self, cause: Cause) {
        self.errors[cause as usize].inc();
    }

    pub(in crate::daemon) fn count_picture(&self, saved: bool) {
        self.pictures[usize::from(saved)].inc();
    }
}

impl FeedMetrics {
    /// `None` for a message that was ignored.
    pub(in crate::daemon) fn count(&self, was_sound: Option<bool>) {
        self.0[was_sound.map_or(2, usize::from)].inc();
    }
}
