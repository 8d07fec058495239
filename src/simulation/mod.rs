//! Made-up and recorded worlds, and the cameras and strategies that are compared in them. Nothing here reads a
//! clock: one seed gives one history.

mod camera;
pub(crate) mod comparison;
mod pinhole;
#[cfg(feature = "embedded-broker")]
pub(crate) mod planet;
pub(crate) mod playback;
pub(crate) mod scenario;
mod score;
pub(crate) mod strategies;
#[cfg(test)]
mod tests;
pub(crate) mod threat;
pub(crate) mod tracks;
pub(crate) mod traffic;
pub(crate) mod trial;
pub(crate) mod world;
