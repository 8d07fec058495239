//! Problem in, best frames and a bound out. `docs/solver.md` explains the method.

mod aabb;
mod bits;
mod bound;
mod box_index;
mod cutoff;
mod deadline;
mod frames;
mod lattice;
mod model;
mod problem;
mod rect;
mod request_ext;
mod reward;
mod search;
mod solution;
mod solver;
mod subtract;
mod validate;
mod warm_start;

pub use cutoff::{Cutoff, Progress};
pub use deadline::Deadline;
pub use problem::{Camera, FrameSize, Problem, Request, Worth};
pub use rect::Rect;
pub use solution::{Frame, Solution, Status};
pub use solver::{Settings, Solver};
pub use validate::ProblemError;

/// What `oapd` shares with this crate. It is no part of the interface, and may change in any
/// version.
#[doc(hidden)]
pub mod internal {
    use crate::{Settings, Solver};

    /// A solver that stops at this certified gap.
    pub fn solver_with_gap(gap: f64) -> Solver {
        Solver::new(Settings { gap })
    }

    pub use crate::cutoff::{StepLimit, progress};
    pub use crate::rect::RectExt;
    pub use crate::request_ext::RequestExt;
    pub use crate::reward::reward_from;
    pub use crate::solution::{OPTIMAL_GAP, relative_gap};
    pub use crate::validate::{
        MAX_CAMERAS, MAX_FRAME_SIZES, MAX_ID_BYTES, MAX_MASKS, MAX_REACH_RECTANGLES, MAX_REQUESTS,
        validate_camera,
    };
}

// The test oracle names the crate as its users do.
#[cfg(test)]
extern crate self as oapd_solver;
