//! The restricted master problem: the best fractional choice of the pool's frames, by a
//! primal-dual interior-point method.
//!
//! Its multipliers need not be accurate, as any give a true bound. They should be central, as those
//! at a vertex leave gaps for new frames round after round. Each atom's barrier is weighted by its
//! reward, so cutting an atom in two changes nothing and each round can start from the last one's
//! solution.

mod cholesky;
mod incidence;
mod newton;
mod rows;
mod state;
mod variables;

pub(crate) use state::RestrictedMaster;

use super::atoms::Atoms;
use super::constraint::BranchConstraint;
use super::kernels::dot;
use super::multipliers::Prices;
use super::pool::ColumnPool;
use crate::aabb::larger;
use crate::cutoff::{Stoppable, WorkMeter};
use crate::model::Model;

const MAX_STEPS: usize = 40;
/// A warm start backs off to this many tolerances, and shares out this much weight evenly for each
/// unit of that gap. A third of either costs 7% more work.
const START_TOLERANCES: f64 = 8.0;
const UNIFORM_SHARE_PER_GAP: f64 = 3.0;
const WIDEST_START_GAP: f64 = 0.3;
/// The columns' barrier, and the part shared evenly among the atoms, beside that of the atoms'
/// reward.
const COLUMN_BARRIER: f64 = 0.4;
const BARRIER_FLOOR: f64 = 0.1;
/// How far toward the last multipliers the barrier's centre lies. Changing no more than new frames
/// force opens fewer new gaps, which saves a fifth of the rounds on large pools.
const ANCHORING: f64 = 0.9;
/// Breaking a constraint by one frame costs this many times the pool's whole reward.
const CONSTRAINT_PENALTY: f64 = 4.0;

impl RestrictedMaster {
    /// Solves to within `tolerance` of reward, and leaves the fractional solution in the pool.
    pub fn solve(
        &mut self,
        model: &Model,
        atoms: &Atoms,
        constraints: &[BranchConstraint],
        pool: &mut ColumnPool,
        tolerance: f64,
        meter: &mut WorkMeter,
    ) -> Stoppable<Prices> {
        let total_reward: f64 = atoms.reward.iter().sum();
        // Inside, the atoms' rewards add up to 1.
        let unit = if total_reward > 0.0 {
            total_reward
        } else {
            model.total
        };
        self.set_up(model, atoms, constraints, pool, unit);
        meter.spend(10 * atoms.reward.len())?;
        self.build_matrices(atoms, pool, meter)?;
        let start_gap = (START_TOLERANCES * tolerance / unit)
            .max(pool.accuracy.unwrap_or(1.0))
            .min(WIDEST_START_GAP);
        self.start(
            pool,
            start_gap,
            pool.accuracy
                .map_or(1.0, |_| (UNIFORM_SHARE_PER_GAP * start_gap).min(0.5)),
        );
        meter.spend(30 * atoms.reward.len())?;
        // Giving everything away is sound whatever the arithmetic does.
        let mut prices = Prices {
            by_class: vec![0.0; self.counts.len()],
            bonuses: vec![0.0; constraints.len()],
            bound: total_reward,
            primal_value: 0.0,
        };
        self.multipliers.fill(0.0);
        for steps in 0..=MAX_STEPS {
            let (reward, constant) = rows::evaluate(&mut self.rows);
            self.incidence
                .sum_by_column(&self.rows.transfer, &mut self.kept);
            if !(reward + constant + self.kept.iter().sum::<f64>()).is_finite() {
                break;
            }
            if steps == 0 {
                self.guess_prices();
            }
            prices.primal_value = total_reward + unit * reward;
            prices.bound = total_reward + unit * constant;
            self.export_iterate(pool, unit, &mut prices);
            if prices.bound - prices.primal_value <= tolerance {
                break;
            }
            self.step(0.5 * tolerance / unit, meter)?;
        }
        pool.accuracy = Some((prices.bound - prices.primal_value) / unit);
        Ok(prices)
    }

