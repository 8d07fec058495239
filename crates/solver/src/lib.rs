//! Problem in, best frames and a bound out. `docs/solver.md` explains the method.

mod bound;
mod cutoff;
mod deadline;
mod frames;
mod memory;
mod model;
mod problem;
mod rect;
mod reward;
mod search;
mod sieve;
mod solution;
mod span;
mod subtract;
mod validate;

pub use cutoff::{Cutoff, Progress};
pub use deadline::Deadline;
pub use problem::{Camera, FrameSize, Problem, Request, Worth};
pub use rect::Rect;
pub use solution::{Frame, Solution, Status};
use solution::{OPTIMAL_GAP, relative_gap};
pub use validate::ProblemError;

/// What `oapd` shares with this crate. It is no part of the interface, and may change in any version.
#[doc(hidden)]
pub mod internal {
    use crate::{Settings, Solver};

    /// A solver that stops at this certified gap.
    pub fn solver_with_gap(gap: f64) -> Solver {
        Solver::new(Settings { gap })
    }

    pub use crate::cutoff::{StepLimit, progress};
    pub use crate::problem::RequestExt;
    pub use crate::rect::RectExt;
    pub use crate::reward::reward_from;
    pub use crate::solution::{OPTIMAL_GAP, relative_gap};
    pub use crate::validate::{
        MAX_CAMERAS, MAX_FRAME_SIZES, MAX_ID_BYTES, MAX_MASKS, MAX_REACH_RECTANGLES, MAX_REQUESTS,
        validate_camera,
    };
}

use cutoff::Watch;
use memory::Memory;
use model::Model;
use search::{Search, Workspace};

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
        let mut space = std::mem::take(&mut self.space);
        let solution = space.with_buffers(|space| self.solve_valid(problem, space, &mut cutoff));
        self.space = space;
        self.memory.frames.clone_from(&solution.frames);
        Ok(solution)
    }

    fn solve_valid(
        &mut self,
        problem: &Problem,
        space: &mut Workspace,
        cutoff: &mut dyn Cutoff,
    ) -> Solution {
        let gap = self.settings.gap.max(OPTIMAL_GAP);
        let mut model = Model::new(problem);
        if model.items.is_empty() || problem.cameras.is_empty() {
            return Solution::new(Vec::new(), 0.0, 0.0, gap);
        }
        let mut watch = Watch::new(cutoff, model.total);
        if model.add_cameras(problem, &mut watch).is_err() {
            return Solution::new(Vec::new(), 0.0, model.total, gap);
        }
        let (previous, pool) = (
            self.memory.previous(problem, &model),
            self.memory.pool(&model, &mut watch),
        );
        let warm_start = !previous.roster.places.is_empty() || !pool.columns.is_empty();

        let mut search = Search::new(&model, space, &mut watch, GAP_SAFETY * gap, pool);
        // A stop is no failure: what the search holds is sound at every step.
        let _ = search.run(&previous.roster);
        let mut bound = search.bound();
        let Search {
            mut best,
            reward,
            nodes,
            root_pool,
            certificate,
            ..
        } = search;

        let mut overtime = 0;
        let mut grace = |_| {
            overtime += u32::from(watch.check().is_err());
            overtime > TIDYING_CHECKS
        };
        let _ = frames::tidy(
            &model,
            &mut best,
            reward,
            &previous.roster,
            &mut space.slider,
            &mut Watch::new(&mut grace, bound),
        );
        // With nothing in reach, rounding can leave a sliver that is not worth pointing a camera at.
        if bound <= model.noise {
            (best, bound) = (Default::default(), 0.0);
        }
        let frames = previous.frames(problem, &model, &best);
        self.memory.remember_pool(&model, root_pool);

        // Rounding to whole steps may have shaved this much off a frame's best.
        let shaved = 2.0 * model.units.doubt()
            / model
                .units
                .steps(problem.frame_sides().fold(f64::INFINITY, f64::min));
        let (reward, bound) = (
            problem.reward(&frames),
            (bound * (1.0 + shaved)).min(model.total),
        );
        space.certified = certificate.map(|certificate| (model, certificate));
        Solution {
            nodes,
            warm_start,
            ..Solution::new(frames, reward, bound, gap)
        }
    }
}
