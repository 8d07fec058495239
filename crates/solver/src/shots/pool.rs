//! The columns found so far, and plans made of them.

use std::rc::Rc;

use super::lanes::Lanes;
use super::pays::{Column, total};
use super::region::Domain;
use crate::cutoff::{Stoppable, WorkMeter};

/// A column must gain this share to replace another, so that rounding starts no cycle.
pub(super) const LEAST_GAIN: f32 = 1.0 + 4e-7;
/// For one head. When it is reached, the less profitable half goes.
const MAX_COLUMNS: usize = 256;

/// For each head, some columns.
#[derive(Clone, Default)]
pub(super) struct Pool(pub Vec<Vec<Rc<Column>>>);

/// For each head, one column.
#[derive(Clone, Default)]
pub(super) struct Plan(pub Vec<Rc<Column>>);

impl Pool {
    /// A column replaces one of the same choice, which may have counted fewer targets.
    pub fn add(&mut self, head: usize, found: Vec<Column>) {
        let columns = &mut self.0[head];
        for column in found {
            columns.retain(|known| known.choice != column.choice);
            columns.push(Rc::new(column));
        }
    }

    /// The work of one pass over it.
    pub fn work(&self) -> usize {
        self.0.iter().flatten().map(|one| one.pays.work()).sum()
    }

    pub fn holds(&self, plan: &Plan) -> bool {
        let mut heads = self.0.iter().zip(&plan.0);
        heads.all(|(columns, own)| columns.iter().any(|column| Rc::ptr_eq(column, own)))
    }

    /// The greatest profit of a head's columns.
    pub fn most(&self, head: usize, prices: &[Lanes], meter: &mut WorkMeter) -> Stoppable<f32> {
        let mut most: f32 = 0.0;
        for column in &self.0[head] {
            meter.spend(column.pays.work())?;
            most = most.max(column.pays.profit(prices));
        }
        Ok(most)
    }

    /// Keeps each head's first column, in which it stays.
    pub fn trim(&mut self, prices: &[Lanes], meter: &mut WorkMeter) -> Stoppable {
        for columns in self.0.iter_mut().filter(|all| all.len() >= MAX_COLUMNS) {
            meter.spend(columns.iter().map(|column| 50 + column.pays.work()).sum())?;
            // Floats that are not negative sort as their bits do.
            columns[1..].sort_by_cached_key(|column| !column.pays.profit(prices).to_bits());
            columns.truncate(MAX_COLUMNS / 2);
        }
        Ok(())
    }

    pub fn within(&self, domains: &[Domain]) -> Self {
        let heads = self.0.iter().zip(domains).map(|(columns, domain)| {
            let allowed = columns.iter().filter(|column| domain.holds(&column.choice));
            allowed.cloned().collect()
        });
        Self(heads.collect())
    }

    /// A head's most profitable column, the earliest among equals.
    pub fn best(
        &self,
        head: usize,
        prices: &[Lanes],
        meter: &mut WorkMeter,
    ) -> Stoppable<Option<(&Rc<Column>, f32)>> {
        let mut best = None;
        for column in &self.0[head] {
            meter.spend(column.pays.work())?;
            let profit = column.pays.profit(prices);
            if best.is_none_or(|(_, most)| profit > most * LEAST_GAIN) {
                best = Some((column, profit));
            }
        }
        Ok(best)
    }
}

impl Plan {
    /// For each item, the most that a head pays for it, leaving one head out if asked.
    pub fn cover(&self, without: Option<usize>, best: &mut [Lanes]) {
        best.fill(Lanes::ZERO);
        for (head, column) in self.0.iter().enumerate() {
            if Some(head) != without {
                column.pays.raise(best);
            }
        }
    }

    /// The work of `cover`.
    pub fn work(&self, targets: usize) -> usize {
        let passes = self.0.iter().map(|column| 2 * column.pays.work());
        targets / 2 + passes.sum::<usize>()
    }

    pub fn reward(&self, scratch: &mut [Lanes]) -> f64 {
        self.cover(None, scratch);
        total(scratch)
    }

    /// Gives a head the pool's best response to the others, and says whether that changed it.
    pub fn respond(
        &mut self,
        head: usize,
        pool: &Pool,
        others: &mut [Lanes],
        meter: &mut WorkMeter,
    ) -> Stoppable<bool> {
        self.cover(Some(head), others);
        meter.spend(self.work(others.len()))?;
        let present = self.0[head].pays.profit(others);
        let best = pool.best(head, others, meter)?;
        let better = best.filter(|(_, profit)| *profit > present * LEAST_GAIN);
        if let Some((column, _)) = better {
            self.0[head] = Rc::clone(column);
        }
        Ok(better.is_some())
    }

    /// Takes best responses in turn, from one head on, until none changes the plan.
    pub fn descend(
        &mut self,
        first: usize,
        pool: &Pool,
        scratch: &mut [Lanes],
        meter: &mut WorkMeter,
    ) -> Stoppable {
        const MAX_SWEEPS: usize = 8;
        let heads = self.0.len();
        let mut settled = 0;
        for turn in first..first + MAX_SWEEPS * heads {
            let changed = self.respond(turn % heads, pool, scratch, meter)?;
            settled = if changed { 1 } else { settled + 1 };
            if settled == heads {
                break;
            }
        }
        Ok(())
    }
}
