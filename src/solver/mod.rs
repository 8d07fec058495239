//! Problem in, best frames and a bound out.

mod cutoff;
mod problem;
mod reward;
mod solution;
pub(crate) mod validate;

pub use cutoff::{Cutoff, Progress};
pub use problem::{Camera, FrameSize, Problem, Request, Worth};
pub use solution::{Frame, Solution, Status};
pub(crate) use solution::{OPTIMAL_GAP, relative_gap};
pub use validate::ProblemError;

/// How a [`Solver`] searches.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Stop at this certified gap. The default, 0, goes on to a proof.
    pub gap: f64,
}

/// Solves one problem after another, each warm-started from the one before.
#[derive(Debug, Default)]
pub struct Solver {
    settings: Settings,
    previous: Vec<Frame>,
}

impl Solver {
    /// A solver with nothing to start from.
    pub fn new(settings: Settings) -> Self {
        Self { settings, previous: Vec::new() }
    }

    /// Makes the next solve a cold one.
    pub fn forget(&mut self) {
        self.previous.clear();
    }

    /// Starts the next solve from these frames instead of the last answer's, such as where the
    /// cameras really point. Any that the problem does not allow are passed over.
    pub fn start_from(&mut self, frames: &[Frame]) {
        self.previous = frames.to_vec();
    }

    /// Searches until the gap in the settings is certified or `cutoff` says stop.
    ///
    /// # Errors
    /// The problem fails [`Problem::validate`].
    pub fn solve(&mut self, problem: &Problem, _cutoff: impl Cutoff) -> Result<Solution, ProblemError> {
        problem.validate()?;
        let bound: f64 = problem.requests.iter().map(Request::value).sum();
        let gap = relative_gap(0.0, bound);
        let status = match gap {
            gap if gap <= OPTIMAL_GAP => Status::Optimal,
            gap if gap <= self.settings.gap => Status::WithinGap,
            _ => Status::Deadline,
        };
        Ok(Solution { status, reward: 0.0, bound, gap, nodes: 0, warm_start: false, frames: Vec::new() })
    }
}
