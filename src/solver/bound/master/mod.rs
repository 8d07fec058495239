//! The master: the best fractional mix of the pool's frames, by a primal-dual interior-point method.
//!
//! Its multipliers need not be accurate, as any give a true bound. They should be central, as those at
//! a vertex leave gaps for new frames round after round. Each atom's barrier is weighted by its
//! reward, so cutting an atom in two changes nothing and each round can start from the last one's mix.

mod cholesky;
mod newton;
mod rows;
mod shares;

use cholesky::Cholesky;
use rows::Rows;
use shares::Shares;

use super::atoms::Atoms;
use super::pool::Pool;
use super::rule::Rule;
use super::sets::Sets;
use crate::solver::cutoff::{Step, Watch};
use crate::solver::model::Model;
use crate::solver::span::larger;

const MAX_STEPS: usize = 40;
/// Breaking a rule by one frame costs this many times the pool's whole reward.
const RULE_PENALTY: f64 = 4.0;

/// Lagrangian multipliers, in the problem's own units of reward.
#[derive(Clone, Debug, Default)]
pub(in crate::solver) struct Multipliers {
    /// The share of each atom's reward that a frame over it keeps.
    pub keep: Vec<f64>,
    /// What each rule adds to a frame that it counts.
    pub bonuses: Vec<f64>,
    /// For each class, the most that any of the pool's frames keeps.
    pub prices: Vec<f64>,
    /// The bound, if no frame outside the pool beats its price.
    pub pool_bound: f64,
    /// What the mix earns: no multipliers can give a bound below this.
    pub mix_reward: f64,
}

#[derive(Debug, Default)]
pub(in crate::solver) struct Master {
    sets: Sets,
    rows: Rows,
    shares: Shares,
    counts: Vec<f64>,
    prices: Vec<f64>,
    /// What each column keeps under the current multipliers.
    kept: Vec<f64>,
    share_barrier: f64,
    barrier_total: f64,
    column_system: Cholesky,
    class_system: Cholesky,
    /// For each class, how the column weights answer a change in its price.
    responses: Vec<f64>,
    weight_steps: Vec<f64>,
    price_steps: Vec<f64>,
}

impl Master {
    /// Solves to within `tolerance` of reward, and leaves the mix in the pool.
    pub fn solve(
        &mut self,
        model: &Model,
        atoms: &Atoms,
        rules: &[Rule],
        pool: &mut Pool,
        tolerance: f64,
        found: &mut Multipliers,
        watch: &mut Watch,
    ) -> Step {
        // Inside, the atoms' rewards add up to 1.
        let unit = Some(atoms.reward.iter().sum::<f64>()).filter(|&sum| sum > 0.0).unwrap_or(model.total);
        self.set_up(model, atoms, rules, pool, unit);
        let tolerance = tolerance / unit;
        let start = (3.0 * tolerance).max(1.0 * pool.accuracy.unwrap_or(1.0)).min(0.3);
        self.start(pool, start, pool.accuracy.map_or(1.0, |_| (3.0 * start).min(0.5)));
        watch.spend(5 * self.sets.entries() + 40 * atoms.reward.len())?;
        let mut gap = f64::INFINITY;
        for steps in 0..=MAX_STEPS {
            let (reward, bound) = self.appraise(atoms.reward.len(), unit, found, steps == 0);
            // Once the arithmetic gives out, the last sound multipliers stand.
            if !(bound - reward).is_finite() {
                break;
            }
            gap = bound - reward;
            self.publish(pool, atoms.reward.len(), unit, found);
            if gap <= tolerance {
                break;
            }
            self.step(0.5 * tolerance, watch)?;
        }
        pool.accuracy = Some(gap);
        Ok(())
    }

