//! Branch-and-bound on columns, lowest bound first, so that the bound rises while it runs.

use std::collections::BinaryHeap;
use std::rc::Rc;

use super::problem::SetCover;
use super::relaxation::Relaxation;
use super::state::SearchState;
use crate::siting::minimise::{MinEntry, argmin};
use crate::siting::work_meter::Step;

/// Past this much in open nodes, the search goes depth first.
const MAX_OPEN_BYTES: usize = 256 << 20;
const ROOT_STEPS: usize = 1500;
const NODE_STEPS: usize = 60;
/// The step of multipliers over that of fractions, relative to the mean cost of a chosen column. At 1, proofs take three
/// times as long; from 0.1 to 0.3 there is little to choose.
const MULTIPLIER_SCALE: f64 = 0.2;

/// What two sibling nodes have in common.
#[derive(Default)]
struct Parent {
    decided: Vec<Option<bool>>,
    fractions: Vec<f32>,
    multipliers: Vec<f32>,
}

impl Parent {
    /// Keeps the relaxation as a warm start, and fixes the columns that their reduced costs decide.
    fn new(
        state: &SearchState,
        relaxation: &Relaxation,
        decided: Vec<Option<bool>>,
        bound: f64,
    ) -> Self {
        let mut parent = Self {
            fractions: vec![0.0; decided.len()],
            multipliers: vec![0.0; state.cover.rows.len()],
            decided,
        };
        for (&row, &multiplier) in relaxation.rows.iter().zip(&relaxation.multipliers) {
            parent.multipliers[row] = multiplier as f32;
        }
        for (position, &column) in relaxation.columns.iter().enumerate() {
            parent.fractions[column] = relaxation.fractions[position] as f32;
            // Going against a column's reduced cost raises the bound by as much.
            let reduced_cost = relaxation.reduced_costs[position];
            if state.rules_out(bound + reduced_cost.abs()) {
                parent.decided[column] = Some(reduced_cost < 0.0);
            }
        }
        parent
    }

    fn branching_column(&self, cover: &SetCover, columns: &[usize]) -> Option<usize> {
        let undecided = columns
            .iter()
            .filter(|&&column| self.decided[column].is_none());
        let (_, column) =
            argmin(undecided.map(|&column| (-self.branching_score(cover, column), column)))?;
        Some(column)
    }

    /// Deciding a column moves the bound most if it is half taken and has many rows that bind.
    fn branching_score(&self, cover: &SetCover, column: usize) -> f64 {
        let binding = cover.columns[column]
            .iter()
            .filter(|&&row| self.multipliers.get(row as usize) > Some(&0.0));
        let fraction = self.fractions[column];
        f64::from(fraction * (1.0 - fraction)) * binding.count() as f64 * cover.costs[column]
    }
}

#[derive(Default)]
struct Node {
    parent: Rc<Parent>,
    decision: Option<(usize, bool)>,
}

pub(super) struct Tree {
    open: BinaryHeap<MinEntry<Node>>,
    diving: Vec<MinEntry<Node>>,
}

impl Tree {
    pub(super) fn new() -> Self {
        Self {
            open: BinaryHeap::from([MinEntry(0.0, Node::default())]),
            diving: Vec::new(),
        }
    }

    pub(super) fn run(&mut self, state: &mut SearchState, until_work: u64) -> Step {
        while state.meter.work < until_work {
            let Some(MinEntry(bound, node)) = self.diving.pop().or_else(|| self.open.pop()) else {
                break;
            };
            let children = if state.rules_out(bound) {
                Vec::new()
            } else {
                explore(state, &node, bound)?
            };
            let node_bytes = 5 * state.cover.costs.len() + 4 * state.cover.rows.len() + 100;
            if self.open.len() * node_bytes < MAX_OPEN_BYTES {
                self.open.extend(children);
            } else {
                self.diving.extend(children);
            }
            // A cover is either under an open node, or no cheaper than the best.
            let open = self.diving.iter().chain(self.open.peek());
            state.raise_bound(open.map(|node| node.0).fold(state.best_cost, f64::min));
        }
        Ok(())
    }
}

/// Bounds a node, tries its rounding as a cover, and gives its children.
fn explore(
    state: &mut SearchState,
    node: &Node,
    inherited_bound: f64,
) -> Step<Vec<MinEntry<Node>>> {
    let Parent {
        decided,
        fractions,
        multipliers,
    } = &*node.parent;
    let is_root = decided.is_empty();
    let mut decided = decided.clone();
    decided.resize(state.cover.costs.len(), None);
    if let Some((column, is_taken)) = node.decision {
        decided[column] = Some(is_taken);
    }
    let taken: Vec<usize> = (0..decided.len())
        .filter(|&column| decided[column] == Some(true))
        .collect();
    let taken_cost = state.cover.cost(&taken);
    let scale = MULTIPLIER_SCALE * state.mean_cost();
    let Some(mut relaxation) =
        Relaxation::new(&state.cover, &decided, fractions, multipliers, scale)
    else {
        return Ok(Vec::new());
    };

    let mut bound = inherited_bound;
    let mut latest_bound = taken_cost;
    let steps = if is_root { ROOT_STEPS } else { NODE_STEPS };
    for step in 0..steps {
        latest_bound = taken_cost + relaxation.improve(step == 0);
        bound = bound.max(latest_bound);
        if is_root {
            state.raise_bound(bound);
        }
        state.meter.spend(relaxation.step_work)?;
        if state.rules_out(bound) {
            return Ok(Vec::new());
        }
    }

    let parent = Rc::new(Parent::new(state, &relaxation, decided, latest_bound));
    let rounded = state
        .cover
        .complete(taken, |column| parent.fractions[column].into());
    if state.cover.cost(&rounded) < state.best_cost {
        state.offer(&rounded)?;
    }
    // With nothing to branch on, the node comes round again to meet its new decisions or new rows.
    let decisions = match parent.branching_column(&state.cover, &relaxation.columns) {
        Some(column) => vec![Some((column, false)), Some((column, true))],
        None => vec![None],
    };
    let children = decisions.into_iter().map(|decision| {
        let parent = parent.clone();
        MinEntry(bound, Node { parent, decision })
    });
    Ok(children.collect())
}
