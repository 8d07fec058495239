//! The series of the store.

use prometheus::{Histogram, HistogramOpts, IntCounter, IntGauge, Registry, Result};

use super::{BUCKETS_SECONDS, added};

#[derive(Clone)]
pub(crate) struct StorageMetrics {
    pub failing: IntGauge,
    pub errors: IntCounter,
    pub bytes: IntGauge,
    pub commit_duration: Histogram,
}

impl StorageMetrics {
    pub(in crate::daemon) fn new(registry: &Registry) -> Result<Self> {
        let commits = HistogramOpts::new(
            "storage_commit_duration_seconds",
            "Time to get a batch onto the disk.",
        );
        Ok(Self {
            failing: added(
                registry,
                IntGauge::new("storage_failing", "1 while changes cannot be stored."),
            )?,
            errors: added(
                registry,
                IntCounter::new("storage_errors_total", "Commits that failed."),
            )?,
            bytes: added(
                registry,
                IntGauge::new("storage_bytes", "The size of the database."),
            )?,
            commit_duration: added(
                registry,
                Histogram::with_opts(commits.buckets(BUCKETS_SECONDS.into())),
            )?,
        })
    }
}
