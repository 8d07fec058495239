//! Branch-and-bound on columns, lowest bound first, so that the bound rises while it runs.

use std::collections::BinaryHeap;
use std::rc::Rc;

use super::Contest;
use super::relaxation::Relaxation;
use crate::siting::plane::{Cheapest, least};
use crate::siting::work_meter::Step;

/// Past this much in open nodes, the search goes depth first.
const MAX_OPEN_BYTES: usize = 256 << 20;
const ROOT_STEPS: usize = 1500;
const NODE_STEPS: usize = 60;
/// The step of prices over that of shares, relative to the mean cost of a chosen column. At 1, proofs take three
/// times as long; from 0.1 to 0.3 there is little to choose.
const PRICE_SCALE: f64 = 0.2;

/// What two sibling nodes have in common.
#[derive(Default)]
struct Parent {
    decided: Vec<Option<bool>>,
    shares: Vec<f32>,
    prices: Vec<f32>,
}

#[derive(Default)]
struct Node {
    parent: Rc<Parent>,
    decision: Option<(usize, bool)>,
}

pub(super) struct Tree {
    open: BinaryHeap<Cheapest<Node>>,
    diving: Vec<Cheapest<Node>>,
}

impl Tree {
    pub(super) fn new() -> Self {
        Self {
            open: BinaryHeap::from([Cheapest(0.0, Node::default())]),
            diving: Vec::new(),
        }
    }

    pub(super) fn run(&mut self, contest: &mut Contest, until_work: u64) -> Step {
        while contest.watch.work < until_work {
            let Some(Cheapest(bound, node)) = self.diving.pop().or_else(|| self.open.pop()) else {
                break;
            };
            let children = if contest.rules_out(bound) {
                Vec::new()
            } else {
                explore(contest, &node, bound)?
            };
            let node_bytes = 5 * contest.cover.costs.len() + 4 * contest.cover.rows.len() + 100;
            if self.open.len() * node_bytes < MAX_OPEN_BYTES {
                self.open.extend(children);
            } else {
                self.diving.extend(children);
            }
            contest.raise_bound(
                self.diving
                    .iter()
                    .chain(self.open.peek())
                    .map(|node| node.0)
                    .fold(f64::MAX, f64::min),
            );
        }
        Ok(())
    }
}

/// The node's children.
fn explore(contest: &mut Contest, node: &Node, inherited: f64) -> Step<Vec<Cheapest<Node>>> {
    let Parent {
        decided,
        shares,
        prices,
    } = &*node.parent;
    let (is_root, mut decided) = (decided.is_empty(), decided.clone());
    decided.resize(contest.cover.costs.len(), None);
    node.decision
        .into_iter()
        .for_each(|(column, is_taken)| decided[column] = Some(is_taken));
    let taken: Vec<usize> = (0..decided.len())
        .filter(|&column| decided[column] == Some(true))
        .collect();
    let paid = contest.cover.cost(&taken);
    let scale = PRICE_SCALE * contest.mean_cost();
    let Some(mut relaxation) = Relaxation::new(&contest.cover, &decided, shares, prices, scale)
    else {
        return Ok(Vec::new());
    };
    let (mut bound, mut latest) = (inherited, paid);
    for step in 0..if is_root { ROOT_STEPS } else { NODE_STEPS } {
        latest = paid + relaxation.improve(step == 0);
        bound = bound.max(latest);
        if is_root {
            contest.raise_bound(bound);
        }
        contest.watch.spend(relaxation.size)?;
        if contest.rules_out(bound) {
            return Ok(Vec::new());
        }
    }
    let mut parent = Parent {
        shares: vec![0.0; decided.len()],
        prices: vec![0.0; contest.cover.rows.len()],
        decided,
    };
    relaxation
        .rows
        .iter()
        .zip(&relaxation.prices)
        .for_each(|(&row, &price)| parent.prices[row] = price as f32);
    for (place, &column) in relaxation.columns.iter().enumerate() {
        parent.shares[column] = relaxation.shares[place] as f32;
        // Going against a column's reduced cost raises the bound by as much.
        if contest.rules_out(latest + relaxation.reduced[place].abs()) {
            parent.decided[column] = Some(relaxation.reduced[place] < 0.0);
        }
    }
    let rounded = contest
        .cover
        .complete(taken, |column| parent.shares[column].into());
    if contest.cover.cost(&rounded) < contest.best_cost {
        contest.offer(&rounded)?;
    }
    let undecided = relaxation
        .columns
        .iter()
        .filter(|&&column| parent.decided[column].is_none());
    // Deciding a column moves the bound most if it is half taken and has many rows that bind.
    let doubt = |column: usize| {
        let binding = contest.cover.columns[column]
            .iter()
            .filter(|&&row| parent.prices.get(row as usize) > Some(&0.0));
        f64::from(parent.shares[column] * (1.0 - parent.shares[column])) * binding.count() as f64
    };
    // With nothing to branch on, the node comes round again to meet its new decisions or new rows.
    let decisions = match least(
        undecided.map(|&column| (-doubt(column) * contest.cover.costs[column], column)),
    ) {
        Some((_, column)) => vec![Some((column, false)), Some((column, true))],
        None => vec![None],
    };
    let parent = Rc::new(parent);
    Ok(decisions
        .into_iter()
        .map(|decision| {
            Cheapest(
                bound,
                Node {
                    parent: parent.clone(),
                    decision,
                },
            )
        })
        .collect())
}
