//! Fills the timelines with the solver's frames, makes room for fresh requests, then improves what is not yet issued.

mod displace;
pub(crate) mod greedy;
mod improve;

use greedy::{RankingWeights, Search};

use super::result::Termination;

impl Search<'_, '_> {
    pub(super) fn run(mut self, fresh: &[bool]) -> Termination {
        self.fill(
            (0..self.opportunities.tiles.len()).collect(),
            RankingWeights::default(),
        );
        let has_tried_all =
            self.has_time() && self.displace(fresh) && self.opportunities.is_complete;
        match (self.improve(), has_tried_all) {
            (_, false) => Termination::CutShort,
            (true, true) => Termination::Converged,
            (false, true) => Termination::Deadline,
        }
    }
}
