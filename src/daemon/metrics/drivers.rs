//! The series of a camera with a driver.

use prometheus::{Histogram, IntCounter, Result};

use crate::drivers::Cause;
use crate::scene::MetricRegistry;

const TRAVEL_BUCKETS_SECONDS: [f64; 8] = [0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0];

#[derive(Clone)]
pub(crate) struct DriverMetrics {
    errors: [IntCounter; Cause::ALL.len()],
    pub travel: Histogram,
    pub manual_moves: IntCounter,
    pictures: [IntCounter; 2],
}

impl DriverMetrics {
    pub(crate) fn new(registry: &MetricRegistry, scene: &str, camera: &str) -> Result<Self> {
        let errors = registry.counters(
            "camera_errors_total",
            "Failed exchanges and moves.",
            &["scene", "camera", "cause"],
        )?;
        let travel = registry.histograms(
            "camera_travel_duration_seconds",
            "Time from a move to a still picture.",
            &["scene", "camera"],
            &TRAVEL_BUCKETS_SECONDS,
        )?;
        let manual_moves = registry.counters(
            "camera_manual_moves_total",
            "Moves by someone else.",
            &["scene", "camera"],
        )?;
        let pictures = registry.counters(
            "camera_pictures_total",
            "Snapshots asked for.",
            &["scene", "camera", "outcome"],
        )?;
        Ok(Self {
            errors: Cause::ALL
                .map(|cause| errors.with_label_values(&[scene, camera, cause.name()])),
            travel: travel.with_label_values(&[scene, camera]),
            manual_moves: manual_moves.with_label_values(&[scene, camera]),
            pictures: ["failed", "saved"]
                .map(|outcome| pictures.with_label_values(&[scene, camera, outcome])),
        })
    }

    pub(crate) fn count_error(&self, cause: Cause) {
        self.errors[cause as usize].inc();
    }

    pub(crate) fn count_picture(&self, saved: bool) {
        self.pictures[usize::from(saved)].inc();
    }
}
