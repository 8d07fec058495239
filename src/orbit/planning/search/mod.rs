//! Fills the timelines with the solver's frames, makes room for fresh requests, then improves what is not yet issued.

mod displace;
mod improve;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::frame::Offer;
use super::opportunities::Opportunities;
use super::placement::Placer;
use super::timeline::{Opening, Slot};
use super::working_schedule::WorkingSchedule;
use super::{Budget, Termination};
use crate::orbit::dynamics::TimeWindow;

/// The rest of the budget is for writing the schedule out.
const BUDGET_SHARE: f64 = 0.98;
/// Sites this far from a freed slot can have their frames taken in it.
const NEARBY_SECONDS: f64 = 60.0;

pub(super) struct Search<'s, 'a> {
    board: &'s mut WorkingSchedule<'a>,
    survey: &'s Opportunities<'a>,
    placer: Placer,
    budget: Budget<'s>,
    random: Pcg32,
}

/// How a fill ranks frames.
#[derive(Clone, Copy, Default)]
struct RankingWeights {
    /// At 0 by gain alone, and at 1 by gain for each second taken up.
    thrift: f64,
    /// The share by which a site's rank is moved at random.
    noise: f64,
}

/// Orders like the number that it is made from, which must not be negative.
pub(super) fn rank(number: f64) -> u64 {
    number.to_bits()
}

impl<'s, 'a> Search<'s, 'a> {
    pub(super) fn new(
        board: &'s mut WorkingSchedule<'a>,
        survey: &'s Opportunities<'a>,
        budget: Budget<'s>,
    ) -> Self {
        Self {
            board,
            survey,
            placer: Placer::new(survey.sites.len()),
            budget,
            random: Pcg32::seed_from_u64(0),
        }
    }

    pub(super) fn run(mut self, fresh: &[bool]) -> Termination {
        self.fill(
            (0..self.survey.sites.len()).collect(),
            RankingWeights::default(),
        );
        let has_tried_all = self.has_time() && self.displace(fresh) && self.survey.is_complete;
        match (self.improve(), has_tried_all) {
            (_, false) => Termination::CutShort,
            (true, true) => Termination::Settled,
            (false, true) => Termination::Deadline,
        }
    }

    fn spent(&mut self) -> f64 {
        (self.budget)(self.board.ledger.reward())
    }

    fn has_time(&mut self) -> bool {
        self.spent() < BUDGET_SHARE
    }

    /// Takes the best frame of these sites, again and again, until none fits.
    ///
    /// What a site offers only falls, so its last rank is a bound, and only the top of the queue is solved.
    fn fill(&mut self, mut sites: Vec<usize>, taste: RankingWeights) {
        /// A frame this near the best rank is as good as the best, which saves solving every site of an even area.
        const NEAR_ENOUGH: f64 = 0.999;
        sites.sort_unstable();
        sites.dedup();
        let per_cost = |seconds: f64| (seconds + 1.0).powf(-taste.thrift);
        let mut queue = BinaryHeap::new();
        for site in sites {
            let bound = self.survey.bound(site, &self.board.ledger);
            if bound > 0.0 {
                let weight = self.board.promptness(self.survey.sites[site].time)
                    * (1.0 + taste.noise * self.random.random::<f64>());
                let least = self.survey.leg_of(site).flight.satellite.turnaround(0.0);
                queue.push((
                    rank(bound * weight * per_cost(least)),
                    Reverse(site),
                    weight.to_bits(),
                ));
            }
        }
        while let Some((_, Reverse(site), weight)) = queue.pop().filter(|_| self.has_time()) {
            let Some((offer, opening)) = self.may_fit(site).then(|| self.best_fit(site)).flatten()
            else {
                continue;
            };
            let merit = offer.gain * f64::from_bits(weight) * per_cost(opening.cost);
            let is_best = queue
                .peek()
                .is_none_or(|next| rank(merit / NEAR_ENOUGH) >= next.0);
            if !is_best || self.take(site, &offer, opening) {
                queue.push((rank(merit), Reverse(site), weight));
            }
        }
    }

    fn may_fit(&self, site: usize) -> bool {
        if self.survey.bound(site, &self.board.ledger) == 0.0 {
            return false;
        }
        let leg = self.survey.leg_of(site);
        let probe = self
            .placer
            .probe(site, &self.survey.sites[site], leg, &self.board.ledger);
        probe.is_none_or(|probe| self.board.opening(leg.craft, &probe).is_some())
    }

    fn offers(&mut self, site: usize) -> Vec<Offer> {
        self.placer.offers(
            site,
            &self.survey.sites[site],
            self.survey.leg_of(site),
            &self.board.ledger,
        )
    }

    fn best_fit(&mut self, site: usize) -> Option<(Offer, Opening)> {
        let offers = self.offers(site);
        self.board
            .first_to_fit(self.survey.leg_of(site).craft, &offers)
    }

    fn take(&mut self, site: usize, offer: &Offer, opening: Opening) -> bool {
        self.board.take(
            self.survey.leg_of(site).craft,
            Some(self.survey.sites[site].leg),
            offer,
            opening,
        )
    }

    fn take_best(&mut self, site: usize) -> bool {
        self.best_fit(site)
            .is_some_and(|(offer, opening)| self.take(site, &offer, opening))
    }

    /// Removes the frames at these satellites and positions.
    fn clear(&mut self, mut places: Vec<(usize, usize)>) -> Vec<(usize, Slot)> {
        places.sort_unstable();
        places.dedup();
        places
            .into_iter()
            .rev()
            .filter_map(|(craft, position)| Some((craft, self.board.remove(craft, position)?)))
            .collect()
    }

    /// The sites that could use the time or the ground that these frames had.
    fn heirs(&self, removed: &[(usize, Slot)]) -> Vec<usize> {
        let mut is_heir = vec![false; self.survey.sites.len()];
        for (craft, slot) in removed {
            let during = self.survey.sites_during(
                *craft,
                TimeWindow::new(slot.at.time, slot.at.time).widened(NEARBY_SECONDS),
            );
            let over = slot
                .frame
                .accounts
                .iter()
                .flat_map(|&account| &self.survey.sites_of[account]);
            during
                .iter()
                .chain(over)
                .for_each(|&site| is_heir[site] = true);
        }
        (0..is_heir.len()).filter(|&site| is_heir[site]).collect()
    }

    /// The positions of the frames that fill the storage or the downlinks that a frame in this window would need.
    fn hoarders(&self, craft: usize, window: TimeWindow) -> Vec<usize> {
        let Some(timeline) = &self.board.timelines[craft] else {
            return Vec::new();
        };
        let needed = match timeline.way_down(window, None) {
            Some(held) if timeline.can_hold(&held) => return Vec::new(),
            Some(held) => held,
            None => timeline.first_to_end_after(window.start)..usize::MAX,
        };
        let is_in_the_way =
            |slot: &Slot| slot.held.start < needed.end && needed.start < slot.held.end;
        (0..timeline.slots.len())
            .filter(|&position| is_in_the_way(&timeline.slots[position]))
            .collect()
    }

    /// Ends a trial, and says whether it was kept.
    fn keep_if_better(&mut self, score: f64) -> bool {
        let is_better = self.beats(score);
        if is_better {
            self.board.keep()
        } else {
            self.board.undo()
        }
        is_better
    }

    /// Whether the score has risen by more than rounding.
    fn beats(&self, score: f64) -> bool {
        self.board.score() > score + 1e-10 * score.abs()
    }
}
