//! The branch-and-bound loop: the root, and then the open node with the highest bound.

use std::rc::Rc;

use super::state::{Node, Search};
use crate::bound::{Pool, Rule};
use crate::cutoff::Step;
use crate::frames::{Roster, centre_on_best_requests};

/// With more nodes open the search goes depth first, which bounds its memory.
const MAX_BEST_FIRST_NODES: usize = 512;

impl Search<'_, '_> {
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
}
