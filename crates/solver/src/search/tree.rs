//! The branch-and-bound loop: the root, and then the open node with the highest bound.

use std::rc::Rc;

use super::state::{Node, Search};
use crate::bound::{BranchConstraint, ColumnPool};
use crate::cutoff::Stoppable;
use crate::frames::{Assignment, centre_on_best_requests};

/// With more nodes open the search goes depth first, which bounds its memory.
const MAX_BEST_FIRST_NODES: usize = 512;

impl Search<'_, '_> {
    pub fn run(&mut self, previous: &Assignment) -> Stoppable {
        self.workspace.adapt_to(self.model);
        self.incumbent.clone_from(previous);
        centre_on_best_requests(self.model, &mut self.incumbent, self.meter)?;
        self.offer_incumbent(&self.incumbent.clone())?;
        self.meter.check()?;
        self.reuse_certificate()?;
        if self.is_closed() {
            return Ok(());
        }
        self.certificate = None;
        self.workspace.pricer.restart(self.model, self.meter)?;
        let mut pool = std::mem::take(&mut self.root_pool);
        let root = self.solve_root(&mut pool);
        self.root_pool = pool;
        root?;
        while let Some(node) = self.next_node() {
            self.nodes += 1;
            self.current_bound = node.bound;
            self.solve_node(node.constraints, &mut Rc::unwrap_or_clone(node.pool))?;
        }
        Ok(())
    }

    fn solve_root(&mut self, pool: &mut ColumnPool) -> Stoppable {
        self.resume_raster()?;
        if pool.columns.is_empty() && !self.is_closed() {
            self.start_pool(pool)?;
        }
        self.solve_node(Vec::new(), pool)
    }

    fn solve_node(
        &mut self,
        constraints: Vec<BranchConstraint>,
        pool: &mut ColumnPool,
    ) -> Stoppable {
        if let Some(children) = self.generate_columns(&constraints, pool)? {
            let pool = Rc::new(pool.clone());
            let bound = self.current_bound;
            self.open.extend(children.map(|constraint| Node {
                constraints: [&constraints[..], &[constraint]].concat(),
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
        let level = self.pruning_threshold();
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
