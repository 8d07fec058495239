//! Branch-and-price: column generation at each node, and the node of the highest bound first.

use std::rc::Rc;

use super::anchors::{Guess, propose};
use super::branch::branch;
use super::lanes::Lanes;
use super::master::{self, Duals, Shares};
use super::pays::{Pays, total};
use super::places::Effort;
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
/// Rounds of heuristic pricing, each a third of the work of an exact one. Eight left no smaller
/// gap.
const WARM_UP_ROUNDS: usize = 5;
/// The warm-up ends sooner if new columns raise the pool's bound by less than this share.
const WARM_UP_GAIN: f64 = 0.005;
/// The master's step in the warm-up, as a share of an item's pay.
const WARM_UP_STEP: f64 = 0.05;
/// Its first step at a node. Twice this left cold gaps on 250 targets 0.1% wider.
const FIRST_STEP: f64 = 0.015;
/// A node is divided once pricing could take no more than this share off its gap.
const CONVERGED: f64 = 0.3;
/// Exact pricing may miss this share of a head's profit. At 0.02, cold gaps were 0.1% wider.
const MAX_TOLERANCE: f64 = 0.005;
/// Just above the rounding of `f32`, so that ties are not searched.
const MIN_TOLERANCE: f64 = 2e-7;
/// A proof is tried when the pool's bound is within this share of the reward. Trying always proved
/// no more small scenes.
const PROOF_GAP: f64 = 0.01;

struct Node {
    domains: Vec<Domain>,
    bound: f64,
    /// Its parent's.
    prices: Rc<Pays>,
}

/// A node's pool at its best prices.
struct Relaxation {
    pool: Pool,
    duals: Duals,
    shares: Shares,
}

pub(super) struct Tree {
    gap: f64,
    /// By ascending bound.
    open: Vec<Node>,
    /// The highest bound of a node that was left.
    closed_bound: f64,
    pub nodes: u64,
    /// The best so far for the root.
    pub root_prices: Vec<Lanes>,
}

impl Tree {
    pub fn new(gap: f64, root_prices: Vec<Lanes>) -> Self {
        Self {
            // A little under, so that rounding cannot leave the answer just short of it.
            gap: gap.clamp(OPTIMAL_GAP, 1.0) * 0.95,
            open: Vec::new(),
            closed_bound: 0.0,
            nodes: 0,
            root_prices,
        }
    }

