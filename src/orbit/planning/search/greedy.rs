//! The state of a search, its greedy fill, and the moves that every phase is made of.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use oapd_solver::Cutoff;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use crate::orbit::dynamics::TimeWindow;
use crate::orbit::planning::cutoff::share_spent;
use crate::orbit::planning::frame::Candidate;
use crate::orbit::planning::opportunities::Opportunities;
use crate::orbit::planning::placement::Placer;
use crate::orbit::planning::timeline::{Insertion, Slot};
use crate::orbit::planning::working_schedule::WorkingSchedule;

/// The rest of the budget is for writing the schedule out.
const BUDGET_SHARE: f64 = 0.98;
/// Tiles this far from a freed slot can have their frames taken in it.
const NEARBY_SECONDS: f64 = 60.0;

pub(crate) struct Search<'s, 'a> {
    pub(super) working: &'s mut WorkingSchedule<'a>,
    pub(super) opportunities: &'s Opportunities<'a>,
    pub(super) placer: Placer,
    cutoff: &'s mut dyn Cutoff,
    pub(super) rng: Pcg32,
}

/// How a fill ranks frames.
#[derive(Clone, Copy, Default)]
pub(super) struct RankingWeights {
    /// At 0 by gain alone, and at 1 by gain for each second taken up.
    pub(super) cost_exponent: f64,
    /// The share by which a tile's rank is moved at random.
    pub(super) noise: f64,
}

impl RankingWeights {
    /// What a gain is multiplied by for taking up this long.
    fn cost_factor(self, seconds: f64) -> f64 {
        (seconds + 1.0).powf(-self.cost_exponent)
    }
}

/// An integer that sorts like the number, which must not be negative.
pub(crate) fn sort_key(number: f64) -> u64 {
    number.to_bits()
}

impl<'s, 'a> Search<'s, 'a> {
    pub(in crate::orbit::planning) fn new(
        working: &'s mut WorkingSchedule<'a>,
        opportunities: &'s Opportunities<'a>,
        cutoff: &'s mut dyn Cutoff,
    ) -> Self {
        Self {
            working,
            opportunities,
            placer: Placer::new(opportunities.tiles.len()),
            cutoff,
            rng: Pcg32::seed_from_u64(0),
        }
    }

    pub(super) fn spent(&mut self) -> f64 {
        share_spent(self.cutoff, self.working.coverage_map.reward())
    }

    pub(super) fn has_time(&mut self) -> bool {
        self.spent() < BUDGET_SHARE
    }

    /// Lazy greedy: takes the best frame of these tiles, again and again, until none fits.
    ///
    /// A tile's gain only falls, so its last rank is a bound, and only the top of the queue is solved.
    pub(super) fn fill(&mut self, mut tiles: Vec<usize>, weights: RankingWeights) {
        /// A frame this near the best rank is as good as the best, which saves solving every tile of an even area.
        const NEAR_ENOUGH: f64 = 0.999;
        tiles.sort_unstable();
        tiles.dedup();

        let mut queue = BinaryHeap::new();
        for tile in tiles {
            let bound = self.opportunities.bound(tile, &self.working.coverage_map);
            if bound > 0.0 {
                let weight = self.working.promptness(self.opportunities.tiles[tile].time)
                    * (1.0 + weights.noise * self.rng.random::<f64>());
                let min_turnaround = self
                    .opportunities
                    .segment_of(tile)
                    .satellite()
                    .turnaround(0.0);
                queue.push((
                    sort_key(bound * weight * weights.cost_factor(min_turnaround)),
                    Reverse(tile),
                    weight.to_bits(),
                ));
            }
        }
        while let Some((_, Reverse(tile), weight)) = queue.pop()
            && self.has_time()
        {
            if !self.may_fit(tile) {
                continue;
            }
            let Some((candidate, insertion)) = self.best_fit(tile) else {
                continue;
            };
            let priority =
                candidate.gain * f64::from_bits(weight) * weights.cost_factor(insertion.cost);
            let is_best = queue
                .peek()
                .is_none_or(|next| sort_key(priority / NEAR_ENOUGH) >= next.0);
            if !is_best || self.take(tile, &candidate, insertion) {
                queue.push((sort_key(priority), Reverse(tile), weight));
            }
        }
    }

