//! What the cameras' real pictures have shown of the threats.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::camera::SimulatedCamera;
use super::pinhole::{Pinhole, quality};
use super::threat::Threat;
use crate::text::Time;
use crate::tower::settings::TowerSettings;

/// A threat has had a look once this share of it is in view.
const SEEN_SHARE: f64 = 0.5;
const MAX_CELLS_A_SIDE: u32 = 16;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Score {
    /// The share of the threats' value that sharp pictures earned, over all of the time.
    pub watched: f64,
    /// The mean wait of the threats that had a look, if any did.
    pub first_look_seconds: Option<f64>,
    /// The share of the threats that never had a look.
    pub never_seen: f64,
    /// The mean rate of commands to one camera.
    pub moves_per_minute: f64,
    /// The same for the commands that blind it.
    pub slews_per_minute: f64,
}

#[derive(Default)]
pub(super) struct Tally {
    offered: f64,
    earned: f64,
    looks: BTreeMap<Arc<str>, Look>,
}

struct Look {
    appeared: Time,
    seen: Option<Time>,
}

impl Tally {
    pub(super) fn count(
        &mut self,
        threat: &Threat,
        pictures: &[Pinhole],
        scene: &TowerSettings,
        now: Time,
    ) {
        let cells = threat.cells(scene, MAX_CELLS_A_SIDE);
        let mut shown = 0.0;
        let mut qualities = 0.0;
        for cell in &cells {
            let sizes = pictures.iter().filter_map(|one| one.resolution_of(cell));
            if let Some(finest) = sizes.reduce(f64::min) {
                shown += 1.0;
                qualities += quality(threat.resolution, finest, scene.discount);
            }
        }
        self.offered += threat.value;
        self.earned += threat.value * qualities / cells.len() as f64;
        let look = self.looks.entry(threat.id.clone()).or_insert(Look {
            appeared: now,
            seen: None,
        });
        if shown >= SEEN_SHARE * cells.len() as f64 {
            look.seen.get_or_insert(now);
        }
    }

    pub(super) fn score(&self, cameras: &[SimulatedCamera], minutes: f64) -> Score {
        let looks = self.looks.values();
        let waits: Vec<f64> = looks
            .filter_map(|look| Some((look.seen? - look.appeared).as_seconds_f64()))
            .collect();
        let unseen = self.looks.len() - waits.len();
        let commands: u32 = cameras.iter().map(|camera| camera.commands).sum();
        let slews: u32 = cameras.iter().map(|camera| camera.slews).sum();
        let camera_minutes = minutes * cameras.len() as f64;
        Score {
            watched: self.earned / self.offered.max(f64::MIN_POSITIVE),
            first_look_seconds: mean(waits),
            never_seen: unseen as f64 / self.looks.len().max(1) as f64,
            moves_per_minute: f64::from(commands) / camera_minutes,
            slews_per_minute: f64::from(slews) / camera_minutes,
        }
    }
}

impl Score {
    pub(super) fn mean(scores: &[Self]) -> Self {
        Self {
            watched: mean_of(scores, |score| score.watched),
            first_look_seconds: mean(scores.iter().filter_map(|score| score.first_look_seconds)),
            never_seen: mean_of(scores, |score| score.never_seen),
            moves_per_minute: mean_of(scores, |score| score.moves_per_minute),
            slews_per_minute: mean_of(scores, |score| score.slews_per_minute),
        }
    }
}

fn mean_of(scores: &[Score], figure: fn(&Score) -> f64) -> f64 {
    mean(scores.iter().map(figure)).unwrap_or_default()
}

fn mean(numbers: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut sum = 0.0;
    let mut count = 0.0;
    for number in numbers {
        sum += number;
        count += 1.0;
    }
    (count > 0.0).then(|| sum / count)
}
