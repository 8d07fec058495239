//! Scenes of pan-tilt-zoom cameras, over a panorama or over the ground.

mod camera;
pub(crate) mod driver;
pub(crate) mod feeds;
pub(crate) mod messages;
pub(crate) mod optics;
pub(crate) mod planning;
pub(crate) mod policy;
pub(crate) mod scene;
pub(crate) mod settings;
#[cfg(test)]
pub(crate) mod tests;
