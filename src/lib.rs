//! Places camera frames over weighted rectangles, and proves how near the best they are.

mod cli;
mod config;
mod control;
mod daemon;
mod deadline;
mod drawing;
mod geometry;
mod input;
#[cfg(feature = "embedded-broker")]
mod simulation;
mod solver;
mod wire;

#[doc(hidden)]
pub use cli::main;
pub use deadline::Deadline;
pub use geometry::Rect;
pub use solver::{
    Camera, Cutoff, Frame, FrameSize, Problem, ProblemError, Progress, Request, Settings, Solution, Solver, Status,
    Worth,
};
