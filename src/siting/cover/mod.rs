//! Weighted set cover, whose rows may come to light only as covers are proposed.
//!
//! Local search finds covers and branch-and-bound proves them, by turns.

mod local;
pub(crate) mod problem;
mod relaxation;
mod state;
mod tree;

use local::LocalSearch;
use problem::{CoverSolution, Prover, SetCover};
use state::{SearchState, SeparationOracle};
use tree::Tree;

use super::work_meter::{Step, WorkMeter};

/// The first turn of each search, in rough nanoseconds. Turns grow from there.
const FIRST_TURN_WORK: u64 = 2_000_000;
/// An outside prover is asked once turns are this long, which is after about a second.
const HANDOVER_TURN_WORK: u64 = 150_000_000;

/// Every cost must be positive.
pub(super) fn solve(
    cover: SetCover,
    oracle: SeparationOracle,
    meter: &mut WorkMeter,
    prover: Option<Prover>,
) -> CoverSolution {
    if cover.rows.iter().any(Vec::is_empty) {
        return CoverSolution::default();
    }
    let mut state = SearchState::new(cover, oracle, meter);
    // A stop leaves the best cover and the bound standing.
    let _ = alternate(&mut state, prover);
    CoverSolution {
        chosen: state.best,
        bound: state.meter.bound,
    }
}

fn alternate(state: &mut SearchState, mut prover: Option<Prover>) -> Step {
    state.first_cover()?;
    let mut local = LocalSearch::new(state);
    let mut tree = Tree::new();
    let mut turn_work = FIRST_TURN_WORK;
    while !state.rules_out(state.meter.bound) {
        if turn_work >= HANDOVER_TURN_WORK
            && let Some(prover) = prover.take()
        {
            hand_over(state, prover)?;
        }
        // A narrow gap is more likely the bound's fault than the cover's.
        let is_narrow = state.meter.bound >= state.best_cost - 2.0 * state.mean_cost();
        let local_work = if is_narrow { turn_work / 8 } else { turn_work };
        local.run(state, state.meter.work + local_work)?;
        tree.run(state, state.meter.work + turn_work)?;
        turn_work = (turn_work + turn_work / 2).min(HANDOVER_TURN_WORK);
    }
    Ok(())
}

/// Asks the prover again for as long as its answers bring new rows to light.
fn hand_over(state: &mut SearchState, prover: Prover) -> Step {
    while !state.rules_out(state.meter.bound) {
        let Some(solution) = prover(&state.cover) else {
            break;
        };
        state.raise_bound(solution.bound);
        let Some(chosen) = solution.chosen else {
            break;
        };
        if state.offer(&chosen)? {
            break;
        }
        state.meter.spend(0)?;
    }
    Ok(())
}
