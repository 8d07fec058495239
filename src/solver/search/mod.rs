//! Branch and price: the tree of nodes, and the best frames found in it.

mod branch;
mod node;

use std::rc::Rc;

use super::bound::{Atoms, Master, Multipliers, Pool, Pricer, Rule};
use super::cutoff::{Step, Watch};
use super::frames::{Roster, Rounding, Slider, TIE, centre_on_best_requests};
use super::model::Model;

/// With more nodes open the search goes depth first, which bounds its memory.
const MAX_BEST_FIRST_NODES: usize = 512;

/// Buffers that outlive a solve, so that the next one allocates little.
#[derive(Debug, Default)]
pub(super) struct Workspace {
    atoms: Atoms,
    master: Master,
    multipliers: Multipliers,
    pricer: Pricer,
    rounding: Rounding,
    pub slider: Slider,
}

/// The choices of frames that keep some rules.
struct Node {
    rules: Vec<Rule>,
    bound: f64,
    /// The parent's, as it ended.
    pool: Rc<Pool>,
}

pub(super) struct Search<'a, 'w> {
    model: &'a Model,
    space: &'a mut Workspace,
    watch: &'a mut Watch<'w>,
    gap: f64,
    pub best: Roster,
    pub reward: f64,
    pub nodes: u64,
    /// The root's pool, which is where the next solve starts.
    pub root_pool: Pool,
    open: Vec<Node>,
    /// The highest bound among the nodes that were closed, and that of the node in hand.
    closed_bound: f64,
    current_bound: f64,
}

impl<'a, 'w> Search<'a, 'w> {
    pub fn new(model: &'a Model, space: &'a mut Workspace, watch: &'a mut Watch<'w>, gap: f64, pool: Pool) -> Self {
        let (best, open) = (Roster::default(), Vec::new());
        Self {
            model,
            space,
            watch,
            gap,
            best,
            reward: 0.0,
            nodes: 0,
            root_pool: pool,
            open,
            closed_bound: 0.0,
            current_bound: model.total,
        }
    }

    pub fn run(&mut self, previous: &Roster) -> Step {
        self.offer(previous);
        let mut seeded = previous.clone();
        let seeding = centre_on_best_requests(self.model, &mut seeded, self.watch);
        if seeded.places.len() > previous.places.len() {
            self.offer(&seeded);
        }
        seeding?;
        self.watch.check()?;
        self.space.pricer.restart(self.model, self.watch)?;
        let mut pool = std::mem::take(&mut self.root_pool);
        let root = self.work_on(Vec::new(), &mut pool);
        self.root_pool = pool;
        root?;
        while let Some(node) = self.next_node() {
            self.current_bound = node.bound;
            self.work_on(node.rules, &mut Rc::unwrap_or_clone(node.pool))?;
        }
        Ok(())
    }

    pub fn bound(&self) -> f64 {
        self.open
            .iter()
            .map(|node| node.bound)
            .fold(self.closed_bound.max(self.current_bound).max(self.reward), f64::max)
    }

    /// A node with no higher bound needs no more work.
    fn good_enough(&self) -> f64 {
        if self.gap < 1.0 { self.reward / (1.0 - self.gap) } else { f64::INFINITY }
    }

    fn work_on(&mut self, rules: Vec<Rule>, pool: &mut Pool) -> Step {
        self.nodes += 1;
        if let Some(halves) = self.tighten(&rules, pool)? {
            let pool = Rc::new(pool.clone());
            let bound = self.current_bound;
            self.open.extend(halves.map(|rule| Node {
                rules: [&rules[..], &[rule]].concat(),
                bound,
                pool: Rc::clone(&pool),
            }));
        } else {
            self.closed_bound = self.closed_bound.max(self.current_bound);
        }
        self.current_bound = 0.0;
        Ok(())
    }

    fn next_node(&mut self) -> Option<Node> {
        let level = self.good_enough();
        for node in self.open.extract_if(.., |node| node.bound <= level) {
            self.closed_bound = self.closed_bound.max(node.bound);
        }
        if self.open.len() > MAX_BEST_FIRST_NODES {
            return self.open.pop();
        }
        let highest = (0..self.open.len()).max_by(|&a, &b| self.open[a].bound.total_cmp(&self.open[b].bound))?;
        Some(self.open.remove(highest))
    }

    /// Takes these frames if they beat the best so far. Returns what they earn.
    fn offer(&mut self, roster: &Roster) -> f64 {
        let reward = self.model.reward(&roster.places);
        if reward > self.reward * (1.0 + TIE) {
            self.best.clone_from(roster);
            self.reward = reward;
            self.report();
        }
        reward
    }

    fn report(&mut self) {
        self.watch.progress = super::Progress { reward: self.reward, bound: self.bound() };
    }
}
