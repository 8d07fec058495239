//! A tower scene's settings, and reading them from its table in the configuration.

mod plane;
mod read_cameras;
mod read_feeds;
mod read_scene;
mod scene;

pub(crate) use plane::Plane;
pub(crate) use read_feeds::{Feed, topic_path};
pub(crate) use read_scene::{budget, scene};
#[cfg(test)]
pub(crate) use scene::Policy;
pub(crate) use scene::{CameraSettings, TowerSettings};
