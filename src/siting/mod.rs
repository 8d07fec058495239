//! Where to put sensors: four covering problems with discs. Nothing here reads a clock.

mod arrangement;
mod cover;
pub(crate) mod layers;
pub(crate) mod line;
mod plan;
mod plane;
pub(crate) mod points;
pub(crate) mod region;
mod terrain;
#[cfg(test)]
mod tests;
mod watch;

pub(crate) use cover::{Cover, Verdict};
pub(crate) use plan::{Disc, Plan, Status, Unverified};
pub(crate) use plane::{Metric, distance};
pub(crate) use terrain::{Terrain, check_apart, check_polygon};
pub(crate) use watch::{Progress, Watch};
