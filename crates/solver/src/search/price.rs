//! Running pricing, and turning its answer into a node's bound.

use super::certificate::Certificate;
use super::state::Search;
use crate::bound::{Question, Rule};
use crate::cutoff::Step;

/// Pricing may use up this share of the gap that is asked for.
const PRICING_SHARE_OF_GAP: f64 = 0.2;
/// A crowded scene's first pool also takes so many frames a camera from a coarse lattice.
const SPREAD_PER_CAMERA: usize = 6;
/// The share by which pricing may overstate an excess that is too high to close a node anyway.
const POOL_LAXITY: f64 = 0.15;
pub(super) const RASTER_LAXITY: f64 = 0.4;
/// How many frames off its lattice the raster learns of at a time.
const RASTER_FINDS: usize = 64;

/// Why frames are being priced.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Errand {
    FirstPool,
    Pool,
    Raster,
}

impl Search<'_, '_> {
    /// Returns the bound that the current multipliers give, or one higher by a share of `allowed`.
    pub(super) fn price(&mut self, rules: &[Rule], errand: Errand, allowed: f64) -> Step<f64> {
        let cameras = self.model.cameras();
        let prices = &self.space.prices;
        let (wanted, laxity) = match errand {
            // For one camera the best lone frame is the whole answer.
            Errand::FirstPool if cameras == 1 => (1, 0.0),
            Errand::FirstPool | Errand::Pool => (cameras + cameras / 4 + 4, POOL_LAXITY),
            Errand::Raster => (RASTER_FINDS, RASTER_LAXITY),
        };
        let question = Question {
            wanted,
            spread: if errand == Errand::FirstPool && self.is_crowded() {
                SPREAD_PER_CAMERA * cameras
            } else {
                0
            },
            tolerance: PRICING_SHARE_OF_GAP * allowed / cameras as f64,
            laxity,
            rules,
            ..Question::new(self.model, &self.space.keep, prices, self.closing_excess())
        };
        let excess = self.space.pricer.price(&question, self.watch)?;
        let bound = prices.bound + cameras as f64 * excess;
        self.certificate = rules
            .is_empty()
            .then(|| Certificate::new(excess, errand == Errand::Raster));
        self.lower_bound_to(bound);
        Ok(bound)
    }
}
