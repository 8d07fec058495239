//! The master: the best fractional mix of the pool's frames, by a primal-dual interior-point method.
//!
//! Its multipliers need not be accurate, as any give a true bound. They should be central, as those at
//! a vertex leave gaps for new frames round after round. Each atom's barrier is weighted by its
//! reward, so cutting an atom in two changes nothing and each round can start from the last one's mix.

mod cholesky;
mod incidence;
mod newton;
mod rows;
mod shares;

use cholesky::Cholesky;
use incidence::Incidence;
use rows::Rows;
use shares::Shares;

use super::atoms::Atoms;
use super::keep::Prices;
use super::kernels::dot;
use super::pool::Pool;
use super::rule::Rule;
use super::sets::Sets;
use crate::cutoff::{Step, Watch};
use crate::model::Model;
use crate::span::larger;

const MAX_STEPS: usize = 40;
/// A warm start backs off to this many tolerances, and shares out this much weight evenly for each
/// unit of that gap. A third of either costs 7% more work.
const START_TOLERANCES: f64 = 8.0;
const SPREAD_PER_GAP: f64 = 3.0;
const WIDEST_START_GAP: f64 = 0.3;
/// The columns' barrier, and the part shared evenly among the atoms, beside that of the atoms' reward.
const COLUMN_BARRIER: f64 = 0.4;
const BARRIER_FLOOR: f64 = 0.1;
/// How far toward the last multipliers the barrier's centre lies. Changing no more than new frames
/// force opens fewer new gaps, which saves a fifth of the rounds on large pools.
const ANCHORING: f64 = 0.9;
/// Breaking a rule by one frame costs this many times the pool's whole reward.
const RULE_PENALTY: f64 = 4.0;

