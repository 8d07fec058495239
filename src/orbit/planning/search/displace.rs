//! Room for fresh requests among commands already issued, by withdrawing as few as will do.

use std::cmp::Reverse;

use super::{RankingWeights, Search, rank};
use crate::orbit::planning::timeline::Role;

/// The most commands in a row that are withdrawn for one frame.
const MAX_RUN: usize = 16;
/// How many of a request's sites, and how many of the frames that fill the storage, are tried.
const MAX_SITES: usize = 16;
const MAX_HOARDERS: usize = 3;
const BUDGET_SHARE: f64 = 0.8;

/// A site to take a frame on, and the positions on its satellite to clear for it.
type Swap = (usize, Vec<usize>);

impl Search<'_, '_> {
    /// The most valuable request goes first. Says whether there was time for all.
    pub(super) fn displace(&mut self, fresh: &[bool]) -> bool {
        let mut slots = (0..self.board.timelines.len()).flat_map(|craft| self.board.slots(craft));
        if !slots.any(|slot| matches!(slot.role, Role::Issued(_))) {
            return true;
        }
        let mut imaging_requests: Vec<usize> =
            (0..fresh.len()).filter(|&wish| fresh[wish]).collect();
        imaging_requests
            .sort_by_key(|&wish| Reverse(rank(self.board.ledger.imaging_requests[wish].value)));
        for wish in imaging_requests {
            while !self.board.ledger.is_met(wish) && self.displace_for(wish) {}
            if self.spent() > BUDGET_SHARE {
                return false;
            }
        }
        true
    }

    /// Makes the best of the smallest swaps that pay, if any does.
    fn displace_for(&mut self, wish: usize) -> bool {
        let ledger = &self.board.ledger;
        let open = ledger
            .accounts_of(wish)
            .filter(|&account| ledger.offer(account) > 0.0);
        let mut sites: Vec<usize> = open
            .flat_map(|account| &self.survey.sites_of[account])
            .copied()
            .collect();
        sites.sort_by_cached_key(|&site| (Reverse(rank(self.survey.bound(site, ledger))), site));
        sites.dedup();
        sites.truncate(MAX_SITES);
        let (score, coverage) = (self.board.score(), ledger.coverage(wish));
        for run in 0..=MAX_RUN {
            let (mut best, mut has_fitted) = (None::<(f64, Swap)>, false);
            for swap in sites
                .iter()
                .flat_map(|&site| self.swaps(site, run))
                .collect::<Vec<_>>()
            {
                if self.spent() > BUDGET_SHARE {
                    break;
                }
                self.board.begin();
                let fits = self.swap(&swap) && self.board.ledger.coverage(wish) > coverage + 1e-9;
                has_fitted |= fits;
                if fits && self.beats(best.as_ref().map_or(score, |best| best.0)) {
                    best = Some((self.board.score(), swap));
                }
                self.board.undo();
            }
            if let Some((_, swap)) = best {
                self.board.begin();
                return self.swap(&swap) & self.keep_if_better(score);
            }
            // Once it fits without paying, one more command withdrawn may help, but many more will not.
            if has_fitted && run >= 3 {
                break;
            }
        }
        false
    }

    /// Each run of this many frames near a site's, with each cheap way to free storage if that is full.
    fn swaps(&mut self, site: usize, run: usize) -> Vec<Swap> {
        let leg = self.survey.leg_of(site);
        let Some(window) = self.offers(site).last().map(|offer| offer.frame.window) else {
            return Vec::new();
        };
        let mut hoarders = self.hoarders(leg.craft, window);
        let is_movable = |role| !matches!(role, Role::Fixed(_));
        hoarders.retain(|&position| is_movable(self.board.slots(leg.craft)[position].role));
        hoarders.sort_by_cached_key(|&position| {
            let frame = self.board.slots(leg.craft)[position].frame.clone();
            rank(self.board.worth(&frame).0.max(0.0))
        });
        let Some(timeline) = &self.board.timelines[leg.craft] else {
            return Vec::new();
        };
        let near: Vec<usize> = timeline
            .around(window, leg.flight.satellite.notice())
            .collect();
        let runs = |length: usize| match length {
            0 => vec![Vec::new()],
            _ => near
                .windows(length)
                .filter(|run| run.iter().all(|&at| is_movable(timeline.slots[at].role)))
                .map(<[_]>::to_vec)
                .collect(),
        };
        let mut swaps = runs(run);
        for &hoarder in hoarders.iter().take(MAX_HOARDERS).filter(|_| run > 0) {
            swaps.extend(
                runs(run - 1)
                    .into_iter()
                    .map(|run| [run, vec![hoarder]].concat()),
            );
        }
        swaps
            .into_iter()
            .map(|positions| (site, positions))
            .collect()
    }

    /// What can stay as it was does, and what cannot is planned again. Says whether the site's frame fitted.
    fn swap(&mut self, (site, positions): &Swap) -> bool {
        let craft = self.survey.leg_of(*site).craft;
        let offers = self.offers(*site);
        let mut removed = self.clear(
            positions
                .iter()
                .map(|&position| (craft, position))
                .collect(),
        );
        let Some((offer, opening)) = self.board.first_to_fit(craft, &offers) else {
            return false;
        };
        let fits = self.take(*site, &offer, opening);
        removed.retain(|(craft, slot)| !self.board.put_back(*craft, slot));
        let accounts = removed.iter().flat_map(|(_, slot)| &slot.frame.accounts);
        self.fill(
            accounts
                .flat_map(|&account| &self.survey.sites_of[account])
                .copied()
                .collect(),
            RankingWeights::default(),
        );
        fits
    }
}
