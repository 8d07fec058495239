//! The Prometheus series. Labels come only from the configuration and from fixed lists.

mod devices;
mod storage;

use std::collections::HashMap;
use std::sync::{PoisonError, RwLock};

use devices::DeviceMetrics;
pub(crate) use devices::{DriverMetrics, FeedMetrics};
use oapd_solver::Status;
use prometheus::core::{Collector, MetricVec, MetricVecBuilder};
use prometheus::{
    Gauge, GaugeVec, Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge,
    IntGaugeVec, Opts, Registry, Result, TextEncoder,
};
pub(crate) use storage::StorageMetrics;

use crate::orbit::metrics::OrbitFamilies;
use crate::scene::{PlanStatus, Stream};
use crate::text::Fault;

const FAULTS: [(Fault, &str); 4] = [
    (Fault::Malformed, "malformed"),
    (Fault::Missing, "missing"),
    (Fault::Invalid, "invalid"),
    (Fault::Limit, "limit"),
];
const STATUSES: [Status; 3] = [Status::Optimal, Status::WithinGap, Status::Deadline];
/// A usual solve takes well under the 5 ms where the default buckets start.
const BUCKETS_SECONDS: [f64; 16] = [
    0.0001, 0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0,
    10.0,
];

pub(crate) struct Metrics {
    registry: Registry,
    pub devices: DeviceMetrics,
    /// The scenes in force, with their cameras or satellites. A reload leaves the series of others behind.
    equipment: RwLock<HashMap<String, Vec<String>>>,
    pub storage: StorageMetrics,
    pub reloads: IntCounter,
    pub reload_failing: IntGauge,
    pub redelivered: IntCounter,
    pub connected: IntGauge,
    pub connections: IntCounter,
    pub messages_dropped: IntCounter,
    requests: IntCounterVec,
    rejected: IntCounterVec,
    superseded: IntCounterVec,
    active: IntGaugeVec,
    pub solves: IntCounterVec,
    solve_duration: HistogramVec,
    overruns: IntCounterVec,
    reward: GaugeVec,
    gap: GaugeVec,
    coverage: GaugeVec,
    reaction: HistogramVec,
    commands: IntCounterVec,
    refused: IntCounterVec,
    online: IntGaugeVec,
    held: IntGaugeVec,
    pub fleets: OrbitFamilies,
}

/// One scene's series, looked up once. Lists run over streams or over cameras.
pub(super) struct SceneMetrics {
    pub requests: Vec<IntCounter>,
    rejected: Vec<IntCounter>,
    pub superseded: IntCounter,
    pub active: Vec<IntGauge>,
    solves: Vec<IntCounter>,
    pub solve_duration: Histogram,
    pub overruns: IntCounter,
    pub reward: Gauge,
    pub gap: Gauge,
    pub coverage: Gauge,
    pub reaction: Histogram,
    pub commands: Vec<IntCounter>,
    pub refused: Vec<IntCounter>,
    pub online: Vec<IntGauge>,
    pub held: Vec<IntGauge>,
}

impl Metrics {
    pub(super) fn new() -> Result<Self> {
        let registry = Registry::new_custom(Some("oapd".into()), None)?;
        let counters = |name, help, labels| {
            added(&registry, IntCounterVec::new(Opts::new(name, help), labels))
        };
        let levels =
            |name, help, labels| added(&registry, IntGaugeVec::new(Opts::new(name, help), labels));
        let gauges =
            |name, help| added(&registry, GaugeVec::new(Opts::new(name, help), &["scene"]));
        let durations = |name, help| {
            let options = HistogramOpts::new(name, help).buckets(BUCKETS_SECONDS.into());
            added(&registry, HistogramVec::new(options, &["scene"]))
        };
        let counter = |name, help| added(&registry, IntCounter::new(name, help));
        levels("build_info", "Always 1.", &["version"])?
            .with_label_values(&[env!("CARGO_PKG_VERSION")])
            .set(1);
        Ok(Self {
            devices: DeviceMetrics::new(&registry)?,
            equipment: RwLock::default(),
            storage: StorageMetrics::new(&registry)?,
            reloads: counter(
                "config_reloads_total",
                "Configurations taken into use on SIGHUP.",
            )?,
            reload_failing: added(
                &registry,
                IntGauge::new("config_reload_failing", "1 if the last was refused."),
            )?,
            redelivered: counter(
                "mqtt_messages_redelivered_total",
                "Messages passed over as handled before.",
            )?,
            connected: added(
                &registry,
                IntGauge::new("mqtt_connected", "1 while subscribed at the broker."),
            )?,
            connections: counter("mqtt_connections_total", "Connections made to the broker.")?,
            messages_dropped: counter(
                "mqtt_messages_dropped_total",
                "Outgoing messages that could not be sent.",
            )?,
            requests: counters(
                "requests_total",
                "Well-formed requests and updates received.",
                &["scene", "stream"],
            )?,
            rejected: counters(
                "requests_rejected_total",
                "Messages and entries rejected.",
                &["scene", "reason"],
            )?,
            superseded: counters(
                "requests_superseded_total",
                "Late updates and old retained messages.",
                &["scene"],
            )?,
            active: levels("requests_active", "Live requests.", &["scene", "stream"])?,
            solves: counters(
                "solves_total",
                "Solves, by how they ended.",
                &["scene", "status"],
            )?,
            solve_duration: durations(
                "solve_duration_seconds",
                "Time to solve and to choose the moves.",
            )?,
            overruns: counters(
                "deadline_overruns_total",
                "Solves that ran well past the budget.",
                &["scene"],
            )?,
            reward: gauges("plan_reward", "What the commanded frames earn.")?,
            gap: gauges("plan_gap_ratio", "How far the plan may be from the best.")?,
            coverage: gauges(
                "plan_coverage_ratio",
                "The reward as a share of all on offer.",
            )?,
            reaction: durations(
                "reaction_duration_seconds",
                "Time from a message in to its plan out.",
            )?,
            commands: counters("commands_total", "Commands issued.", &["scene", "camera"])?,
            refused: counters(
                "commands_refused_total",
                "Commands that the guard stopped.",
                &["scene", "camera"],
            )?,
            online: levels(
                "camera_online",
                "0 while a camera has failed or is reported offline.",
                &["scene", "camera"],
            )?,
            held: levels(
                "camera_held",
                "1 while an operator holds a camera.",
                &["scene", "camera"],
            )?,
            fleets: OrbitFamilies::new(&registry)?,
            registry,
        })
    }

