//! The Prometheus series that every scene has. Labels come only from the configuration and from fixed lists.

use std::any::Any;
use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use prometheus::core::{Collector, MetricVec, MetricVecBuilder};
use prometheus::proto::MetricFamily;
use prometheus::{
    Gauge, GaugeVec, Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge,
    IntGaugeVec, Opts, Registry, Result,
};

use super::interface::SceneInfo;
use super::request::Stream;
use crate::text::Fault;

/// A usual solve takes well under the 5 ms where the default buckets start.
pub(crate) const BUCKETS_SECONDS: [f64; 16] = [
    0.0001, 0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0,
    10.0,
];
const FAULTS: [Fault; 4] = [
    Fault::Malformed,
    Fault::Missing,
    Fault::Invalid,
    Fault::Limit,
];

/// Registers each family when it is first asked for, so that every scene can declare the ones that it uses.
pub(crate) struct MetricRegistry {
    registry: Registry,
    families: Mutex<HashMap<String, Box<dyn Any + Send>>>,
}

impl MetricRegistry {
    pub(crate) fn new() -> Result<Self> {
        Ok(Self {
            registry: Registry::new_custom(Some("oapd".into()), None)?,
            families: Mutex::default(),
        })
    }

    pub(crate) fn counters(
        &self,
        name: &str,
        help: &str,
        labels: &[&str],
    ) -> Result<IntCounterVec> {
        self.family(name, || IntCounterVec::new(Opts::new(name, help), labels))
    }

    pub(crate) fn int_gauges(
        &self,
        name: &str,
        help: &str,
        labels: &[&str],
    ) -> Result<IntGaugeVec> {
        self.family(name, || IntGaugeVec::new(Opts::new(name, help), labels))
    }

    pub(crate) fn gauges(&self, name: &str, help: &str, labels: &[&str]) -> Result<GaugeVec> {
        self.family(name, || GaugeVec::new(Opts::new(name, help), labels))
    }

    pub(crate) fn histograms(
        &self,
        name: &str,
        help: &str,
        labels: &[&str],
        buckets: &[f64],
    ) -> Result<HistogramVec> {
        self.family(name, || {
            HistogramVec::new(
                HistogramOpts::new(name, help).buckets(buckets.into()),
                labels,
            )
        })
    }

    /// A counter without labels.
    pub(crate) fn counter(&self, name: &str, help: &str) -> Result<IntCounter> {
        self.family(name, || IntCounter::new(name, help))
    }

    /// A gauge without labels.
    pub(crate) fn int_gauge(&self, name: &str, help: &str) -> Result<IntGauge> {
        self.family(name, || IntGauge::new(name, help))
    }

    pub(crate) fn family<C>(&self, name: &str, create: impl FnOnce() -> Result<C>) -> Result<C>
    where
        C: Collector + Clone + 'static,
    {
        let mut families = self.families.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(family) = families
            .get(name)
            .and_then(|family| family.downcast_ref::<C>())
        {
            return Ok(family.clone());
        }
        let family = create()?;
        self.registry.register(Box::new(family.clone()))?;
        families.insert(name.into(), Box::new(family.clone()));
        Ok(family)
    }

    pub(crate) fn gather(&self) -> Vec<MetricFamily> {
        self.registry.gather()
    }
}

/// One scene's series, looked up once.
pub(crate) struct SceneMetrics {
    scene: String,
    solves: IntCounterVec,
    rejected: Vec<IntCounter>,
    pub superseded: IntCounter,
    pub solve_duration: Histogram,
    pub overruns: IntCounter,
    pub reaction: Histogram,
    pub reward: Gauge,
    pub gap: Gauge,
    pub coverage: Gauge,
    // One series for each stream.
    pub requests: Vec<IntCounter>,
    pub active: Vec<IntGauge>,
    // One series for each camera or satellite.
    pub commands: Vec<IntCounter>,
    pub refused: Vec<IntCounter>,
    pub online: Vec<IntGauge>,
    pub held: Vec<IntGauge>,
}

