//! Row-weighting local search: keep a choice that is cheaper than the best cover, and make the rows that it
//! keeps missing weigh more.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::{Contest, Cover};
use crate::siting::plan::is_proven;
use crate::siting::work_meter::Step;

pub(super) struct LocalSearch {
    chosen: Vec<usize>,
    /// For each row: its weight, how many chosen columns cover it, and the sum of their indices.
    weights: Vec<u64>,
    depths: Vec<u32>,
    owners: Vec<usize>,
    missed: Vec<u32>,
    /// The weight that a chosen column covers alone, or that another would newly cover.
    scores: Vec<u64>,
    /// The step at which each column last changed.
    changed: Vec<u64>,
    step: u64,
    work: usize,
    random: Pcg32,
}

impl LocalSearch {
    pub(super) fn new(contest: &Contest) -> Self {
        let columns = contest.cover.costs.len();
        Self {
            chosen: contest.best.clone().unwrap_or_default(),
            weights: Vec::new(),
            depths: Vec::new(),
            owners: Vec::new(),
            missed: Vec::new(),
            scores: vec![0; columns],
            changed: vec![0; columns],
            step: 10,
            work: 0,
            random: Pcg32::seed_from_u64(0),
        }
    }

    pub(super) fn run(&mut self, contest: &mut Contest, until_work: u64) -> Step {
        while contest.watch.work < until_work && !contest.rules_out(contest.watch.progress.bound) {
            self.learn_rows(&contest.cover);
            self.step += 1;
            let mut added = None;
            if !self.missed.is_empty() {
                added = self.cover_a_row(&contest.cover);
            } else if contest.cover.cost(&self.chosen) < contest.best_cost {
                let mut chosen = self.chosen.clone();
                chosen.sort_unstable();
                contest.offer(&chosen)?;
            }
            while !self.chosen.is_empty()
                && is_proven(contest.best_cost, contest.cover.cost(&self.chosen))
            {
                self.drop_least_useful(&contest.cover, added);
            }
            for &row in &self.missed {
                self.weights[row as usize] += 1;
                contest.cover.rows[row as usize]
                    .iter()
                    .for_each(|&column| self.scores[column as usize] += 1);
                self.work += contest.cover.rows[row as usize].len();
            }
            contest
                .watch
                .spend(50 + 8 * self.chosen.len() + 2 * std::mem::take(&mut self.work))?;
        }
        Ok(())
    }

    fn learn_rows(&mut self, cover: &Cover) {
        for (row, columns) in cover.rows.iter().enumerate().skip(self.weights.len()) {
            let covering = || {
                self.chosen
                    .iter()
                    .filter(|&&column| columns.binary_search(&(column as u32)).is_ok())
            };
            let (depth, owner) = (covering().count() as u32, covering().sum());
            self.weights.push(1);
            self.depths.push(depth);
            self.owners.push(owner);
            if depth == 0 {
                self.missed.push(row as u32);
                columns
                    .iter()
                    .for_each(|&column| self.scores[column as usize] += 1);
            } else if depth == 1 {
                self.scores[owner] += 1;
            }
        }
    }

    fn worth(&self, cover: &Cover, column: usize) -> f64 {
        self.scores[column] as f64 / cover.costs[column]
    }

    /// Adds the best column of a random missed row, passing over those that were dropped a moment ago.
    fn cover_a_row(&mut self, cover: &Cover) -> Option<usize> {
        let row = self.missed[self.random.random_range(0..self.missed.len())];
        let rested_by = self.step - self.random.random_range(2..5);
        let merit = |column: usize| {
            (
                self.changed[column] <= rested_by,
                self.worth(cover, column),
                !self.changed[column],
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
        self.missed.retain(|&row| self.depths[row as usize] == 0);
        Some(column)
    }

    fn drop_least_useful(&mut self, cover: &Cover, spared: Option<usize>) {
        let merit = |column: usize| {
            (
                Some(column) == spared,
                self.worth(cover, column),
                self.changed[column],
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
    fn flip(&mut self, cover: &Cover, column: usize, is_added: bool) {
        let own_score = self.scores[column];
        self.changed[column] = self.step;
        self.work += 2 * cover.columns[column].len();
        for row in cover.columns[column].iter().map(|&row| row as usize) {
            if !is_added {
                self.depths[row] -= 1;
                self.owners[row] -= column;
            }
            let change = if is_added {
                self.weights[row].wrapping_neg()
            } else {
                self.weights[row]
            };
            let mut adjust =
                |other: usize| self.scores[other] = self.scores[other].wrapping_add(change);
            if self.depths[row] == 0 {
                cover.rows[row]
                    .iter()
                    .for_each(|&other| adjust(other as usize));
                self.work += cover.rows[row].len();
                self.missed.extend((!is_added).then_some(row as u32));
            } else if self.depths[row] == 1 {
                adjust(self.owners[row]);
            }
            if is_added {
                self.depths[row] += 1;
                self.owners[row] += column;
            }
        }
        self.scores[column] = own_score;
    }
}
