//! Weighted set cover, whose rows may come to light only as covers are proposed.
//!
//! Local search finds covers and branch-and-bound proves them, by turns.

mod local;
mod relaxation;
mod tree;

use local::LocalSearch;
use tree::Tree;

use super::plan::is_proven;
use super::work_meter::{Step, Stopped, WorkMeter};

/// The columns that cover one thing, in rising order.
pub(super) type Row = Vec<u32>;

/// The first turn of each search, in rough nanoseconds. Turns grow from there.
const FIRST_TURN_WORK: u64 = 2_000_000;
/// An outside prover is asked once turns are this long, which is after about a second.
const HANDOVER_TURN_WORK: u64 = 150_000_000;

pub(crate) struct SetCover {
    pub costs: Vec<f64>,
    pub rows: Vec<Row>,
    /// The rows that each column covers.
    columns: Vec<Vec<u32>>,
}

impl SetCover {
    pub(crate) fn new(costs: Vec<f64>, rows: Vec<Row>) -> Self {
        let mut cover = Self {
            columns: vec![Vec::new(); costs.len()],
            costs,
            rows: Vec::new(),
        };
        cover.extend(rows);
        cover
    }

    /// Leaves out each row that holds all of another new one.
    fn extend(&mut self, mut rows: Vec<Row>) {
        rows.sort_unstable_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        rows.dedup();
        let mut starting_with = vec![Vec::new(); self.costs.len()];
        let mut marks = vec![usize::MAX; self.costs.len()];
        for (mark, row) in rows.into_iter().enumerate() {
            for &column in row.iter() {
                marks[column as usize] = mark;
            }
            let is_inside = |&kept: &usize| {
                self.rows[kept]
                    .iter()
                    .rev()
                    .all(|&column| marks[column as usize] == mark)
            };
            if row
                .iter()
                .any(|&column| starting_with[column as usize].iter().any(is_inside))
            {
                continue;
            }
            for &column in row.iter().take(1) {
                starting_with[column as usize].push(self.rows.len());
            }
            for &column in row.iter() {
                self.columns[column as usize].push(self.rows.len() as u32);
            }
            self.rows.push(row);
        }
    }

    pub(crate) fn cost(&self, chosen: &[usize]) -> f64 {
        chosen.iter().map(|&column| self.costs[column]).sum()
    }

    /// Adds to `chosen` the most favoured column of each row that it misses, then drops what is not needed.
    fn complete(&self, mut chosen: Vec<usize>, priority: impl Fn(usize) -> f64) -> Vec<usize> {
        let mut depths = vec![0; self.rows.len()];
        let count = |depths: &mut [i32], column: usize, change: i32| {
            for &row in &self.columns[column] {
                depths[row as usize] += change;
            }
        };
        let by_favour = |a: &usize, b: &usize| priority(*a).total_cmp(&priority(*b));
        for &column in chosen.iter() {
            count(&mut depths, column, 1);
        }
        for (row, columns) in self.rows.iter().enumerate() {
            if depths[row] == 0
                && let Some(column) = columns
                    .iter()
                    .map(|&column| column as usize)
                    .max_by(by_favour)
            {
                count(&mut depths, column, 1);
                chosen.push(column);
            }
        }
        chosen.sort_by(by_favour);
        chosen.retain(|&column| {
            let is_needed = self.columns[column]
                .iter()
                .any(|&row| depths[row as usize] == 1);
            count(&mut depths, column, -i32::from(!is_needed));
            is_needed
        });
        chosen.sort_unstable();
        chosen
    }
}

/// What a search or an outside prover found.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct CoverSolution {
    pub chosen: Option<Vec<usize>>,
    pub bound: f64,
}

/// Gives rows that a choice of columns misses, and none only for a true cover. An empty row ends the search.
type SeparationOracle<'a> = &'a mut dyn FnMut(&[usize]) -> Vec<Row>;

/// What the searches share.
struct SearchState<'a, 'w> {
    cover: SetCover,
    oracle: SeparationOracle<'a>,
    meter: &'a mut WorkMeter<'w>,
    best: Option<Vec<usize>>,
    best_cost: f64,
    has_whole_costs: bool,
}

impl SearchState<'_, '_> {
    /// Whether this is a true cover. If not, the rows that show it are added.
    fn offer(&mut self, chosen: &[usize]) -> Step<bool> {
        let missed = (self.oracle)(chosen);
        let is_cover = missed.is_empty();
        let cost = self.cover.cost(chosen);
        if missed.iter().any(Vec::is_empty) {
            return Err(Stopped);
        } else if !is_cover {
            self.cover.extend(missed);
        } else if cost < self.best_cost {
            self.best = Some(chosen.to_vec());
            self.best_cost = cost;
            self.meter.progress.cost = Some(
                self.meter
                    .progress
                    .cost
                    .map_or(cost, |known| known.min(cost)),
            );
        }
        self.meter.work += (2000 * chosen.len() + 10 * self.cover.costs.len()) as u64;
        Ok(is_cover)
    }

    /// Of a column in the best cover.
    fn mean_cost(&self) -> f64 {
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
    fn rules_out(&self, bound: f64) -> bool {
        is_proven(self.best_cost, self.rounded(bound))
    }

    fn raise_bound(&mut self, bound: f64) {
        self.meter.progress.bound = self
            .meter
            .progress
            .bound
            .max(self.rounded(bound).min(self.best_cost));
    }

    /// Only adds columns, so it ends soon even when the rows are all still to be found. No cutoff stops it.
    fn first_cover(&mut self) -> Step {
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

    fn hand_over(&mut self) -> Step {
        while !self.rules_out(self.meter.progress.bound) {
            let Some(solution) = self
                .meter
                .prover
                .as_mut()
                .and_then(|prover| prover(&self.cover))
            else {
                break;
            };
            self.raise_bound(solution.bound);
            if solution
                .chosen
                .map_or(Ok(true), |chosen| self.offer(&chosen))?
            {
                break;
            }
            self.meter.spend(0)?;
        }
        self.meter.prover = None;
        Ok(())
    }

    fn run(&mut self) -> Step {
        self.first_cover()?;
        let mut local = LocalSearch::new(self);
        let mut tree = Tree::new();
        let mut turn = FIRST_TURN_WORK;
        while !self.rules_out(self.meter.progress.bound) {
            if turn >= HANDOVER_TURN_WORK {
                self.hand_over()?;
            }
            // A narrow gap is more likely the bound's fault than the cover's.
            let is_narrow = self.meter.progress.bound >= self.best_cost - 2.0 * self.mean_cost();
            local.run(
                self,
                self.meter.work + if is_narrow { turn / 8 } else { turn },
            )?;
            tree.run(self, self.meter.work + turn)?;
            turn = (turn + turn / 2).min(HANDOVER_TURN_WORK);
        }
        Ok(())
    }
}

/// Every cost must be positive.
pub(super) fn solve(
    cover: SetCover,
    oracle: SeparationOracle,
    meter: &mut WorkMeter,
) -> CoverSolution {
    if cover.rows.iter().any(Vec::is_empty) {
        return CoverSolution::default();
    }
    let has_whole_costs = cover
        .costs
        .iter()
        .all(|cost| cost.fract() == 0.0 && *cost < 1e6);
    let mut state = SearchState {
        cover,
        oracle,
        meter,
        best: None,
        best_cost: f64::INFINITY,
        has_whole_costs,
    };
    // A stop leaves the best cover and the bound standing.
    let _ = state.run();
    CoverSolution {
        chosen: state.best,
        bound: state.meter.progress.bound,
    }
}
