//! What frames earn in the model.

use super::{Model, Placement};
use crate::aabb::Aabb;
use crate::box_index::BoxIndex;
use crate::cutoff::{Stoppable, WorkMeter};
use crate::reward::CoveredParts;

impl Model {
    /// What `placements` add to `others`.
    pub fn gain(
        &self,
        placements: &[Placement],
        others: &[Placement],
        meter: &mut WorkMeter,
    ) -> Stoppable<f64> {
        let own: Vec<(Aabb, f64)> = placements
            .iter()
            .flat_map(|placement| self.parts(placement))
            .collect();
        let mut parts: Vec<(Aabb, f64)> = Vec::new();
        for (other, resolution) in others.iter().flat_map(|placement| self.parts(placement)) {
            parts.extend(
                own.iter()
                    .filter(|part| part.0.overlaps(&other))
                    .map(|part| (other.clipped_to(&part.0), resolution)),
            );
        }
        let without = if parts.is_empty() {
            0.0
        } else {
            self.earned(&parts, meter)?
        };
        parts.extend(own);
        Ok(self.earned(&parts, meter)? - without)
    }

    /// The frame cut at the seam, each part with the frame's resolution.
    fn parts(&self, placement: &Placement) -> impl Iterator<Item = (Aabb, f64)> + use<> {
        let resolution = self.resolution(placement);
        self.first_turn(self.footprint(placement))
            .map(move |part| (part, resolution))
    }

    fn earned(&self, parts: &[(Aabb, f64)], meter: &mut WorkMeter) -> Stoppable<f64> {
        let box_index = BoxIndex::new(parts.iter().map(|part| part.0));
        let mut covered = CoveredParts::default();
        let mut sum = 0.0;
        for demand in &self.demands {
            box_index.each_near(&demand.aabb, |part| {
                let (aabb, resolution) = parts[part];
                if aabb.overlaps(&demand.aabb) {
                    covered.parts.push((
                        aabb.clipped_to(&demand.aabb),
                        self.rate_at(demand, resolution),
                    ));
                }
            });
            meter.spend(8 + 20 * covered.parts.len())?;
            if !covered.parts.is_empty() {
                sum += covered.area_at_best_quality();
            }
        }
        Ok(sum)
    }

    /// Rounds a bound down to a reward that an optimum can have.
    pub fn attainable(&self, bound: f64) -> f64 {
        if self.reward_step > 0.0 {
            bound.min((bound * (1.0 + 1e-10) / self.reward_step).floor() * self.reward_step)
        } else {
            bound
        }
    }

    /// Nearly the highest bound that [`Model::attainable`] brings down to `level`.
    pub fn highest_rounding_to(&self, level: f64) -> f64 {
        let rounded_up = if self.reward_step > 0.0 {
            ((level / self.reward_step).floor() + 1.0) * self.reward_step * (1.0 - 1e-9)
        } else {
            0.0
        };
        rounded_up.max(level * (1.0 - 1e-14))
    }
}