impl SceneMetrics {
    /// Brings every series of the scene into being.
    pub(crate) fn new(registry: &MetricRegistry, info: &SceneInfo) -> Result<Self> {
        const SCENE: &[&str] = &["scene"];
        const STREAM: &[&str] = &["scene", "stream"];
        const CAMERA: &[&str] = &["scene", "camera"];
        let solves = registry.counters(
            "solves_total",
            "Solves, by how they ended.",
            &["scene", "status"],
        )?;
        let rejected = registry.counters(
            "requests_rejected_total",
            "Messages and entries rejected.",
            &["scene", "reason"],
        )?;
        let superseded = registry.counters(
            "requests_superseded_total",
            "Late updates and old retained messages.",
            SCENE,
        )?;
        let solve_duration = registry.histograms(
            "solve_duration_seconds",
            "Time to solve and to choose the moves.",
            SCENE,
            &BUCKETS_SECONDS,
        )?;
        let overruns = registry.counters(
            "deadline_overruns_total",
            "Solves that ran well past the budget.",
            SCENE,
        )?;
        let reaction = registry.histograms(
            "reaction_duration_seconds",
            "Time from a message in to its plan out.",
            SCENE,
            &BUCKETS_SECONDS,
        )?;
        let reward = registry.gauges("plan_reward", "What the commanded frames earn.", SCENE)?;
        let gap = registry.gauges(
            "plan_gap_ratio",
            "How far the plan may be from the best.",
            SCENE,
        )?;
        let coverage = registry.gauges(
            "plan_coverage_ratio",
            "The reward as a share of all on offer.",
            SCENE,
        )?;
        let requests = registry.counters(
            "requests_total",
            "Well-formed requests and updates received.",
            STREAM,
        )?;
        let active = registry.int_gauges("requests_active", "Live requests.", STREAM)?;
        let commands = registry.counters("commands_total", "Commands issued.", CAMERA)?;
        let refused = registry.counters(
            "commands_refused_total",
            "Commands that the guard stopped.",
            CAMERA,
        )?;
        let online = registry.int_gauges(
            "camera_online",
            "0 while a camera has failed or is reported offline.",
            CAMERA,
        )?;
        let held =
            registry.int_gauges("camera_held", "1 while an operator holds a camera.", CAMERA)?;

        let scene = info.id.as_str();
        let streams = Stream::ALL.map(Stream::name);
        series(&solves, scene, &["optimal", "within_gap", "deadline"]);
        Ok(Self {
            scene: scene.into(),
            solves,
            rejected: series(&rejected, scene, &FAULTS.map(fault_label)),
            superseded: superseded.with_label_values(&[scene]),
            solve_duration: solve_duration.with_label_values(&[scene]),
            overruns: overruns.with_label_values(&[scene]),
            reaction: reaction.with_label_values(&[scene]),
            reward: reward.with_label_values(&[scene]),
            gap: gap.with_label_values(&[scene]),
            coverage: coverage.with_label_values(&[scene]),
            requests: series(&requests, scene, &streams),
            active: series(&active, scene, &streams),
            commands: series(&commands, scene, &info.equipment_ids),
            refused: series(&refused, scene, &info.equipment_ids),
            online: series(&online, scene, &info.equipment_ids),
            held: series(&held, scene, &info.equipment_ids),
        })
    }

    pub(crate) fn rejected(&self, fault: Fault) -> &IntCounter {
        &self.rejected[fault as usize]
    }

    /// The count of solves that ended with this status.
    pub(crate) fn solves(&self, status: &str) -> IntCounter {
        self.solves.with_label_values(&[&self.scene, status])
    }
}

/// The scene's series for each value of a family's second label.
pub(crate) fn series<B: MetricVecBuilder>(
    family: &MetricVec<B>,
    scene: &str,
    values: &[impl AsRef<str>],
) -> Vec<B::M> {
    values
        .iter()
        .map(|value| family.with_label_values(&[scene, value.as_ref()]))
        .collect()
}

fn fault_label(fault: Fault) -> &'static str {
    match fault {
        Fault::Malformed => "malformed",
        Fault::Missing => "missing",
        Fault::Invalid => "invalid",
        Fault::Limit => "limit",
    }
}
