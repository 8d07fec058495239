//! Carrying a bound over to the next problem by pricing only the frames that a changed request touches.

use super::certificate::{Certificate, MAX_CHANGES};
use super::price::RASTER_LAXITY;
use super::state::Search;
use crate::bound::{Prices, Question};
use crate::cutoff::Step;
use crate::model::Item;
use crate::span::Span;

/// How much of the last pool is kept. Unchecked, its frames would pile up along the way of moving requests.
const POOL_PER_CAMERA: usize = 24;
/// Added at each change, so that the bound stays true when a huge request leaves small ones behind.
const ROUNDING_ERROR: f64 = 1e-13;
/// How often changed patches of the raster take a block of steps before they are priced.
const MAX_MENDING_BLOCKS: usize = 10;
const MENDING_STEPS: usize = 8;

impl Search<'_, '_> {
    /// Tries the last solve's multipliers as they are, and then mended where the requests changed.
    pub(super) fn reuse_certificate(&mut self) -> Step {
        let model = self.model;
        let space = &mut *self.space;
        let comparable = space
            .certified
            .take()
            .filter(|(before, _)| before.has_same_cameras(model));
        let known = comparable.and_then(|(before, certificate)| {
            Some((changes(&before.items, &model.items)?, certificate))
        });
        let changed: Option<Vec<Span>> = known
            .as_ref()
            .map(|(changes, _)| changes.iter().map(|(item, _)| item.span).collect());
        space.pricer.outdate(model, changed.as_deref());
        // After a sweeping change its frames are flush with edges that have gone, and a fresh pool is quicker.
        self.root_pool.keep_heaviest(if known.is_some() {
            POOL_PER_CAMERA * model.cameras()
        } else {
            0
        });
        let Some((changes, mut certificate)) = known else {
            return Ok(());
        };
        for (item, count) in changes
            .iter()
            .filter(|(item, _)| model.is_in_first_turn(item))
        {
            let given = space.keep.given_away(model, item, self.watch)?;
            space.prices.bound += count * given + ROUNDING_ERROR * (given + space.prices.bound);
            space.raster.outdate(model, item.span);
        }
        // Taking a request away raises no frame's kept reward.
        let added: Vec<Span> = changes
            .iter()
            .filter(|(_, count)| *count > 0.0)
            .map(|(item, _)| item.span)
            .collect();
        let goal = self.closing_excess();
        let question = Question {
            laxity: RASTER_LAXITY,
            known: certificate.excess_elsewhere,
            ..Question::new(model, &self.space.keep, &self.space.prices, goal)
        };
        let excess = self
            .space
            .pricer
            .price_near(&question, &added, self.watch)?;
        certificate.extend(&added, excess);
        self.certify(certificate.clone());
        if !self.is_closed() {
            self.polish_and_offer(self.best.clone(), self.reward)?;
        }
        if !self.is_closed() && certificate.from_raster {
            self.mend(certificate)?;
        }
        Ok(())
    }

    fn certify(&mut self, certificate: Certificate) {
        self.lower_bound_to(
            self.space.prices.bound + self.model.cameras() as f64 * certificate.excess,
        );
        self.certificate = Some(certificate);
    }

    fn mend(&mut self, certificate: Certificate) -> Step {
        let Certificate {
            excess_elsewhere,
            mut hotter,
            ..
        } = certificate;
        let model = self.model;
        self.certificate = None;
        hotter.extend(
            self.space
                .raster
                .repaint(model, self.watch)?
                .into_iter()
                .flat_map(|ground| model.copies(ground)),
        );
        if self.step_repainted(excess_elsewhere)? {
            self.space.pricer.restart(model, self.watch)?;
            let question = Question::new(
                model,
                &self.space.keep,
                &self.space.prices,
                self.closing_excess(),
            );
            let question = Question {
                laxity: RASTER_LAXITY,
                known: excess_elsewhere,
                near: Some(&hotter),
                ..question
            };
            let mut certificate = Certificate::new(excess_elsewhere, true);
            certificate.extend(&hotter, self.space.pricer.price(&question, self.watch)?);
            self.certify(certificate);
        }
        Ok(())
    }

    /// Steps the repainted patches at the old prices. Returns whether that promises to close the root.
    fn step_repainted(&mut self, excess: f64) -> Step<bool> {
        let cameras = self.model.cameras() as f64;
        let mut on_lattice = Prices::default();
        for _ in 0..MAX_MENDING_BLOCKS {
            self.space.raster.run(MENDING_STEPS, self.watch)?;
            self.space.raster.appraise(&mut on_lattice);
            if on_lattice.bound + cameras * excess <= self.good_enough() {
                let space = &mut *self.space;
                space
                    .raster
                    .publish(self.model, &mut space.keep, &mut space.prices, self.watch)?;
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The items that came (1) and went (-1), unless there are too many. Lists are taken to keep their order.
fn changes(mut before: &[Item], mut after: &[Item]) -> Option<Vec<(Item, f64)>> {
    let mut changes = Vec::new();
    let most = MAX_CHANGES.min(2 + after.len() / 3);
    while !(before.is_empty() && after.is_empty()) {
        let lookahead = &after[..after.len().min(MAX_CHANGES)];
        match before
            .first()
            .map(|old| lookahead.iter().position(|new| new == old))
        {
            Some(Some(skipped)) => {
                changes.extend(after[..skipped].iter().map(|&item| (item, 1.0)));
                before = &before[1..];
                after = &after[skipped + 1..];
            }
            Some(None) => changes.extend(before.split_off_first().map(|&item| (item, -1.0))),
            None => changes.extend(after.split_off_first().map(|&item| (item, 1.0))),
        }
        if changes.len() > most {
            return None;
        }
    }
    Some(changes)
}
