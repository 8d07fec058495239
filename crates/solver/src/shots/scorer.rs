//! Scores given shots by their exact pictures.

use super::horizon::Forecast;
use super::lanes::{INSTANTS, Lanes};
use super::pays::{Pays, Pictures, total};
use super::problem::{Motion, Shot, ShotProblem};
use super::sight::Viewer;

/// The instants within the next second.
const EARLY_INSTANTS: usize = 3;

/// What each head would earn by carrying on, and by its new shot.
///
/// The planner counts a new shot a little short, so a plan may score above its `reward`.
#[derive(Clone, Debug)]
pub struct Scorer {
    /// For each head, by carrying on and by its shot.
    pays: Vec<[Pays; 2]>,
    /// For each target.
    weights: Vec<[f64; INSTANTS]>,
    unit_value: f64,
}

impl Scorer {
    /// `shots` has an entry for each head.
    pub fn new(problem: &ShotProblem, shots: &[Option<Shot>]) -> Self {
        let forecast = Forecast::new(problem);
        let pays = problem.heads.iter().zip(shots).map(|(head, shot)| {
            let viewer = Viewer::new(head, &forecast);
            let carrying_on = exact_pays(problem, &viewer, head.motion);
            let obeying = match shot {
                Some(shot) => exact_pays(problem, &viewer, Some(head.obey(*shot))),
                None => carrying_on.clone(),
            };
            [carrying_on, obeying]
        });
        let weights = problem
            .targets
            .iter()
            .map(|target| forecast.horizon.weights(target));
        Self {
            pays: pays.collect(),
            weights: weights.collect(),
            unit_value: forecast.unit_value,
        }
    }

    /// The reward if each head takes its new shot (`Some(true)`), carries on (`Some(false)`) or is
    /// absent.
    pub fn reward(&self, takes_shot: &[Option<bool>]) -> f64 {
        total(&self.best_pays(takes_shot)) * self.unit_value
    }

    /// The value a second that the same choices earn at each instant within the next second.
    pub fn early_rates(&self, takes_shot: &[Option<bool>]) -> [f64; EARLY_INSTANTS] {
        let mut rates = [0.0; EARLY_INSTANTS];
        for (pay, weights) in self.best_pays(takes_shot).iter().zip(&self.weights) {
            for (instant, rate) in rates.iter_mut().enumerate() {
                *rate += f64::from(pay.0[instant]) / weights[instant] * self.unit_value;
            }
        }
        rates
    }

    fn best_pays(&self, takes_shot: &[Option<bool>]) -> Vec<Lanes> {
        let mut best = vec![Lanes::ZERO; self.weights.len()];
        for (pays, takes_shot) in self.pays.iter().zip(takes_shot) {
            if let Some(takes_shot) = *takes_shot {
                pays[usize::from(takes_shot)].raise(&mut best);
            }
        }
        best
    }

    /// The targets that a head shows at some instant, by their place in the problem, in order.
    pub fn shown(&self, head: usize, takes_shot: bool) -> Vec<usize> {
        let pays = &self.pays[head][usize::from(takes_shot)];
        pays.iter().map(|(target, _)| target).collect()
    }

    /// Those targets, each with what the head alone would earn from it at each instant.
    pub fn items(&self, head: usize, takes_shot: bool) -> Vec<(usize, [f64; INSTANTS])> {
        let pays = &self.pays[head][usize::from(takes_shot)];
        pays.iter()
            .map(|(target, pay)| (target, pay.0.map(|pay| f64::from(pay) * self.unit_value)))
            .collect()
    }
}

pub(super) fn exact_pays(problem: &ShotProblem, viewer: &Viewer, motion: Option<Motion>) -> Pays {
    motion.map_or_else(Pays::default, |motion| {
        Pictures::new(viewer, &motion).pays(viewer, &problem.targets)
    })
}