    fn may_fit(&self, tile: usize) -> bool {
        if self.opportunities.bound(tile, &self.working.coverage_map) == 0.0 {
            return false;
        }
        let segment = self.opportunities.segment_of(tile);
        let probe = self.placer.probe(
            tile,
            &self.opportunities.tiles[tile],
            segment,
            &self.working.coverage_map,
        );
        probe.is_none_or(|probe| {
            self.working
                .insertion(segment.satellite_index, &probe)
                .is_some()
        })
    }

    pub(super) fn candidates(&mut self, tile: usize) -> Vec<Candidate> {
        self.placer.candidates(
            tile,
            &self.opportunities.tiles[tile],
            self.opportunities.segment_of(tile),
            &self.working.coverage_map,
        )
    }

    fn best_fit(&mut self, tile: usize) -> Option<(Candidate, Insertion)> {
        let candidates = self.candidates(tile);
        self.working.first_to_fit(
            self.opportunities.segment_of(tile).satellite_index,
            &candidates,
        )
    }

    pub(super) fn take(
        &mut self,
        tile: usize,
        candidate: &Candidate,
        insertion: Insertion,
    ) -> bool {
        self.working.take(
            self.opportunities.segment_of(tile).satellite_index,
            self.opportunities.tiles[tile].segment,
            candidate,
            insertion,
        )
    }

    pub(super) fn take_best(&mut self, tile: usize) -> bool {
        self.best_fit(tile)
            .is_some_and(|(candidate, insertion)| self.take(tile, &candidate, insertion))
    }

    /// Removes the frames at these satellites and positions.
    pub(super) fn clear(&mut self, mut slot_indices: Vec<(usize, usize)>) -> Vec<(usize, Slot)> {
        slot_indices.sort_unstable();
        slot_indices.dedup();
        slot_indices
            .into_iter()
            .rev()
            .filter_map(|(satellite_index, position)| {
                Some((
                    satellite_index,
                    self.working.remove(satellite_index, position)?,
                ))
            })
            .collect()
    }

    /// The tiles that could use the time or the ground that these frames had.
    pub(super) fn affected_tiles(&self, removed: &[(usize, Slot)]) -> Vec<usize> {
        let mut is_affected = vec![false; self.opportunities.tiles.len()];
        for (satellite_index, slot) in removed {
            let during = self.opportunities.tiles_during(
                *satellite_index,
                TimeWindow::new(slot.pointing.time, slot.pointing.time).widened(NEARBY_SECONDS),
            );
            let over = slot
                .frame
                .cells
                .iter()
                .flat_map(|&cell_index| &self.opportunities.tiles_by_cell[cell_index]);
            for &tile in during.iter().chain(over) {
                is_affected[tile] = true;
            }
        }
        (0..is_affected.len())
            .filter(|&tile| is_affected[tile])
            .collect()
    }

    /// The positions of the frames that fill the storage or the downlinks that a frame in this window would need.
    pub(super) fn storage_blockers(
        &self,
        satellite_index: usize,
        window: TimeWindow,
    ) -> Vec<usize> {
        let Some(timeline) = &self.working.timelines[satellite_index] else {
            return Vec::new();
        };
        let needed = match timeline.storage_contacts(window, None) {
            Some(held) if timeline.has_storage(&held) => return Vec::new(),
            Some(held) => held,
            None => timeline.first_to_end_after(window.start)..usize::MAX,
        };
        (0..timeline.slots.len())
            .filter(|&position| {
                let held = &timeline.slots[position].held;
                held.start < needed.end && needed.start < held.end
            })
            .collect()
    }

    /// Ends a transaction, and says whether it was kept.
    pub(super) fn commit_if_better(&mut self, score: f64) -> bool {
        let is_better = self.beats(score);
        if is_better {
            self.working.commit()
        } else {
            self.working.roll_back()
        }
        is_better
    }

    /// Whether the score has risen by more than rounding.
    pub(super) fn beats(&self, score: f64) -> bool {
        self.working.score() > score + 1e-10 * score.abs()
    }
}
