//! What frames earn in the model.

use super::{Model, Placement};
use crate::cutoff::{Step, Watch};
use crate::reward::Scratch;
use crate::sieve::Sieve;
use crate::span::Span;

impl Model {
    /// What `places` add to `others`.
    pub fn gain(&self, places: &[Placement], others: &[Placement], watch: &mut Watch) -> Step<f64> {
        let own: Vec<(Span, f64)> = places.iter().flat_map(|place| self.parts(place)).collect();
        let mut parts: Vec<(Span, f64)> = Vec::new();
        for (other, resolution) in others.iter().flat_map(|place| self.parts(place)) {
            parts.extend(
                own.iter()
                    .filter(|part| part.0.overlaps(&other))
                    .map(|part| (other.within(&part.0), resolution)),
            );
        }
        let without = if parts.is_empty() {
            0.0
        } else {
            self.earned(&parts, watch)?
        };
        parts.extend(own);
        Ok(self.earned(&parts, watch)? - without)
    }

    /// The frame cut at the seam, each part with the frame's resolution.
    fn parts(&self, place: &Placement) -> impl Iterator<Item = (Span, f64)> + use<> {
        let resolution = self.resolution(place);
        self.first_turn(self.span(place))
            .map(move |part| (part, resolution))
    }

    fn earned(&self, parts: &[(Span, f64)], watch: &mut Watch) -> Step<f64> {
        let sieve = Sieve::new(parts.iter().map(|part| part.0));
        let mut scratch = Scratch::default();
        let mut sum = 0.0;
        for item in &self.items {
            sieve.each_near(&item.span, |part| {
                let (span, resolution) = parts[part];
                if span.overlaps(&item.span) {
                    scratch
                        .parts
                        .push((span.within(&item.span), self.rate_at(item, resolution)));
                }
            });
            watch.spend(8 + 20 * scratch.parts.len())?;
            if !scratch.parts.is_empty() {
                sum += scratch.area_at_best_quality();
            }
        }
        Ok(sum)
    }

    /// Rounds a bound down to a reward that an optimum can have.
    pub fn attainable(&self, bound: f64) -> f64 {
        if self.grain > 0.0 {
            bound.min((bound * (1.0 + 1e-10) / self.grain).floor() * self.grain)
        } else {
            bound
        }
    }

    /// Nearly the highest bound that [`Model::attainable`] brings down to `level`.
    pub fn highest_rounding_to(&self, level: f64) -> f64 {
        let rounded_up = if self.grain > 0.0 {
            ((level / self.grain).floor() + 1.0) * self.grain * (1.0 - 1e-9)
        } else {
            0.0
        };
        rounded_up.max(level * (1.0 - 1e-14))
    }
}
