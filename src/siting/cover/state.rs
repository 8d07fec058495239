//! The incumbent of a set cover search.

use super::problem::{Row, SetCover};
use crate::siting::plan::{debug_assert_bound, is_proven};
use crate::siting::work_meter::{Step, Stopped, WorkMeter};

/// Gives rows that a choice of columns misses, and none only for a true cover. An empty row ends the search.
pub(in crate::siting) type SeparationOracle<'a> = &'a mut dyn FnMut(&[usize]) -> Vec<Row>;

/// What local search and branch-and-bound share: the rows so far, the incumbent and the bound.
pub(super) struct SearchState<'a, 'w> {
    pub cover: SetCover,
    oracle: SeparationOracle<'a>,
    pub meter: &'a mut WorkMeter<'w>,
    pub best: Option<Vec<usize>>,
    pub best_cost: f64,
    has_whole_costs: bool,
}

impl<'a, 'w> SearchState<'a, 'w> {
    pub(super) fn new(
        cover: SetCover,
        oracle: SeparationOracle<'a>,
        meter: &'a mut WorkMeter<'w>,
    ) -> Self {
        let has_whole_costs = cover
            .costs
            .iter()
            .all(|cost| cost.fract() == 0.0 && *cost < 1e6);
        Self {
            cover,
            oracle,
            meter,
            best: None,
            best_cost: f64::INFINITY,
            has_whole_costs,
        }
    }

    /// Whether this is a true cover. If not, the rows that show it are added.
    pub(super) fn offer(&mut self, chosen: &[usize]) -> Step<bool> {
        let missed = (self.oracle)(chosen);
        let is_cover = missed.is_empty();
        let cost = self.cover.cost(chosen);
        if is_cover {
            debug_assert_bound(self.meter.bound, cost);
        }
        if missed.iter().any(Vec::is_empty) {
            return Err(Stopped);
        } else if !is_cover {
            self.cover.extend(missed);
        } else if cost < self.best_cost {
            self.best = Some(chosen.to_vec());
            self.best_cost = cost;
            self.meter.cost = Some(self.meter.cost.map_or(cost, |known| known.min(cost)));
        }
        self.meter.work += (2000 * chosen.len() + 10 * self.cover.costs.len()) as u64;
        Ok(is_cover)
    }

    /// The mean cost of a column in the best cover.
    pub(super) fn mean_cost(&self) -> f64 {
        self.best_cost / self.best.as_ref().map_or(1, Vec::len) as f64
    }

    fn rounded(&self, bound: f64) -> f64 {
        if self.has_whole_costs {
            (bound - 1e-6).ceil().max(0.0)
        } else {
            bound
        }
    }

    /// Whether no cover that costs at least `bound` is worth finding.
    pub(super) fn rules_out(&self, bound: f64) -> bool {
        is_proven(self.best_cost, self.rounded(bound))
    }

    /// `bound` must hold for every cover, the best so far included.
    pub(super) fn raise_bound(&mut self, bound: f64) {
        debug_assert_bound(self.rounded(bound), self.best_cost);
        self.meter.bound = self
            .meter
            .bound
            .max(self.rounded(bound).min(self.best_cost));
    }

    /// Only adds columns, so it ends soon even when the rows are all still to be found. No cutoff stops it.
    pub(super) fn first_cover(&mut self) -> Step {
        let mut chosen = Vec::new();
        loop {
            let cover = &self.cover;
            let more = cover.complete(chosen.clone(), |column| {
                cover.columns[column].len() as f64 / cover.costs[column]
            });
            chosen.extend(more);
            chosen.sort_unstable();
            chosen.dedup();
            if self.offer(&chosen)? {
                return Ok(());
            }
        }
    }
}
