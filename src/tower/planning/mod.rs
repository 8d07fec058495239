//! One decision for a tower scene: solving, and giving the frames to cameras.

mod assignment;
pub(crate) mod camera;
pub(crate) mod closeup;
pub(crate) mod job;
mod lead;
