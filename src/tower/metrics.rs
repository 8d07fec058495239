//! A tower scene's part in the Prometheus series.

use std::sync::Arc;

use prometheus::{IntCounter, Result};

use super::action::TowerAction;
use super::input::Entry;
use super::plan::PlanStatus;
use super::planning::job::TowerOutcome;
use super::scene::TowerScene;
use super::settings::TowerSettings;
use crate::scene::{MetricRegistry, Observer, SceneMetrics};
use crate::text::Time;

pub(crate) struct TowerMetrics {
    id: String,
    scene: Arc<SceneMetrics>,
    feeds: Vec<FeedMetrics>,
}

/// A feed's messages, by what became of them.
struct FeedMetrics {
    used: IntCounter,
    rejected: IntCounter,
    ignored: IntCounter,
}

impl TowerMetrics {
    pub(crate) fn new(
        registry: &MetricRegistry,
        scene: Arc<SceneMetrics>,
        settings: &TowerSettings,
    ) -> Result<Self> {
        let messages = registry.counters(
            "feed_messages_total",
            "Messages from detectors.",
            &["scene", "feed", "outcome"],
        )?;
        let id = settings.id.as_str();
        let feeds = settings.feeds.iter().map(|feed| FeedMetrics {
            used: messages.with_label_values(&[id, &feed.id, "used"]),
            rejected: messages.with_label_values(&[id, &feed.id, "rejected"]),
            ignored: messages.with_label_values(&[id, &feed.id, "ignored"]),
        });
        Ok(Self {
            id: id.into(),
            scene,
            feeds: feeds.collect(),
        })
    }
}

impl Observer<TowerScene> for TowerMetrics {
    fn on_feed_message(&mut self, feed: usize, entry: Option<&Entry>) {
        let feed = &self.feeds[feed];
        match entry {
            Some(Ok(_)) => feed.used.inc(),
            Some(Err(_)) => feed.rejected.inc(),
            None => feed.ignored.inc(),
        }
    }

    fn on_outcome(&mut self, outcome: &TowerOutcome) {
        match outcome.status() {
            Ok(status) => self.scene.solves(PlanStatus::Solved(status).name()).inc(),
            Err(error) => tracing::error!(scene = self.id, %error, "the solver refused the scene"),
        }
    }

    fn on_action(&mut self, action: &TowerAction, _: &TowerScene) {
        match action {
            TowerAction::Command(command) => self.scene.commands[command.camera].inc(),
            TowerAction::Refuse { camera, .. } => self.scene.refused[*camera].inc(),
            TowerAction::Plan(plan) => {
                self.scene.reward.set(plan.solution.reward);
                self.scene.gap.set(plan.solution.gap);
                self.scene.coverage.set(plan.coverage);
            }
            TowerAction::Capture { .. } => {}
        }
    }

    fn on_state(&mut self, scene: &TowerScene, _: Time) {
        for camera in 0..scene.settings().cameras.len() {
            let status = scene.camera_status(camera);
            self.scene.online[camera].set(status.failure.is_none().into());
            self.scene.held[camera].set(status.held.into());
        }
    }
}
