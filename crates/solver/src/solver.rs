//! One solve from start to end, and what carries over to the next.

#[cfg(test)]
mod tests;

use crate::cutoff::{Cutoff, Progress, Watch};
use crate::frames::{Roster, tidy};
use crate::memory::Memory;
use crate::model::Model;
use crate::problem::Problem;
use crate::search::{Search, Workspace};
use crate::solution::{Frame, OPTIMAL_GAP, Solution};
use crate::validate::ProblemError;

/// The search aims this much inside the gap asked for, as tidying and rounding cost a few digits.
const GAP_SAFETY: f64 = 0.98;

/// Tidying may go on past a stop for this many checks, which is about 0.3 ms.
const TIDYING_CHECKS: u32 = 16;

/// How a [`Solver`] searches.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Stop at this certified gap. The default, 0, goes on to a proof.
    pub gap: f64,
}

/// Solves one problem after another, each warm-started from the one before.
///
/// The frames, the pool of candidates and the multipliers of the bound all carry over. They are tied to
/// places, so requests may come, go and move freely. A previous frame that is still as good is kept
/// exactly; any other is centred within the slack that costs nothing.
#[derive(Debug, Default)]
pub struct Solver {
    settings: Settings,
    memory: Memory,
    space: Workspace,
}

impl Solver {
    /// A solver with nothing to start from.
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            ..Self::default()
        }
    }

    /// Makes the next solve a cold one.
    pub fn forget(&mut self) {
        self.memory = Memory::default();
        self.space.forget();
    }

    /// Starts the next solve from these frames instead of the last answer's, such as where the
    /// cameras really point. Any that the problem does not allow are passed over.
    pub fn start_from(&mut self, frames: &[Frame]) {
        self.memory.frames = frames.to_vec();
    }

    /// Searches until the gap in the settings is certified or `cutoff` says stop. Either way the
    /// frames are legal and the bound is true.
    ///
    /// # Errors
    /// The problem fails [`Problem::validate`].
    pub fn solve(
        &mut self,
        problem: &Problem,
        mut cutoff: impl Cutoff,
    ) -> Result<Solution, ProblemError> {
        problem.validate()?;
        let outcome = self.solve_valid(problem, &mut cutoff);
        Ok(outcome.into_solution(problem, self.wanted_gap()))
    }

    fn wanted_gap(&self) -> f64 {
        self.settings.gap.max(OPTIMAL_GAP)
    }

    fn solve_valid(&mut self, problem: &Problem, cutoff: &mut dyn Cutoff) -> Outcome {
        let mut space = std::mem::take(&mut self.space);
        let outcome = space.with_buffers(|space| self.search(problem, space, cutoff));
        self.space = space;
        self.memory.frames.clone_from(&outcome.frames);
        outcome
    }

    fn search(
        &mut self,
        problem: &Problem,
        space: &mut Workspace,
        cutoff: &mut dyn Cutoff,
    ) -> Outcome {
        let mut model = Model::new(problem);
        if model.items.is_empty() || problem.cameras.is_empty() {
            return Outcome::default();
        }
        let mut watch = Watch::new(cutoff, model.total);
        if model.add_cameras(problem, &mut watch).is_err() {
            return Outcome {
                proven_bound: model.total,
                ..Outcome::default()
            };
        }
        let previous = self.memory.previous(problem, &model);
        let pool = self.memory.pool(&model, &mut watch);
        let is_warm = !previous.roster.places.is_empty() || !pool.columns.is_empty();

        let gap = GAP_SAFETY * self.wanted_gap();
        let mut search = Search::new(&model, space, &mut watch, gap, pool);
        // A stop is no failure: what the search holds is sound at every step.
        let _ = search.run(&previous.roster);
        let bound = search.bound();
        let mut proven_bound = search.proven_bound();
        let Search {
            mut best,
            mut reward,
            nodes,
            root_pool,
            certificate,
            ..
        } = search;

        let mut overtime = Overtime {
            watch: &mut watch,
            checks: 0,
        };
        let mut watch = Watch::new(&mut overtime, bound);
        let _ = tidy(
            &model,
            &mut best,
            reward,
            &previous.roster,
            &mut space.slider,
            &mut watch,
        );
        // With nothing in reach, rounding can leave a sliver that is not worth pointing a camera at.
        if bound <= model.noise {
            best = Roster::default();
            proven_bound = 0.0;
            reward = 0.0;
        }
        let frames = previous.frames(problem, &model, &best);
        self.memory.remember_pool(&model, root_pool);

        // Rounding to whole steps may have shaved this share off a frame's best.
        let shaved = 2.0 * model.units.doubt() / model.units.steps(problem.smallest_frame_side());
        let outcome = Outcome {
            reward: problem.reward(&frames),
            frames,
            proven_bound: (proven_bound * (1.0 + shaved)).min(model.total),
            search_reward: (reward * (1.0 + shaved)).min(model.total),
            nodes,
            warm_start: is_warm,
        };
        space.certified = certificate.map(|certificate| (model, certificate));
        outcome
    }
}

/// What a solve found, before its bound is raised to its reward.
#[derive(Debug, Default)]
struct Outcome {
    frames: Vec<Frame>,
    reward: f64,
    /// The bound that the multipliers prove. It owes nothing to the frames.
    proven_bound: f64,
    /// The reward as the search counted it, with the bound's allowance for rounding.
    search_reward: f64,
    nodes: u64,
    warm_start: bool,
}

impl Outcome {
    /// Raises the bound to the reward, so that rounding cannot make the gap negative.
    fn into_solution(self, problem: &Problem, wanted_gap: f64) -> Solution {
        let reward = self.reward.max(self.search_reward);
        debug_assert!(
            self.proven_bound >= reward - problem.rounding_error(reward),
            "the final bound {} is below the reward {reward}",
            self.proven_bound
        );
        let bound = self.proven_bound.max(reward);
        Solution {
            nodes: self.nodes,
            warm_start: self.warm_start,
            ..Solution::new(self.frames, self.reward, bound, wanted_gap)
        }
    }
}

/// Passes on a stop only after `TIDYING_CHECKS` more checks.
struct Overtime<'a, 'w> {
    watch: &'a mut Watch<'w>,
    checks: u32,
}

impl Cutoff for Overtime<'_, '_> {
    fn should_stop(&mut self, _: Progress) -> bool {
        self.checks += u32::from(self.watch.check().is_err());
        self.checks > TIDYING_CHECKS
    }
}
