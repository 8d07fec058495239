//! Row-weighting local search: keep a choice that is cheaper than the best cover, and make the rows that it
//! keeps missing weigh more.

use std::cmp::Reverse;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::problem::SetCover;
use super::state::SearchState;
use crate::siting::plan::is_proven;
use crate::siting::work_meter::Step;

pub(super) struct LocalSearch {
    chosen: Vec<usize>,
    /// For each row: its weight, how many chosen columns cover it, and the sum of their indices.
    weights: Vec<u64>,
    depths: Vec<u32>,
    column_sums: Vec<usize>,
    uncovered: Vec<u32>,
    /// The weight that a chosen column covers alone, or that another would newly cover.
    scores: Vec<u64>,
    /// The step at which each column last changed.
    changed_at: Vec<u64>,
    step: u64,
    work: usize,
    random: Pcg32,
}

impl LocalSearch {
    pub(super) fn new(state: &SearchState) -> Self {
        let columns = state.cover.costs.len();
        Self {
            chosen: state.best.clone().unwrap_or_default(),
            weights: Vec::new(),
            depths: Vec::new(),
            column_sums: Vec::new(),
            uncovered: Vec::new(),
            scores: vec![0; columns],
            changed_at: vec![0; columns],
            step: 10,
            work: 0,
            random: Pcg32::seed_from_u64(0),
        }
    }

    pub(super) fn run(&mut self, state: &mut SearchState, until_work: u64) -> Step {
        while state.meter.work < until_work && !state.rules_out(state.meter.bound) {
            self.add_new_rows(&state.cover);
            self.step += 1;
            let mut added = None;
            if !self.uncovered.is_empty() {
                added = self.cover_a_row(&state.cover);
            } else if state.cover.cost(&self.chosen) < state.best_cost {
                let mut chosen = self.chosen.clone();
                chosen.sort_unstable();
                state.offer(&chosen)?;
            }
            while !self.chosen.is_empty()
                && is_proven(state.best_cost, state.cover.cost(&self.chosen))
            {
                self.drop_least_useful(&state.cover, added);
            }
            for &row in &self.uncovered {
                self.weights[row as usize] += 1;
                for &column in &state.cover.rows[row as usize] {
                    self.scores[column as usize] += 1;
                }
                self.work += state.cover.rows[row as usize].len();
            }
            state
                .meter
                .spend(50 + 8 * self.chosen.len() + 2 * std::mem::take(&mut self.work))?;
        }
        Ok(())
    }

    fn add_new_rows(&mut self, cover: &SetCover) {
        for (row, columns) in cover.rows.iter().enumerate().skip(self.weights.len()) {
            let mut depth = 0;
            let mut column_sum = 0;
            for &column in &self.chosen {
                if columns.binary_search(&(column as u32)).is_ok() {
                    depth += 1;
                    column_sum += column;
                }
            }
            self.weights.push(1);
            self.depths.push(depth);
            self.column_sums.push(column_sum);
            if depth == 0 {
                self.uncovered.push(row as u32);
                for &column in columns.iter() {
                    self.scores[column as usize] += 1;
                }
            } else if depth == 1 {
                self.scores[column_sum] += 1;
            }
        }
    }

    fn score_per_cost(&self, cover: &SetCover, column: usize) -> f64 {
        self.scores[column] as f64 / cover.costs[column]
    }

    /// Adds the best column of a random uncovered row, passing over those that were dropped a moment ago.
    fn cover_a_row(&mut self, cover: &SetCover) -> Option<usize> {
        let row = self.uncovered[self.random.random_range(0..self.uncovered.len())];
        let tabu_after = self.step - self.random.random_range(2..5);
        let mut best = None;
        for &column in &cover.rows[row as usize] {
            let column = column as usize;
            let changed_at = self.changed_at[column];
            let merit = (
                changed_at <= tabu_after,
                self.score_per_cost(cover, column),
                Reverse(changed_at),
            );
            if best.is_none_or(|(best_merit, _)| merit > best_merit) {
                best = Some((merit, column));
            }
        }
        let (_, column) = best?;
        self.chosen.push(column);
        self.flip(cover, column, true);
        self.uncovered.retain(|&row| self.depths[row as usize] == 0);
        Some(column)
    }

    /// Drops `spared` only if no other column is chosen.
    fn drop_least_useful(&mut self, cover: &SetCover, spared: Option<usize>) {
        let mut worst = None;
        for (position, &column) in self.chosen.iter().enumerate() {
            let merit = (
                Some(column) == spared,
                self.score_per_cost(cover, column),
                self.changed_at[column],
            );
            if worst.is_none_or(|(worst_merit, _)| merit < worst_merit) {
                worst = Some((merit, position));
            }
        }
        if let Some((_, position)) = worst {
            let column = self.chosen.swap_remove(position);
            self.flip(cover, column, false);
        }
    }

    /// A column's own score stays: what it would newly cover is what it then covers alone.
    fn flip(&mut self, cover: &SetCover, column: usize, is_added: bool) {
        let own_score = self.scores[column];
        self.changed_at[column] = self.step;
        self.work += 2 * cover.columns[column].len();
        for row in cover.columns[column].iter().map(|&row| row as usize) {
            if !is_added {
                self.depths[row] -= 1;
                self.column_sums[row] -= column;
            }
            let change = if is_added {
                self.weights[row].wrapping_neg()
            } else {
                self.weights[row]
            };
            if self.depths[row] == 0 {
                for &other in &cover.rows[row] {
                    let score = &mut self.scores[other as usize];
                    *score = score.wrapping_add(change);
                }
                self.work += cover.rows[row].len();
                if !is_added {
                    self.uncovered.push(row as u32);
                }
            } else if self.depths[row] == 1 {
                let score = &mut self.scores[self.column_sums[row]];
                *score = score.wrapping_add(change);
            }
            if is_added {
                self.depths[row] += 1;
                self.column_sums[row] += column;
            }
        }
        self.scores[column] = own_score;
    }
}
