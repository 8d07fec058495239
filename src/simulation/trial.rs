//! One strategy in one world, on virtual time.

use crate::tower::messages::incoming;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use oapd_solver::internal::{RequestExt, reward_from};
use oapd_solver::{Frame, Problem, Request};
use serde::Serialize;

use super::camera::SimulatedCamera;
use super::scenario::Scenario;
use super::strategies::StrategyKind;
use super::world::World;
use crate::scene::{Channel, Stream, after};
use crate::text::Time;
use crate::tower::settings::TowerSettings;

/// Cameras are commanded and scored this often.
const STEP: Duration = Duration::from_millis(50);
pub(crate) const REPORT_PERIOD: Duration = Duration::from_millis(250);
/// A threat has had a look once this share of it is in view.
const SEEN_SHARE: f64 = 0.5;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Score {
    /// The share of the threats' value that settled cameras earned, over all of the time.
    pub watched: f64,
    /// The mean wait of the threats that had a look, if any did.
    pub first_look_seconds: Option<f64>,
    /// The share of the threats that never had a look.
    pub never_seen: f64,
    /// The mean rate of one camera.
    pub moves_per_minute: f64,
}

pub(crate) fn trial(
    scenario: &'static Scenario,
    settings: &Arc<TowerSettings>,
    kind: StrategyKind,
    seed: u64,
    duration: Duration,
) -> Score {
    let mut world = World::new(scenario, seed);
    let mut strategy = kind.strategy(scenario, settings);
    let mut cameras: Vec<SimulatedCamera> =
        settings.cameras.iter().map(SimulatedCamera::new).collect();
    let mut tally = Tally::default();
    let mut moves = 0;
    let mut elapsed = Duration::ZERO;
    while elapsed < duration {
        let now = after(Time::UNIX_EPOCH, elapsed);
        let mut inputs = Vec::new();
        if elapsed
            .as_millis()
            .is_multiple_of(REPORT_PERIOD.as_millis())
        {
            let channel = Channel::Requests {
                stream: Stream::Threats,
                source: "detector",
            };
            let report = world.report().to_string();
            inputs.extend(
                incoming::read(channel, report.as_bytes(), settings)
                    .into_iter()
                    .flatten(),
            );
        }
        for (camera, frame) in strategy.step(inputs, &cameras, now) {
            cameras[camera].send(frame, now);
            moves += 1;
        }
        let views: Vec<Frame> = cameras
            .iter()
            .filter_map(|camera| camera.view(now).cloned())
            .collect();
        tally.count(
            &settings.problem(world.threats().cloned().collect(), 0..0),
            &views,
            now,
        );
        world.step(STEP.as_secs_f64());
        elapsed += STEP;
    }
    tally.score(f64::from(moves) * 60.0 / elapsed.as_secs_f64() / cameras.len() as f64)
}

#[derive(Default)]
struct Tally {
    offered: f64,
    earned: f64,
    /// When each threat appeared, and when it first had a look.
    sightings: BTreeMap<Option<String>, (Time, Option<Time>)>,
}

impl Tally {
    fn count(&mut self, truth: &Problem, views: &[Frame], now: Time) {
        for threat in &truth.requests {
            self.offered += threat.value();
            self.earned += reward_from(truth, threat, views);
            let (_, seen) = self
                .sightings
                .entry(threat.id.clone())
                .or_insert((now, None));
            let at_any_resolution = Request::new(threat.rect, threat.worth);
            if seen.is_none()
                && reward_from(truth, &at_any_resolution, views) >= SEEN_SHARE * threat.value()
            {
                *seen = Some(now);
            }
        }
    }

    fn score(&self, moves_per_minute: f64) -> Score {
        let waits = self
            .sightings
            .values()
            .filter_map(|&(appeared, seen)| Some((seen? - appeared).as_seconds_f64()));
        let seen = waits.clone().count() as f64;
        Score {
            watched: self.earned / self.offered,
            first_look_seconds: (seen > 0.0).then(|| waits.sum::<f64>() / seen),
            never_seen: 1.0 - seen / self.sightings.len() as f64,
            moves_per_minute,
        }
    }
}
