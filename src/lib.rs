//! Places camera frames over weighted rectangles, and proves how near the best they are.
//!
//! A [`Problem`] holds [`Request`]s and [`Camera`]s. A [`Solver`] searches until it has a proof or a
//! [`Cutoff`] stops it, and either way the [`Solution`] has legal frames and a true upper bound. Keep the
//! solver between solves: each starts from the one before.
//!
//! ```
//! use std::time::Duration;
//!
//! use oapd::{Camera, Deadline, FrameSize, Problem, Rect, Request, Solver, Status, Worth};
//!
//! let quay = Request::new(Rect::new(0.0, 0.0, 6.0, 3.0), Worth::Rate(2.0));
//! let boat = Request::new(Rect::new(20.0, 5.0, 1.0, 1.0), Worth::Value(30.0));
//! let mut cameras = Camera::new("tower", vec![FrameSize::new(4.0, 3.0)]);
//! cameras.count = 2;
//! let mut problem = Problem::new(vec![quay, boat], vec![cameras]);
//!
//! let mut solver = Solver::default();
//! let solution = solver.solve(&problem, Deadline::after(Duration::from_secs(5)))?;
//! assert_eq!((solution.status, solution.reward), (Status::Optimal, 54.0));
//!
//! // The boat drifts but stays in its frame, so nothing moves.
//! problem.requests[1].rect.x += 1.0;
//! let next = solver.solve(&problem, Deadline::after(Duration::from_secs(5)))?;
//! assert_eq!(next.frames, solution.frames);
//! # Ok::<(), oapd::ProblemError>(())
//! ```

mod cli;
mod config;
mod daemon;
mod drawing;
mod drivers;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod geometry;
mod orbit;
mod scene;
mod secret;
mod simulation;
mod siting;
mod text;
mod tower;

#[doc(hidden)]
pub use cli::main;
pub use oapd_solver::{
    Camera, Cutoff, Deadline, Frame, FrameSize, Problem, ProblemError, Progress, Rect, Request,
    Settings, Solution, Solver, Status, Worth,
};