    fn set_up(
        &mut self,
        model: &Model,
        atoms: &Atoms,
        constraints: &[BranchConstraint],
        pool: &ColumnPool,
        unit: f64,
    ) {
        self.counts.clear();
        self.counts
            .extend(model.classes.iter().map(|class| class.members.len() as f64));
        let variable_count = self.counts.len()
            + pool
                .columns
                .iter()
                .map(|column| column.classes.count_ones() as usize)
                .sum::<usize>();
        self.variable_barrier = COLUMN_BARRIER / variable_count as f64;
        self.constraint_sets.clear();
        self.rows.clear();
        // Without a floor, slivers would hug their bounds and cut every step short.
        let floor = BARRIER_FLOOR / atoms.reward.len() as f64;
        for (reward, multiplier) in atoms.reward.iter().zip(&self.multipliers) {
            self.rows.push(
                reward / unit,
                1.0,
                1.0,
                reward / unit + floor,
                0.5 + ANCHORING * (multiplier - 0.5),
            );
        }
        for constraint in constraints {
            let counted = pool
                .columns
                .iter()
                .enumerate()
                .filter(|(_, column)| constraint.counts(&column.placement));
            self.constraint_sets
                .push(counted.map(|(index, _)| index as u16));
            self.rows.push(
                CONSTRAINT_PENALTY,
                constraint.sign(),
                constraint.count,
                self.variable_barrier,
                0.5,
            );
        }
        self.barrier_total = self.variable_barrier * variable_count as f64
            + 2.0 * dot(&self.rows.reward, &self.rows.barrier);
    }

    fn build_matrices(
        &mut self,
        atoms: &Atoms,
        pool: &ColumnPool,
        meter: &mut WorkMeter,
    ) -> Stoppable {
        self.incidence.rebuild(
            self.rows.reward.len(),
            pool.columns.len(),
            |row| match row.checked_sub(atoms.reward.len()) {
                None => atoms.covers.get(row),
                Some(constraint) => self.constraint_sets.get(constraint),
            },
            meter,
        )?;
        let mut last: Vec<usize> = (0..=pool.columns.len()).collect();
        for set in atoms.covers.iter().chain(self.constraint_sets.iter()) {
            if let [first, .., end] = *set {
                last[usize::from(first)] = last[usize::from(first)].max(usize::from(end));
            }
        }
        self.column_system.set_envelope(last.into_iter());
        self.class_system.set_envelope(std::iter::repeat_n(
            self.counts.len() - 1,
            self.counts.len(),
        ));
        self.kept.resize(pool.columns.len() + 1, 0.0);
        self.weight_steps.resize(pool.columns.len() + 1, 0.0);
        Ok(())
    }

    /// A point near the last solution, with a duality gap of `gap`, that is central but for its
    /// prices.
    fn start(&mut self, pool: &ColumnPool, gap: f64, uniform_share: f64) {
        let centrality = gap / self.barrier_total;
        self.variables.restart(pool, &self.counts, uniform_share);
        for (weight, variables) in self.weight_steps.iter_mut().zip(self.variables.by_column()) {
            *weight = variables.iter().map(|variable| variable.value).sum();
        }
        self.incidence
            .sum_by_row(&self.weight_steps, &mut self.rows.transfer);
        self.rows.centre(centrality);
        for variable in &mut self.variables.all {
            variable.slack = centrality * self.variable_barrier / variable.value;
        }
    }

    /// The prices that would make the start central, on average.
    fn guess_prices(&mut self) {
        self.prices.clear();
        self.prices.resize(self.counts.len(), 0.0);
        for variable in &self.variables.all {
            self.prices[variable.class] += variable.value
                * (self.kept[variable.column] + variable.slack)
                / self.counts[variable.class];
        }
    }

    /// Copies the iterate out, and adds what the cameras keep to the bound.
    fn export_iterate(&mut self, pool: &mut ColumnPool, unit: f64, prices: &mut Prices) {
        let atoms = self.multipliers.len();
        self.multipliers
            .copy_from_slice(&self.rows.multipliers[..atoms]);
        for (bonus, dual) in prices.bonuses.iter_mut().zip(&self.rows.transfer[atoms..]) {
            *bonus = unit * dual;
        }
        prices.by_class.fill(0.0);
        for variable in &self.variables.all {
            prices.by_class[variable.class] = larger(
                prices.by_class[variable.class],
                unit * self.kept[variable.column],
            );
        }
        prices.bound += dot(&prices.by_class, &self.counts);
        let camera_reward = prices.bound / self.counts.iter().sum::<f64>();
        for ((column, variables), kept) in pool
            .columns
            .iter_mut()
            .zip(self.variables.by_column())
            .zip(&self.kept)
        {
            column.class_weights.clear();
            column
                .class_weights
                .extend(variables.iter().map(|variable| variable.value));
            let price = variables
                .iter()
                .map(|variable| prices.by_class[variable.class])
                .fold(f64::INFINITY, f64::min);
            column.shortfall = (price - unit * kept) / camera_reward;
        }
    }
}
