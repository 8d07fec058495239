//! Made-up worlds, and the cameras and strategies that are compared in them. Nothing here reads a clock: one seed
//! gives one history.

mod camera;
#[cfg(feature = "embedded-broker")]
mod planet;
mod scenario;
mod strategies;
#[cfg(test)]
mod tests;
mod trial;
mod world;

pub(crate) use scenario::{SCENARIOS, Scenario};
pub(crate) use strategies::Contender;
pub(crate) use trial::{Score, trial};
#[cfg(feature = "embedded-broker")]
pub(crate) use {planet::Planet, scenario::HARBOUR, trial::REPORT_PERIOD, world::World};