    /// Brings every series of the scene into being.
    pub(super) fn scene(&self, scene: &str, cameras: &[String]) -> SceneMetrics {
        let streams = Stream::ALL.map(Stream::name);
        let cameras: Vec<&str> = cameras.iter().map(String::as_str).collect();
        SceneMetrics {
            requests: series(&self.requests, scene, &streams),
            rejected: series(&self.rejected, scene, &FAULTS.map(|(_, name)| name)),
            superseded: self.superseded.with_label_values(&[scene]),
            active: series(&self.active, scene, &streams),
            solves: series(
                &self.solves,
                scene,
                &STATUSES.map(|status| PlanStatus::Solved(status).name()),
            ),
            solve_duration: self.solve_duration.with_label_values(&[scene]),
            overruns: self.overruns.with_label_values(&[scene]),
            reward: self.reward.with_label_values(&[scene]),
            gap: self.gap.with_label_values(&[scene]),
            coverage: self.coverage.with_label_values(&[scene]),
            reaction: self.reaction.with_label_values(&[scene]),
            commands: series(&self.commands, scene, &cameras),
            refused: series(&self.refused, scene, &cameras),
            online: series(&self.online, scene, &cameras),
            held: series(&self.held, scene, &cameras),
        }
    }

    pub(super) fn render(&self) -> Result<String> {
        let equipment = self
            .equipment
            .read()
            .unwrap_or_else(PoisonError::into_inner);
        let is_current = |series: &prometheus::proto::Metric| {
            let label = |names: &[&str]| {
                series
                    .get_label()
                    .iter()
                    .find(|label| names.contains(&label.name()))
            };
            let Some(scene) = label(&["scene"]) else {
                return true;
            };
            let own = label(&["camera", "satellite"]);
            equipment
                .get(scene.value())
                .is_some_and(|ids| own.is_none_or(|own| ids.iter().any(|id| id == own.value())))
        };
        let mut families = self.registry.gather();
        families
            .iter_mut()
            .for_each(|family| family.mut_metric().retain(is_current));
        families.retain(|family| !family.get_metric().is_empty());
        TextEncoder::new().encode_to_string(&families)
    }

    pub(super) fn show_only(&self, equipment: HashMap<String, Vec<String>>) {
        *self
            .equipment
            .write()
            .unwrap_or_else(PoisonError::into_inner) = equipment;
    }
}

impl SceneMetrics {
    pub(super) fn count_rejection(&self, fault: Fault) {
        FAULTS
            .iter()
            .zip(&self.rejected)
            .filter(|((kind, _), _)| *kind == fault)
            .for_each(|(_, count)| count.inc());
    }

    pub(super) fn count_solve(&self, status: Status) {
        STATUSES
            .iter()
            .zip(&self.solves)
            .filter(|(kind, _)| **kind == status)
            .for_each(|(_, count)| count.inc());
    }
}

pub(crate) fn added<C: Collector + Clone + 'static>(
    registry: &Registry,
    collector: Result<C>,
) -> Result<C> {
    let collector = collector?;
    registry.register(Box::new(collector.clone()))?;
    Ok(collector)
}

pub(crate) fn series<B: MetricVecBuilder>(
    family: &MetricVec<B>,
    scene: &str,
    labels: &[&str],
) -> Vec<B::M> {
    labels
        .iter()
        .map(|label| family.with_label_values(&[scene, label]))
        .collect()
}
