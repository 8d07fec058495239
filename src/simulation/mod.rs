//! Made-up worlds, and the cameras and strategies that are compared in them. Nothing here reads a clock: one seed
//! gives one history.

mod camera;
#[cfg(feature = "embedded-broker")]
pub(crate) mod planet;
pub(crate) mod scenario;
pub(crate) mod strategies;
#[cfg(test)]
mod tests;
pub(crate) mod trial;
pub(crate) mod world;
