//! Whole frames from the master's fractional solution. The atoms give the exact reward of any
//! choice from the pool.

use super::{Assignment, TIE};
use crate::bound::{Atoms, ColumnPool};
use crate::cutoff::{Stoppable, WorkMeter};
use crate::model::Model;

#[derive(Debug, Default)]
pub(crate) struct Rounding {
    /// Each column's atoms, packed end to end.
    atoms_of: Vec<u32>,
    starts: Vec<usize>,
    /// How many chosen columns lie over each atom.
    depth: Vec<u8>,
    /// What each column would add to the chosen ones.
    gains: Vec<f64>,
    chosen: Vec<usize>,
    assignment: Assignment,
    reward: f64,
}

impl Rounding {
    pub fn prepare(&mut self, atoms: &Atoms, pool: &ColumnPool) {
        self.starts.clear();
        self.starts.resize(pool.columns.len() + 1, 0);
        for &column in atoms.covers.iter().flatten() {
            self.starts[usize::from(column)] += 1;
        }
        for column in 1..self.starts.len() {
            self.starts[column] += self.starts[column - 1];
        }
        self.atoms_of.resize(atoms.covers.entries(), 0);
        for (atom, covers) in atoms.covers.iter().enumerate() {
            for &column in covers {
                self.starts[usize::from(column)] -= 1;
                self.atoms_of[self.starts[usize::from(column)]] = atom as u32;
            }
        }
    }

    /// Picks frames greedily by gain times `preference`, then swaps them one at a time while that
    /// pays.
    pub fn round(
        &mut self,
        model: &Model,
        atoms: &Atoms,
        pool: &ColumnPool,
        preference: &[f64],
        meter: &mut WorkMeter,
    ) -> Stoppable<(Assignment, f64)> {
        self.depth.clear();
        self.depth.resize(atoms.reward.len(), 0);
        self.gains.resize(pool.columns.len(), 0.0);
        atoms.covers.sum_by_column(&atoms.reward, &mut self.gains);
        self.chosen.clear();
        self.reward = 0.0;
        self.assignment = Assignment::default();
        while let Some(column) = self.best_addition(model, pool, |column| preference[column]) {
            self.add(model, atoms, pool, column);
            meter.spend(4 * atoms.covers.entries() / model.cameras())?;
        }
        let mut unimproved = 0;
        while unimproved < self.chosen.len() {
            let before = self.reward;
            let removed = self.remove_oldest(atoms);
            let best = self
                .best_addition(model, pool, |_| 1.0)
                .filter(|&best| self.reward + self.gains[best] > before * (1.0 + TIE));
            self.add(model, atoms, pool, best.unwrap_or(removed));
            unimproved = if best.is_some() { 0 } else { unimproved + 1 };
            meter.spend(4 * atoms.covers.entries() / model.cameras())?;
        }
        Ok((std::mem::take(&mut self.assignment), self.reward))
    }

    fn best_addition(
        &self,
        model: &Model,
        pool: &ColumnPool,
        preference: impl Fn(usize) -> f64,
    ) -> Option<usize> {
        let open = self.assignment.open_classes(model);
        let useful = (0..pool.columns.len()).filter(|&column| {
            pool.columns[column].classes & open != 0 && self.gains[column] > TIE * self.reward
        });
        useful
            .map(|column| (column, self.gains[column] * preference(column)))
            .min_by(|a, b| b.1.total_cmp(&a.1))
            .map(|best| best.0)
    }

    fn add(&mut self, model: &Model, atoms: &Atoms, pool: &ColumnPool, column: usize) {
        self.assignment.add(
            model,
            pool.columns[column].placement,
            pool.columns[column].classes,
        );
        self.chosen.push(column);
        for &atom in &self.atoms_of[self.starts[column]..self.starts[column + 1]] {
            self.depth[atom as usize] += 1;
            if self.depth[atom as usize] == 1 {
                self.reward += atoms.reward[atom as usize];
                for &other in atoms.covers.get(atom as usize).iter() {
                    self.gains[usize::from(other)] -= atoms.reward[atom as usize];
                }
            }
        }
    }

    fn remove_oldest(&mut self, atoms: &Atoms) -> usize {
        self.assignment.remove(0);
        let column = self.chosen.remove(0);
        for &atom in &self.atoms_of[self.starts[column]..self.starts[column + 1]] {
            self.depth[atom as usize] -= 1;
            if self.depth[atom as usize] == 0 {
                self.reward -= atoms.reward[atom as usize];
                for &other in atoms.covers.get(atom as usize).iter() {
                    self.gains[usize::from(other)] += atoms.reward[atom as usize];
                }
            }
        }
        column
    }
}
