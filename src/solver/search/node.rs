//! Column generation at one node.

use super::{Search, branch};
use crate::solver::bound::{Pool, Question, Rule};
use crate::solver::cutoff::Step;
use crate::solver::frames::{Roster, TIE, polish};

/// After this many rounds that find no frame, the arithmetic has nothing more to give.
const MAX_BARREN_ROUNDS: i32 = 8;
/// The master is never asked for a smaller relative gap.
const FINEST_TOLERANCE: f64 = 1e-10;

impl Search<'_, '_> {
    /// Lowers the node's bound until it is good enough, or until the rules returned must split it.
    pub(super) fn tighten(&mut self, rules: &[Rule], pool: &mut Pool) -> Step<Option<[Rule; 2]>> {
        if rules.is_empty() && pool.columns.is_empty() && !self.is_closed() {
            self.start_pool(pool)?;
        }
        let mut barren_rounds = 0;
        // How far the last round's bound was above its mix.
        let mut uncertainty = pool.accuracy.map_or(0.0, |_| 0.01 * self.reward).min(self.current_bound - self.reward);
        if pool.accuracy.is_none() {
            uncertainty = self.current_bound - self.reward;
        } else if rules.is_empty() {
            uncertainty = 1.0 * (self.gap * self.reward).max(1e-3 * self.reward);
        }
        while !self.is_closed() {
            for place in &self.best.places {
                pool.add(self.model, place, &[]);
            }
            let scale = self.reward.max(FINEST_TOLERANCE * self.current_bound);
            let wanted = (self.good_enough() - self.reward).max(FINEST_TOLERANCE * scale);
            let tolerance =
                (0.2 * uncertainty).max(0.3 * wanted).min(0.03 * self.current_bound) * 0.25f64.powi(barren_rounds);
            self.space.atoms.rebuild(self.model, pool, self.watch)?;
            let space = &mut *self.space;
            space.master.solve(self.model, &space.atoms, rules, pool, tolerance, &mut space.multipliers, self.watch)?;
            self.round_mix(pool)?;
            if self.is_closed() {
                break;
            }
            self.price(rules, pool, 0.25, 0.2 * wanted * 0.25f64.powi(barren_rounds))?;
            let mix = self.space.multipliers.mix_reward;
            if self.is_closed() {
                break;
            }
            uncertainty = self.current_bound - mix;
            // No multipliers bring the bound below the mix, so only a split can close this node.
            let stalled = uncertainty < 0.5 * (mix - self.good_enough());
            if (stalled || barren_rounds == MAX_BARREN_ROUNDS)
                && let Some(halves) = branch::split(self.model, pool)
            {
                self.grow(pool);
                return Ok(Some(halves));
            }
            if barren_rounds == MAX_BARREN_ROUNDS {
                break;
            }
            barren_rounds = if self.grow(pool) { 0 } else { barren_rounds + 1 };
        }
        Ok(None)
    }

    fn is_closed(&self) -> bool {
        self.current_bound <= self.good_enough()
    }

    /// Prices with nothing given away, which finds the best lone frames.
    fn start_pool(&mut self, pool: &mut Pool) -> Step {
        self.space.atoms.clear();
        let multipliers = &mut self.space.multipliers;
        *multipliers = Default::default();
        multipliers.prices.resize(self.model.classes.len(), 0.0);
        // For one camera that is the whole problem.
        let laxity = if self.model.cameras() == 1 { 0.0 } else { 0.25 };
        let priced = self.price(&[], pool, laxity, 0.2 * self.gap * self.reward);
        let mut apart = Roster::default();
        for (place, _) in &self.space.pricer.found {
            if !apart.places.iter().any(|other| self.model.span(other).overlaps(&self.model.span(place))) {
                apart.add(self.model, *place, self.model.classes_for(place));
            }
        }
        self.offer(&apart);
        priced?;
        self.grow(pool);
        Ok(())
    }

    /// Returns the bound that the current multipliers give.
    fn price(&mut self, rules: &[Rule], pool: &Pool, laxity: f64, tolerance: f64) -> Step<f64> {
        let cameras = self.model.cameras();
        let wanted = if cameras == 1 { 1 } else { (2.0 * cameras as f64 + 4.0) as usize };
        let (atoms, multipliers) = (&self.space.atoms, &self.space.multipliers);
        let question = Question {
            model: self.model,
            atoms,
            pool,
            rules,
            multipliers,
            wanted,
            tolerance: tolerance / cameras as f64,
            laxity,
        };
        let bound = multipliers.pool_bound + cameras as f64 * self.space.pricer.price(&question, self.watch)?;
        self.current_bound = self.current_bound.min(self.model.attainable(bound));
        self.report();
        Ok(bound)
    }

    /// Swaps the pool's useless frames for those that pricing found. Returns whether any was new.
    fn grow(&mut self, pool: &mut Pool) -> bool {
        pool.prune(self.space.pricer.found.len() + self.model.cameras());
        self.space.pricer.found.iter().fold(false, |grew, (place, _)| pool.add(self.model, place, &[]) | grew)
    }

    fn round_mix(&mut self, pool: &Pool) -> Step {
        let space = &mut *self.space;
        space.rounding.prepare(&space.atoms, pool);
        let weights: Vec<f64> = pool.columns.iter().map(|column| column.weight()).collect();
        let (mut roster, reward) = space.rounding.round(self.model, &space.atoms, pool, &weights, self.watch)?;
        let same = roster.places.len() == self.best.places.len()
            && roster.places.iter().all(|place| self.best.places.contains(place));
        let hope = self.reward - 1.0 * (space.multipliers.pool_bound - self.reward);
        if same || reward < hope * (1.0 - TIE) {
            return Ok(());
        }
        let polishing = polish(self.model, &mut roster, reward, &self.best.places, &mut space.slider, self.watch);
        self.offer(&roster);
        polishing
    }
}