#[derive(Debug, Default)]
pub(crate) struct Master {
    /// Each atom's share: on the way in where the barrier draws it, and on the way out the answer.
    pub keep: Vec<f64>,
    rule_sets: Sets,
    incidence: Incidence,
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
        watch: &mut Watch,
    ) -> Step<Prices> {
        let whole: f64 = atoms.reward.iter().sum();
        // Inside, the atoms' rewards add up to 1.
        let unit = if whole > 0.0 { whole } else { model.total };
        self.set_up(model, atoms, rules, pool, unit);
        watch.spend(10 * atoms.reward.len())?;
        self.link(atoms, pool, watch)?;
        let start_gap = (START_TOLERANCES * tolerance / unit)
            .max(pool.accuracy.unwrap_or(1.0))
            .min(WIDEST_START_GAP);
        self.start(
            pool,
            start_gap,
            pool.accuracy
                .map_or(1.0, |_| (SPREAD_PER_GAP * start_gap).min(0.5)),
        );
        watch.spend(30 * atoms.reward.len())?;
        // Giving everything away is sound whatever the arithmetic does.
        let mut found = Prices {
            by_class: vec![0.0; self.counts.len()],
            bonuses: vec![0.0; rules.len()],
            bound: whole,
            mix_reward: 0.0,
        };
        self.keep.fill(0.0);
        for steps in 0..=MAX_STEPS {
            let (reward, constant) = rows::appraise(&mut self.rows);
            self.incidence.spread(&self.rows.exchange, &mut self.kept);
            if !(reward + constant + self.kept.iter().sum::<f64>()).is_finite() {
                break;
            }
            if steps == 0 {
                self.guess_prices();
            }
            found.mix_reward = whole + unit * reward;
            found.bound = whole + unit * constant;
            self.publish(pool, unit, &mut found);
            if found.bound - found.mix_reward <= tolerance {
                break;
            }
            self.step(0.5 * tolerance / unit, watch)?;
        }
        pool.accuracy = Some((found.bound - found.mix_reward) / unit);
        Ok(found)
    }

    fn set_up(&mut self, model: &Model, atoms: &Atoms, rules: &[Rule], pool: &Pool, unit: f64) {
        self.counts.clear();
        self.counts
            .extend(model.classes.iter().map(|class| class.members.len() as f64));
        let shares = self.counts.len()
            + pool
                .columns
                .iter()
                .map(|column| column.classes.count_ones() as usize)
                .sum::<usize>();
        self.share_barrier = COLUMN_BARRIER / shares as f64;
        self.rule_sets.clear();
        self.rows.clear();
        // Without a floor, slivers would hug their bounds and cut every step short.
        let floor = BARRIER_FLOOR / atoms.reward.len() as f64;
        for (reward, keep) in atoms.reward.iter().zip(&self.keep) {
            self.rows.push(
                reward / unit,
                1.0,
                1.0,
                reward / unit + floor,
                0.5 + ANCHORING * (keep - 0.5),
            );
        }
        for rule in rules {
            let counted = pool
                .columns
                .iter()
                .enumerate()
                .filter(|(_, column)| rule.counts(&column.place));
            self.rule_sets.push(counted.map(|(index, _)| index as u16));
            self.rows.push(
                RULE_PENALTY,
                rule.sign(),
                rule.count,
                self.share_barrier,
                0.5,
            );
        }
        self.barrier_total =
            self.share_barrier * shares as f64 + 2.0 * dot(&self.rows.reward, &self.rows.barrier);
    }

    fn link(&mut self, atoms: &Atoms, pool: &Pool, watch: &mut Watch) -> Step {
        self.incidence.rebuild(
            self.rows.reward.len(),
            pool.columns.len(),
            |row| match row.checked_sub(atoms.reward.len()) {
                None => atoms.covers.get(row),
                Some(rule) => self.rule_sets.get(rule),
            },
            watch,
        )?;
        let mut last: Vec<usize> = (0..=pool.columns.len()).collect();
        for set in atoms.covers.iter().chain(self.rule_sets.iter()) {
            if let [first, .., end] = *set {
                last[usize::from(first)] = last[usize::from(first)].max(usize::from(end));
            }
        }
        self.column_system.shape(last.into_iter());
        self.class_system.shape(std::iter::repeat_n(
            self.counts.len() - 1,
            self.counts.len(),
        ));
        self.kept.resize(pool.columns.len() + 1, 0.0);
        self.weight_steps.resize(pool.columns.len() + 1, 0.0);
        Ok(())
    }

    /// A point near the last mix, with a duality gap of `gap`, that is central but for its prices.
    fn start(&mut self, pool: &Pool, gap: f64, spread: f64) {
        let centrality = gap / self.barrier_total;
        self.shares.restart(pool, &self.counts, spread);
        for (weight, shares) in self.weight_steps.iter_mut().zip(self.shares.by_column()) {
            *weight = shares.iter().map(|share| share.value).sum();
        }
        self.incidence
            .gather(&self.weight_steps, &mut self.rows.exchange);
        self.rows.centre(centrality);
        for share in &mut self.shares.all {
            share.slack = centrality * self.share_barrier / share.value;
        }
    }

    /// The prices that would make the start central, on average.
    fn guess_prices(&mut self) {
        self.prices.clear();
        self.prices.resize(self.counts.len(), 0.0);
        for share in &self.shares.all {
            self.prices[share.class] +=
                share.value * (self.kept[share.column] + share.slack) / self.counts[share.class];
        }
    }

    /// Copies the iterate out, and adds what the cameras keep to the bound.
    fn publish(&mut self, pool: &mut Pool, unit: f64, found: &mut Prices) {
        let atoms = self.keep.len();
        self.keep.copy_from_slice(&self.rows.keep[..atoms]);
        for (bonus, pull) in found.bonuses.iter_mut().zip(&self.rows.exchange[atoms..]) {
            *bonus = unit * pull;
        }
        found.by_class.fill(0.0);
        for share in &self.shares.all {
            found.by_class[share.class] =
                larger(found.by_class[share.class], unit * self.kept[share.column]);
        }
        found.bound += dot(&found.by_class, &self.counts);
        let camera_reward = found.bound / self.counts.iter().sum::<f64>();
        for ((column, shares), kept) in pool
            .columns
            .iter_mut()
            .zip(self.shares.by_column())
            .zip(&self.kept)
        {
            column.shares.clear();
            column.shares.extend(shares.iter().map(|share| share.value));
            let price = shares
                .iter()
                .map(|share| found.by_class[share.class])
                .fold(f64::INFINITY, f64::min);
            column.shortfall = (price - unit * kept) / camera_reward;
        }
    }
}
