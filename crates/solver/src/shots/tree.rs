//! Branch-and-price: column generation at each node, and the node of the highest bound first.

use std::rc::Rc;

use super::branch::branch;
use super::lanes::Lanes;
use super::master::{self, Duals, Shares};
use super::pays::{Pays, total};
use super::pool::Pool;
use super::pricing::Query;
use super::region::Domain;
use super::search::Search;
use crate::cutoff::Stoppable;
use crate::solution::OPTIMAL_GAP;

/// Bounds the memory of a search that nothing stops.
const MAX_OPEN_NODES: usize = 4096;
/// A node that has not converged after so many pricings is divided as it is.
const MAX_ROUNDS: usize = 30;

struct Node {
    domains: Vec<Domain>,
    bound: f64,
    /// Its parent's.
    prices: Rc<Pays>,
}

pub(super) struct Tree {
    gap: f64,
    /// By ascending bound.
    open: Vec<Node>,
    /// The highest bound of a node that was left.
    closed_bound: f64,
    pub nodes: u64,
    /// Those of the root's lowest bound.
    pub root_prices: Vec<Lanes>,
}

impl Tree {
    pub fn new(gap: f64, prices: Vec<Lanes>) -> Self {
        Self {
            // A little under, so that rounding cannot leave the answer just short of it.
            gap: gap.clamp(OPTIMAL_GAP, 0.999) * 0.95,
            open: Vec::new(),
            closed_bound: 0.0,
            nodes: 0,
            root_prices: prices,
        }
    }

    pub fn run(&mut self, search: &mut Search) -> Stoppable {
        self.open.push(Node {
            domains: vec![Domain::ALL; search.views.len()],
            bound: search.bound,
            prices: Rc::new(Pays::sparse(&self.root_prices)),
        });
        while self.open.len() < MAX_OPEN_NODES
            && search.bound > self.goal(search)
            && let Some(node) = self.open.pop()
        {
            self.nodes += 1;
            self.explore(node, search)?;
        }
        Ok(())
    }

    /// A bound this low certifies the gap.
    fn goal(&self, search: &Search) -> f64 {
        search.reward / (1.0 - self.gap)
    }

    fn explore(&mut self, mut node: Node, search: &mut Search) -> Stoppable {
        let mut prices = vec![Lanes::ZERO; search.scratch.len()];
        node.prices.raise(&mut prices);
        for round in 1..=MAX_ROUNDS {
            search.pool.trim(&prices, &mut search.meter)?;
            let pool = search.pool.within(&node.domains);
            let (duals, shares) = self.relax(&node, &pool, &prices, search)?;
            let bound = self.price(&node, &pool, &duals, search)?;
            prices = duals.prices;
            if bound < node.bound && self.nodes == 1 {
                self.root_prices.clone_from(&prices);
            }
            node.bound = node.bound.min(bound);
            let others = self.open.last().map_or(0.0, |node| node.bound);
            search.lower_bound_to(node.bound.max(others).max(self.closed_bound));
            let goal = self.goal(search);
            if node.bound <= goal {
                break;
            }
            let converged = node.bound - duals.value < 0.3_f64 * (duals.value - goal);
            if (converged && round > 1 || round == MAX_ROUNDS)
                && self.divide(&node, &pool, &shares, &prices, search)
            {
                return Ok(());
            }
        }
        self.closed_bound = self.closed_bound.max(node.bound);
        Ok(())
    }

    /// Optimises the prices on the pool, and looks for better plans in it.
    fn relax(
        &self,
        node: &Node,
        pool: &Pool,
        prices: &[Lanes],
        search: &mut Search,
    ) -> Stoppable<(Duals, Shares)> {
        let gap = 1.0 - search.reward / node.bound;
        let step = (1.0_f64 * gap).clamp(0.01_f64, 0.05_f64);
        let (mut duals, shares) = master::descend(pool, prices, step as f32, &mut search.meter)?;
        let plan = search.round(pool, &shares)?;
        if duals.value > self.goal(search) && duals.value < search.reward * 1.01_f64 {
            let proof = master::prove(pool, &plan, &duals.prices, &mut search.meter)?;
            if proof.value < duals.value {
                duals = proof;
            }
        }
        Ok((duals, shares))
    }

    /// The true bound at these prices. The columns that the pool lacked join it.
    fn price(
        &self,
        node: &Node,
        pool: &Pool,
        duals: &Duals,
        search: &mut Search,
    ) -> Stoppable<f64> {
        let mut bound = total(&duals.prices);
        let profits = (duals.value - bound).max(f64::MIN_POSITIVE);
        let spare = 0.9 * (self.goal(search) - duals.value);
        let slack = spare.max(0.1_f64 * (node.bound - duals.value));
        let tolerance = (slack / profits).clamp(2e-7, 0.05_f64) as f32;
        for (head, view) in search.views.iter().enumerate() {
            let known = pool.best(head, &duals.prices, &mut search.meter)?;
            let query = Query {
                prices: &duals.prices,
                domain: &node.domains[head],
                known: known.map_or(0.0, |(_, profit)| profit),
                tolerance,
            };
            let mut columns = Vec::new();
            let profit = search
                .pricer
                .price(view, query, &mut columns, &mut search.meter)?;
            bound += f64::from(profit);
            for column in columns {
                search.pool.add(head, column);
            }
        }
        Ok(bound)
    }

    fn divide(
        &mut self,
        node: &Node,
        pool: &Pool,
        shares: &Shares,
        prices: &[Lanes],
        search: &mut Search,
    ) -> bool {
        let views = &search.views;
        let Some((head, halves)) = branch(views, pool, shares, &node.domains, &mut search.scratch)
        else {
            return false;
        };
        let prices = Rc::new(Pays::sparse(prices));
        for half in halves {
            let mut domains = node.domains.clone();
            domains[head] = half;
            let place = self.open.partition_point(|open| open.bound <= node.bound);
            let child = Node {
                domains,
                bound: node.bound,
                prices: prices.clone(),
            };
            self.open.insert(place, child);
        }
        true
    }
}
