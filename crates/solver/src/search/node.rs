//! Column generation at one node.

use super::branch;
use super::price::Errand;
use super::state::Search;
use crate::bound::{Pool, Rule};
use crate::cutoff::Step;
use crate::frames::Roster;

/// After this many rounds that find no frame, the arithmetic has nothing more to give.
const MAX_BARREN_ROUNDS: i32 = 8;
/// The master is solved to this share of what the last round left open, as more would be wasted.
const MASTER_SHARE_OF_DOUBT: f64 = 0.2;
const LOOSEST_MASTER_GAP: f64 = 0.03;
/// The master may use up this share of the gap that is asked for.
const MASTER_SHARE_OF_GAP: f64 = 0.3;
/// What a pool that was solved for another node or problem is taken to leave open.
const INHERITED_DOUBT: f64 = 0.005;
/// A node is split once its pool could lower the bound by less than this share of what must go.
const STALL_SHARE: f64 = 0.5;
/// In a crowded scene, rounding may take this share of the work that the master took.
const ROUNDING_SHARE: f64 = 0.5;

impl Search<'_, '_> {
    /// Lowers the node's bound until it is good enough, or until the rules returned must split it.
    pub(super) fn tighten(&mut self, rules: &[Rule], pool: &mut Pool) -> Step<Option<[Rule; 2]>> {
        // The pool's own best bound, which the raster's may be far below.
        let mut pool_bound = if rules.is_empty() {
            f64::INFINITY
        } else {
            self.current_bound
        };
        let mut doubt = self.current_bound - self.reward;
        if pool.accuracy.is_some() {
            doubt = doubt.min(INHERITED_DOUBT * self.reward);
        }
        let mut barren_rounds = 0;
        while !self.is_closed() {
            let started = self.watch.total_work();
            let allowed = self.gap
                * self.reward.max(self.gap * self.current_bound)
                * 0.25f64.powi(barren_rounds);
            let tolerance = (MASTER_SHARE_OF_DOUBT * doubt)
                .min(LOOSEST_MASTER_GAP * self.current_bound)
                * 0.25f64.powi(barren_rounds);
            self.solve_master(rules, pool, tolerance.max(MASTER_SHARE_OF_GAP * allowed))?;
            self.expected_bound = f64::INFINITY;
            let allowance = if self.is_crowded() {
                ((self.watch.total_work() - started) as f64 * ROUNDING_SHARE) as usize
            } else {
                0
            };
            self.round_mix(pool, allowance)?;
            pool_bound = pool_bound.min(self.price(rules, Errand::Pool, allowed)?);
            let mix = self.space.prices.mix_reward;
            self.pool_work += self.watch.total_work() - started;
            if self.is_closed() {
                break;
            }
            doubt = pool_bound - mix;
            // No multipliers bring the bound below the mix, so only a split can close this node.
            let stalled = self.current_bound - mix < STALL_SHARE * (mix - self.good_enough());
            let spent = barren_rounds == MAX_BARREN_ROUNDS;
            let halves = if stalled || spent {
                branch::split(self.model, pool)
            } else {
                None
            };
            barren_rounds = if self.grow(pool)? {
                0
            } else {
                barren_rounds + 1
            };
            if halves.is_some() || spent {
                return Ok(halves);
            }
            if rules.is_empty() {
                self.climb_raster(self.space.prices.lowest_positive())?;
            }
        }
        Ok(None)
    }

    /// Replaces the multipliers, drawing the new ones toward the old.
    fn solve_master(&mut self, rules: &[Rule], pool: &mut Pool, tolerance: f64) -> Step {
        self.certificate = None;
        for place in &self.best.places {
            pool.add(self.model, place, &[]);
        }
        let space = &mut *self.space;
        space
            .atoms
            .rebuild(self.model, pool, &mut space.spare_keep, self.watch)?;
        space
            .atoms
            .shares_in(&space.keep, &mut space.master.keep, self.watch)?;
        space.prices =
            space
                .master
                .solve(self.model, &space.atoms, rules, pool, tolerance, self.watch)?;
        space
            .atoms
            .publish(&space.master.keep, &mut space.spare_keep);
        std::mem::swap(&mut space.keep, &mut space.spare_keep);
        Ok(())
    }

    /// Prices with nothing given away, which finds the best lone frames.
    pub(super) fn start_pool(&mut self, pool: &mut Pool) -> Step {
        self.space.keep.clear();
        self.space.prices = Default::default();
        self.space
            .prices
            .by_class
            .resize(self.model.classes.len(), 0.0);
        let priced = self.price(&[], Errand::FirstPool, self.gap * self.reward);
        let mut apart = Roster::default();
        for (place, _) in &self.space.pricer.found {
            if !apart
                .places
                .iter()
                .any(|other| self.model.overlap(other, place))
            {
                apart.add(self.model, *place, self.model.classes_for(place));
            }
        }
        self.offer(&apart)?;
        priced?;
        self.grow(pool)?;
        Ok(())
    }

    /// Swaps the pool's useless frames for those that pricing found. Returns whether any was new.
    fn grow(&mut self, pool: &mut Pool) -> Step<bool> {
        let found = &self.space.pricer.found;
        let spread = &self.space.pricer.spread;
        pool.prune(found.len() + spread.len() + self.model.cameras());
        let work = self.model.work_to_match() + pool.columns.len();
        let mut grew = false;
        for (place, _) in found.iter().chain(spread) {
            self.watch.spend(work)?;
            grew |= pool.add(self.model, place, &[]);
        }
        Ok(grew)
    }
}