    fn set_up(&mut self, model: &Model, atoms: &Atoms, rules: &[Rule], pool: &Pool, unit: f64) {
        self.counts.clear();
        self.counts.extend(model.classes.iter().map(|class| class.members.len() as f64));
        let shares =
            self.counts.len() + pool.columns.iter().map(|column| column.classes.count_ones() as usize).sum::<usize>();
        self.share_barrier = 1.0 / shares as f64;
        self.sets.copy_from(&atoms.covers);
        self.rows.clear();
        // Without a floor, slivers would hug their bounds and cut every step short.
        let floor = 0.1 / atoms.reward.len() as f64;
        for reward in &atoms.reward {
            self.rows.push(reward / unit, 1.0, 1.0, reward / unit + floor);
        }
        for rule in rules {
            let counted = pool.columns.iter().enumerate().filter(|(_, column)| rule.counts(&column.place));
            self.sets.push(counted.map(|(index, _)| index as u16));
            self.rows.push(RULE_PENALTY, rule.sign(), rule.count, self.share_barrier);
        }
        self.barrier_total =
            self.share_barrier * shares as f64 + 2.0 * super::kernels::dot(&self.rows.reward, &self.rows.barrier);
        let mut last: Vec<usize> = (0..=pool.columns.len()).collect();
        for set in self.sets.iter() {
            if let [first, .., end] = *set {
                last[usize::from(first)] = last[usize::from(first)].max(usize::from(end));
            }
        }
        self.column_system.shape(last.into_iter());
        self.class_system.shape(std::iter::repeat_n(self.counts.len() - 1, self.counts.len()));
        self.kept.resize(pool.columns.len() + 1, 0.0);
        self.weight_steps.resize(pool.columns.len() + 1, 0.0);
    }

    /// A point near the last mix, with a duality gap of `gap`, that is central but for its prices.
    fn start(&mut self, pool: &Pool, gap: f64, spread: f64) {
        let centrality = gap / self.barrier_total;
        self.shares.restart(pool, &self.counts, spread);
        for (weight, shares) in self.weight_steps.iter_mut().zip(self.shares.by_column()) {
            *weight = shares.iter().map(|share| share.value).sum();
        }
        self.sets.gather(&self.weight_steps, &mut self.rows.exchange);
        self.rows.centre(centrality);
        for share in &mut self.shares.all {
            share.slack = centrality * self.share_barrier / share.value;
        }
    }

    /// Returns what the mix earns and the pool's bound, both less the atoms' whole reward.
    fn appraise(&mut self, atoms: usize, unit: f64, found: &mut Multipliers, first: bool) -> (f64, f64) {
        let (reward, constant) = rows::appraise(&mut self.rows);
        self.sets.spread(&self.rows.exchange, &mut self.kept);
        if first {
            self.prices.clear();
            self.prices.resize(self.counts.len(), 0.0);
            for share in &self.shares.all {
                self.prices[share.class] +=
                    share.value * (self.kept[share.column] + share.slack) / self.counts[share.class];
            }
        }
        self.price_steps.clear();
        self.price_steps.resize(self.counts.len(), 0.0);
        for share in &self.shares.all {
            self.price_steps[share.class] = larger(self.price_steps[share.class], self.kept[share.column]);
        }
        let bound = constant + super::kernels::dot(&self.price_steps, &self.counts);
        if (bound - reward).is_finite() {
            let whole = if atoms == 0 { 0.0 } else { 1.0 };
            (found.mix_reward, found.pool_bound) = (unit * (whole + reward), unit * (whole + bound));
        }
        (reward, bound)
    }

    fn publish(&self, pool: &mut Pool, atoms: usize, unit: f64, found: &mut Multipliers) {
        found.keep.clear();
        found.keep.extend_from_slice(&self.rows.keep[..atoms]);
        found.bonuses.clear();
        found.bonuses.extend(self.rows.exchange[atoms..].iter().map(|pull| unit * pull));
        found.prices.clear();
        found.prices.extend(self.price_steps.iter().map(|price| unit * price));
        let camera_reward = found.pool_bound / unit / self.counts.iter().sum::<f64>();
        for ((column, shares), kept) in pool.columns.iter_mut().zip(self.shares.by_column()).zip(&self.kept) {
            column.shares.clear();
            column.shares.extend(shares.iter().map(|share| share.value));
            let price = shares.iter().map(|share| self.price_steps[share.class]).fold(f64::INFINITY, f64::min);
            column.shortfall = (price - kept) / camera_reward;
        }
    }
}