    pub fn run(&mut self, search: &mut Search) -> Stoppable {
        if search.bound <= self.goal(search) {
            return Ok(());
        }
        let domains = vec![Domain::ALL; search.views.len()];
        self.warm_up(&domains, search)?;
        self.open.push(Node {
            domains,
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

    /// Generates columns by heuristic pricing, which gives no bound, until few are lacking.
    fn warm_up(&mut self, domains: &[Domain], search: &mut Search) -> Stoppable {
        if total(&self.root_prices) == 0.0 {
            search.plan.cover(None, &mut self.root_prices);
            for price in &mut self.root_prices {
                *price = *price * 0.5;
            }
        }
        for round in 0..WARM_UP_ROUNDS {
            if round > 0 {
                let relaxation = self.relax(domains, &self.root_prices, WARM_UP_STEP, search)?;
                self.root_prices = relaxation.duals.prices;
            }
            let prices = &self.root_prices;
            let before = master::value(&search.pool, prices, &mut search.meter)?;
            for (head, view) in search.views.iter_mut().enumerate() {
                let guess = Guess {
                    prices,
                    known: search.pool.most(head, prices, &mut search.meter)?,
                    effort: Effort::full(round + 2),
                    new_rate: false,
                };
                let columns = propose(view, guess, &mut search.pricer, &mut search.meter)?;
                search.pool.add(head, columns);
            }
            let after = master::value(&search.pool, prices, &mut search.meter)?;
            if after <= before * (1.0 + WARM_UP_GAIN) {
                break;
            }
        }
        Ok(())
    }

    fn explore(&mut self, mut node: Node, search: &mut Search) -> Stoppable {
        let mut prices = vec![Lanes::ZERO; search.scratch.len()];
        node.prices.raise(&mut prices);
        let mut step = FIRST_STEP;
        for round in 1..=MAX_ROUNDS {
            let relaxation = self.relax(&node.domains, &prices, step, search)?;
            let duals = &relaxation.duals;
            let bound = self.price(&node, &relaxation, search)?;
            if bound < node.bound && self.nodes == 1 {
                self.root_prices.clone_from(&duals.prices);
            }
            node.bound = node.bound.min(bound);
            let others = self.open.last().map_or(0.0, |node| node.bound);
            search.lower_bound_to(node.bound.max(others).max(self.closed_bound));
            let goal = self.goal(search);
            if node.bound <= goal {
                break;
            }
            // Steps longer than the gap blur which columns the relaxation really mixes.
            let gap = 1.0 - search.reward / node.bound;
            let converged = node.bound - duals.value < CONVERGED * (duals.value - goal);
            let ripe = (converged && step <= 2.0 * gap) || round == MAX_ROUNDS;
            if ripe && self.divide(&node, &relaxation, search)? {
                return Ok(());
            }
            step = gap.clamp(step / 4.0, FIRST_STEP);
            prices = relaxation.duals.prices;
        }
        self.closed_bound = self.closed_bound.max(node.bound);
        Ok(())
    }

    /// Optimises the prices on the pool, and looks for better plans in it.
    fn relax(
        &self,
        domains: &[Domain],
        prices: &[Lanes],
        step: f64,
        search: &mut Search,
    ) -> Stoppable<Relaxation> {
        search.pool.trim(prices, &mut search.meter)?;
        let pool = search.pool.within(domains);
        let (mut duals, shares) = master::descend(&pool, prices, step as f32, &mut search.meter)?;
        let plan = search.round(&pool, &shares)?;
        if duals.value > self.goal(search) && duals.value < search.reward * (1.0 + PROOF_GAP) {
            let proof = master::prove(&pool, &plan, &duals.prices, &mut search.meter)?;
            if proof.value < duals.value {
                duals = proof;
            }
        }
        Ok(Relaxation {
            pool,
            duals,
            shares,
        })
    }

    /// The true bound at the relaxation's prices. The columns that the pool lacked join it.
    fn price(&self, node: &Node, relaxation: &Relaxation, search: &mut Search) -> Stoppable<f64> {
        let Relaxation { pool, duals, .. } = relaxation;
        let mut bound = total(&duals.prices);
        let profits = (duals.value - bound).max(f64::MIN_POSITIVE);
        // It need be no more exact than closes the node, or than keeps most of the progress.
        let closing = 0.9 * (self.goal(search) - duals.value);
        let progressing = (0.1 * (node.bound - duals.value)).min(MAX_TOLERANCE * profits);
        let tolerance = (closing.max(progressing) / profits).clamp(MIN_TOLERANCE, 1.0);
        for (head, view) in search.views.iter().enumerate() {
            let query = Query {
                prices: &duals.prices,
                domain: &node.domains[head],
                known: pool.most(head, &duals.prices, &mut search.meter)?,
                tolerance: tolerance as f32,
            };
            let (columns, profit) = search.pricer.price(view, query, &mut search.meter)?;
            search.pool.add(head, columns);
            bound += f64::from(profit);
        }
        Ok(bound)
    }

    fn divide(
        &mut self,
        node: &Node,
        relaxation: &Relaxation,
        search: &mut Search,
    ) -> Stoppable<bool> {
        let Relaxation { pool, shares, .. } = relaxation;
        search.meter.spend(pool.work())?;
        let views = &search.views;
        let Some((head, halves)) = branch(views, pool, shares, &node.domains, &mut search.scratch)
        else {
            return Ok(false);
        };
        let prices = Rc::new(Pays::sparse(&relaxation.duals.prices));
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
        Ok(true)
    }
}
