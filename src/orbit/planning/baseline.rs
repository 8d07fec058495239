//! Greedy rules to compare the search with. They centre each frame on a request, and have all its other advantages:
//! the same passes, slews and reordering, the best pass for each frame, and credit for whatever else a frame shows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::frame::{Offer, appraise};
use super::opportunities::Opportunities;
use super::search::rank;
use super::timeline::Opening;
use super::working_schedule::WorkingSchedule;
use super::{Budget, Termination};
use crate::orbit::dynamics;
use crate::tower::optics::add;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Baseline {
    /// Next is the request with the most value left.
    BestRequest,
    /// Next is the request on which a frame would gain the most, counting its neighbours.
    BestFrame,
}

impl Baseline {
    /// Runs to its end, and calls the budget only to show progress.
    pub(super) fn fill(
        self,
        board: &mut WorkingSchedule,
        survey: &Opportunities,
        budget: Budget,
    ) -> Termination {
        let mut queue: BinaryHeap<_> = (0..board.ledger.accounts.len())
            .map(|account| (u64::MAX, Reverse(account)))
            .collect();
        while let Some((_, Reverse(account))) = queue.pop() {
            budget(board.ledger.reward());
            let Some((leg, offer, opening)) = best_centred(board, survey, account) else {
                continue;
            };
            let wish = board.ledger.accounts[account].wish;
            let merit = rank(match self {
                Self::BestRequest => {
                    board.ledger.imaging_requests[wish].value * (1.0 - board.ledger.coverage(wish))
                }
                Self::BestFrame => offer.gain,
            });
            let is_best = queue.peek().is_none_or(|next| merit >= next.0);
            if !is_best || board.take(survey.legs[leg].craft, Some(leg), &offer, opening) {
                queue.push((merit, Reverse(account)));
            }
        }
        Termination::Settled
    }
}

/// Of the passes with time for a frame on the largest piece left of a cell, the one where it gains the most.
fn best_centred(
    board: &WorkingSchedule,
    survey: &Opportunities,
    account: usize,
) -> Option<(usize, Offer, Opening)> {
    let pieces = board.ledger.accounts[account]
        .left
        .iter()
        .filter(|_| board.ledger.offer(account) > 0.0);
    let largest = pieces.max_by(|a, b| dynamics::size(a).total_cmp(&dynamics::size(b)))?;
    let middle = largest[0]
        .iter()
        .fold([0.0; 3], |sum, &corner| add(sum, 1.0, corner));
    let mut legs: Vec<usize> = survey.sites_of[account]
        .iter()
        .map(|&site| survey.sites[site].leg)
        .collect();
    legs.sort_unstable();
    legs.dedup();
    let fitting = legs.into_iter().filter_map(|index| {
        let leg = &survey.legs[index];
        let offers = appraise(
            &board.ledger,
            leg,
            leg.plane
                .footprint(leg.plane.point(middle), leg.flight.satellite),
        )
        .offers;
        board
            .first_to_fit(leg.craft, &offers)
            .map(|(offer, opening)| (index, offer, opening))
    });
    fitting.max_by(|a, b| {
        a.1.gain
            .total_cmp(&b.1.gain)
            .then(b.2.cost.total_cmp(&a.2.cost))
    })
}
