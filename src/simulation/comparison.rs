//! Every strategy on the same seeds, and oapd's lead over the strongest of the others.

use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;

use super::score::Score;
use super::strategies::StrategyKind;
use super::trial::trial;
use super::world::World;
use crate::tower::settings::TowerSettings;

/// How one strategy did.
#[derive(Debug, Serialize)]
pub(crate) struct Outcome {
    pub strategy: &'static str,
    pub seeds: usize,
    #[serde(flatten)]
    pub mean: Score,
    /// The least share watched with any seed.
    pub worst_watched: f64,
    /// Only oapd has one, and only if a baseline watched anything.
    #[serde(flatten)]
    pub lead: Option<Lead>,
}

#[derive(Debug, PartialEq, Serialize)]
pub(crate) struct Lead {
    /// The baseline that watched most, on average.
    pub strongest_baseline: &'static str,
    /// How much more oapd watched, as a share of what that did.
    #[serde(rename = "lead")]
    pub mean: f64,
    /// The least lead with any seed, over whichever baseline did best with it.
    #[serde(rename = "worst_lead")]
    pub worst: f64,
}

/// One strategy's score with each seed.
pub(super) struct Series {
    pub kind: StrategyKind,
    pub scores: Vec<Score>,
}

/// The outcomes, oapd's first.
pub(crate) fn compare<W: World>(
    world_of_seed: impl Fn(u64) -> W,
    scene: &Arc<TowerSettings>,
    seeds: &[u64],
    duration: Duration,
) -> Vec<Outcome> {
    let all = StrategyKind::ALL.map(|kind| Series {
        kind,
        scores: seeds
            .iter()
            .map(|&seed| trial(&mut world_of_seed(seed), scene, kind, duration))
            .collect(),
    });
    let mut outcomes: Vec<Outcome> = all.iter().map(Series::outcome).collect();
    outcomes[0].lead = all[0].lead_over(&all[1..]);
    outcomes
}

impl Series {
    fn outcome(&self) -> Outcome {
        let shares = self.scores.iter().map(|score| score.watched);
        Outcome {
            strategy: self.kind.name(),
            seeds: self.scores.len(),
            mean: Score::mean(&self.scores),
            worst_watched: shares.fold(f64::INFINITY, f64::min),
            lead: None,
        }
    }

    fn watched(&self) -> f64 {
        Score::mean(&self.scores).watched
    }

    pub(super) fn lead_over(&self, baselines: &[Self]) -> Option<Lead> {
        let strongest = baselines
            .iter()
            .max_by(|one, other| one.watched().total_cmp(&other.watched()))?;
        let leads = self.scores.iter().enumerate().filter_map(|(seed, score)| {
            let shares = baselines.iter().map(|other| other.scores[seed].watched);
            gain(score.watched, shares.fold(0.0, f64::max))
        });
        Some(Lead {
            strongest_baseline: strongest.kind.name(),
            mean: gain(self.watched(), strongest.watched())?,
            worst: leads.reduce(f64::min)?,
        })
    }
}

fn gain(share: f64, baseline: f64) -> Option<f64> {
    (baseline > 0.0).then(|| share / baseline - 1.0)
}
