//! Row-weighting local search: keep a choice that is cheaper than the best cover, and make the rows that it
//! keeps missing weigh more.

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
        while state.meter.work < until_work && !state.rules_out(state.meter.progress.bound) {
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
            let covering = || {
                self.chosen
                    .iter()
                    .filter(|&&column| columns.binary_search(&(column as u32)).is_ok())
            };
            let depth = covering().count() as u32;
            let column_sum = covering().sum();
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

    /// Adds the best column of a random missed row, passing over those that were dropped a moment ago.
    fn cover_a_row(&mut self, cover: &SetCover) -> Option<usize> {
        let row = self.uncovered[self.random.random_range(0..self.uncovered.len())];
        let rested_by = self.step - self.random.random_range(2..5);
        let merit = |column: usize| {
            (
                self.changed_at[column] <= rested_by,
                self.score_per_cost(cover, column),
                !self.changed_at[column],
            )
        };
        let columns = cover.rows[row as usize]
            .iter()
            .map(|&column| column as usize);
        let (_, column) = columns
            .map(|column| (merit(column), column))
            .reduce(|a, b| if b.0 > a.0 { b } else { a })?;
        self.chosen.push(column);
        self.flip(cover, column, true);
        self.uncovered.retain(|&row| self.depths[row as usize] == 0);
        Some(column)
    }

    fn drop_least_useful(&mut self, cover: &SetCover, spared: Option<usize>) {
        let merit = |column: usize| {
            (
                Some(column) == spared,
                self.score_per_cost(cover, column),
                self.changed_at[column],
            )
        };
        let places = self
            .chosen
            .iter()
            .enumerate()
            .map(|(place, &column)| (merit(column), place));
        let Some((_, place)) = places.reduce(|a, b| if b.0 < a.0 { b } else { a }) else {
            return;
        };
        let column = self.chosen.swap_remove(place);
        self.flip(cover, column, false);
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
            let mut adjust =
                |other: usize| self.scores[other] = self.scores[other].wrapping_add(change);
            if self.depths[row] == 0 {
                for &other in &cover.rows[row] {
                    adjust(other as usize);
                }
                self.work += cover.rows[row].len();
                self.uncovered.extend((!is_added).then_some(row as u32));
            } else if self.depths[row] == 1 {
                adjust(self.column_sums[row]);
            }
            if is_added {
                self.depths[row] += 1;
                self.column_sums[row] += column;
            }
        }
        self.scores[column] = own_score;
    }
}
