//! Branch and price: the tree of nodes, and the best frames found in it.

mod branch;
mod certificate;
mod improve;
mod node;
mod raster;

use std::cell::Cell;
use std::mem::swap;
use std::rc::Rc;

use super::bound::{Atoms, Keep, Master, Pool, Pricer, Prices, Raster, Rule};
use super::cutoff::{Step, Watch};
use super::frames::{Roster, Rounding, Slider, TIE, centre_on_best_requests};
use super::model::Model;
use super::reward::SUM_ERROR_SHARE;
use certificate::Certificate;

/// With more nodes open the search goes depth first, which bounds its memory.
const MAX_BEST_FIRST_NODES: usize = 512;

thread_local! {
    /// Holds the buffers between solves, so that a hundred solvers on one thread need only one set.
    static SPARE: Cell<Workspace> = Cell::default();
}

/// The multipliers that a solve leaves for the next, and buffers that let it allocate little.
#[derive(Debug, Default)]
pub(super) struct Workspace {
    atoms: Atoms,
    keep: Keep,
    spare_keep: Keep,
    raster: Raster,
    /// The last model, and what the multipliers prove about it.
    pub certified: Option<(Model, Certificate)>,
    rung: Option<raster::Rung>,
    /// The scale that the multipliers are in.
    scale: f64,
    master: Master,
    prices: Prices,
    pricer: Pricer,
    rounding: Rounding,
    pub slider: Slider,
}

impl Workspace {
    /// Runs `solve` with this thread's buffers.
    pub fn with_buffers<T>(&mut self, solve: impl FnOnce(&mut Self) -> T) -> T {
        let mut spare = SPARE.take();
        self.swap_buffers(&mut spare);
        let result = solve(self);
        self.swap_buffers(&mut spare);
        SPARE.set(spare);
        result
    }

    fn swap_buffers(&mut self, other: &mut Self) {
        swap(&mut self.atoms, &mut other.atoms);
        swap(&mut self.master, &mut other.master);
        swap(&mut self.rounding, &mut other.rounding);
        swap(&mut self.slider, &mut other.slider);
        self.pricer.swap_buffers(&mut other.pricer);
    }

    /// Drops the multipliers.
    pub fn forget(&mut self) {
        self.keep.clear();
        self.raster.clear();
        self.rung = None;
        self.certified = None;
    }

    /// Brings the multipliers into the model's units.
    fn adapt_to(&mut self, model: &Model) {
        let factor = model.units.scale / std::mem::replace(&mut self.scale, model.units.scale);
        if factor != 1.0 {
            self.keep.rescale(factor);
            self.raster.rescale(factor);
        }
    }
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
    /// Where the bound is heading, which tells polishing how fine to be.
    expected_bound: f64,
    /// The work that column generation has had.
    pool_work: usize,
    /// While the workspace holds the multipliers of a finished pricing at the root, what that proved.
    pub certificate: Option<Certificate>,
}

impl<'a, 'w> Search<'a, 'w> {
    pub fn new(
        model: &'a Model,
        space: &'a mut Workspace,
        watch: &'a mut Watch<'w>,
        gap: f64,
        pool: Pool,
    ) -> Self {
        let best = Roster::default();
        let open = Vec::new();
        Self {
            model,
            space,
            watch,
            gap,
            best,
            reward: 0.0,
            nodes: 1,
            root_pool: pool,
            open,
            closed_bound: 0.0,
            expected_bound: f64::INFINITY,
            pool_work: 0,
            certificate: None,
            current_bound: model.total,
        }
    }

    pub fn run(&mut self, previous: &Roster) -> Step {
        self.space.adapt_to(self.model);
        self.best.clone_from(previous);
        centre_on_best_requests(self.model, &mut self.best, self.watch)?;
        self.offer(&self.best.clone())?;
        self.watch.check()?;
        self.reuse_certificate()?;
        if self.is_closed() {
            return Ok(());
        }
        self.certificate = None;
        self.space.pricer.restart(self.model, self.watch)?;
        let mut pool = std::mem::take(&mut self.root_pool);
        let root = self.work_on_root(&mut pool);
        self.root_pool = pool;
        root?;
        while let Some(node) = self.next_node() {
            self.nodes += 1;
            self.current_bound = node.bound;
            self.work_on(node.rules, &mut Rc::unwrap_or_clone(node.pool))?;
        }
        Ok(())
    }

    /// The highest bound among the leaves of the tree. It owes nothing to the incumbent.
    pub fn proven_bound(&self) -> f64 {
        let open_bounds = self.open.iter().map(|node| node.bound);
        open_bounds.fold(self.closed_bound.max(self.current_bound), f64::max)
    }

    /// The proven bound, raised to the reward where rounding has left it just below.
    pub fn bound(&self) -> f64 {
        let proven = self.proven_bound();
        debug_assert!(
            proven
                >= self.reward * (1.0 - SUM_ERROR_SHARE)
                    - self.model.noise * self.model.cameras() as f64,
            "the search's bound {proven} is below its reward {}",
            self.reward
        );
        proven.max(self.reward)
    }

    /// A node with no higher bound needs no more work.
    fn good_enough(&self) -> f64 {
        if self.gap < 1.0 {
            self.model.noise.max(self.reward / (1.0 - self.gap))
        } else {
            f64::INFINITY
        }
    }

    fn is_closed(&self) -> bool {
        self.current_bound <= self.good_enough()
    }

    /// The highest excess at which the current multipliers close the node.
    fn closing_excess(&self) -> f64 {
        (self.model.highest_rounding_to(self.good_enough()) - self.space.prices.bound)
            / self.model.cameras() as f64
    }

    fn work_on_root(&mut self, pool: &mut Pool) -> Step {
        self.resume_raster()?;
        if pool.columns.is_empty() && !self.is_closed() {
            self.start_pool(pool)?;
        }
        self.work_on(Vec::new(), pool)
    }

    fn work_on(&mut self, rules: Vec<Rule>, pool: &mut Pool) -> Step {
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
        let highest = (0..self.open.len())
            .max_by(|&a, &b| self.open[a].bound.total_cmp(&self.open[b].bound))?;
        Some(self.open.remove(highest))
    }

    /// Takes these frames if they beat the best so far. Returns whether they did.
    fn offer(&mut self, roster: &Roster) -> Step<bool> {
        let reward = self.model.gain(&roster.places, &[], self.watch)?;
        let better = reward > self.reward * (1.0 + TIE);
        if better {
            self.best.clone_from(roster);
            self.reward = reward;
            self.report();
        }
        Ok(better)
    }

    fn lower_bound_to(&mut self, bound: f64) {
        self.current_bound = self.current_bound.min(self.model.attainable(bound));
        self.report();
    }

    fn report(&mut self) {
        self.watch.progress = super::Progress {
            reward: self.reward,
            bound: self.bound(),
        };
    }
}
