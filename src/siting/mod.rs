//! Where to put sensors: four covering problems with discs. Nothing here reads a clock.

mod arrangement;
mod cover;
mod input;
pub(crate) mod layers;
pub(crate) mod line;
mod mip;
mod plan;
mod plane;
pub(crate) mod points;
pub(crate) mod region;
mod shape;
#[cfg(test)]
mod tests;
mod watch;

pub(crate) use cover::Cover;
pub(crate) use input::settings::{
    MAX_RADII, best_line, coordinate, epsilon, exponent, flag, line, metric, not_negative,
    positive, times,
};
pub(crate) use input::{Role, Site, Survey, lacks, note_unused};
pub(crate) use mip::MipSolver;
pub(crate) use plan::{Disc, Plan, Status, Unverified};
pub(crate) use plane::Metric;
pub(crate) use shape::{Region, check_apart};
pub(crate) use watch::{Progress, Watch};
