//! The series that only orbit scenes have.

use prometheus::{Gauge, GaugeVec, IntCounter, IntCounterVec, Opts, Registry, Result};

use super::messages::outgoing::status;
use super::scene::commands::OrbitState;
use super::settings::OrbitSettings;
use crate::daemon::metrics::{Metrics, added, series};
use crate::scene::Time;

pub(crate) struct OrbitFamilies {
    age: GaugeVec,
    age_limit: GaugeVec,
    open: GaugeVec,
    withdrawn: IntCounterVec,
    failed: IntCounterVec,
    station_online: GaugeVec,
}

/// Lists run over satellites, or over stations.
pub(crate) struct OrbitMetrics {
    /// Of plans that ran out of time, and of those that settled.
    pub solves: Vec<IntCounter>,
    pub withdrawn: Vec<IntCounter>,
    pub failed: Vec<IntCounter>,
    age: Vec<Gauge>,
    open: Vec<Gauge>,
    station_online: Vec<Gauge>,
}

impl OrbitFamilies {
    pub(crate) fn new(registry: &Registry) -> Result<Self> {
        let gauges = |name, help, label| {
            added(
                registry,
                GaugeVec::new(Opts::new(name, help), &["scene", label]),
            )
        };
        let counters = |name, help| {
            added(
                registry,
                IntCounterVec::new(Opts::new(name, help), &["scene", "satellite"]),
            )
        };
        Ok(Self {
            age: gauges(
                "elements_age_seconds",
                "Time since the epoch of the elements; infinite with none.",
                "satellite",
            )?,
            age_limit: gauges(
                "elements_age_limit_seconds",
                "The ages at which elements are warned of and refused.",
                "level",
            )?,
            open: gauges(
                "commands_open",
                "Commands whose pictures are not yet down.",
                "satellite",
            )?,
            withdrawn: counters(
                "commands_withdrawn_total",
                "Commands cancelled after they were issued.",
            )?,
            failed: counters(
                "commands_failed_total",
                "Reports from the ground that a command failed.",
            )?,
            station_online: gauges(
                "station_online",
                "0 while a station is reported offline.",
                "station",
            )?,
        })
    }
}

impl OrbitMetrics {
    pub(crate) fn new(metrics: &Metrics, fleet: &OrbitSettings) -> Self {
        let (families, scene) = (&metrics.fleets, fleet.id.as_str());
        let satellites: Vec<&str> = fleet
            .satellites
            .iter()
            .map(|satellite| satellite.limits.id.as_str())
            .collect();
        let stations: Vec<&str> = fleet
            .stations
            .iter()
            .map(|station| station.id.as_str())
            .collect();
        for (level, age) in [("warn", fleet.ages.warn), ("refuse", fleet.ages.refuse)] {
            families
                .age_limit
                .with_label_values(&[scene, level])
                .set(age.as_secs_f64());
        }
        Self {
            solves: series(&metrics.solves, scene, &[false, true].map(status)),
            withdrawn: series(&families.withdrawn, scene, &satellites),
            failed: series(&families.failed, scene, &satellites),
            age: series(&families.age, scene, &satellites),
            open: series(&families.open, scene, &satellites),
            station_online: series(&families.station_online, scene, &stations),
        }
    }

    pub(crate) fn update(&self, books: &OrbitState, fleet: &OrbitSettings, now: Time) {
        for (satellite, book) in books.satellites.iter().enumerate() {
            self.age[satellite].set(
                book.elements
                    .as_ref()
                    .map_or(f64::INFINITY, |elements| elements.age_seconds(now)),
            );
            self.open[satellite].set(book.orders.len() as f64);
        }
        for (station, online) in fleet.stations.iter().zip(&self.station_online) {
            online.set(f64::from(!books.offline_stations.contains(&station.id)));
        }
    }
}
