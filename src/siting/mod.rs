//! Where to put sensors: four covering problems with discs. Nothing here reads a clock.

mod arrangement;
mod cover;
pub(crate) mod disc_cover;
mod input;
pub(crate) mod layers;
pub(crate) mod line;
mod mip;
mod plan;
mod plane;
pub(crate) mod points;
mod region;
#[cfg(test)]
mod tests;
mod work_meter;

pub(crate) use cover::SetCover;
pub(crate) use input::settings::{
    MAX_RADII, best_line, coordinate, epsilon, exponent, flag_parser, line, metric, not_negative,
    positive, times,
};
pub(crate) use input::{CandidateSite, Role, SitingInput, missing, note_unused};
pub(crate) use mip::MipSolver;
pub(crate) use plan::{Disc, Plan, Status, Unverified};
pub(crate) use plane::Metric;
pub(crate) use region::{Region, check_apart};
pub(crate) use work_meter::{Progress, WorkMeter};
