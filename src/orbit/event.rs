//! What becomes of a request in an orbit scene.

use serde::{Deserialize, Serialize};

use super::dynamics::{Footprint, Seconds};
use crate::scene;

pub(crate) type Event = scene::Event<OrbitChange>;
pub(crate) type Change = scene::Change<OrbitChange>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum OrbitChange {
    /// There is no command for the request.
    Waiting {
        reason: &'static str,
    },
    /// These commands will cover this share of the request.
    Commanded {
        commands: Vec<String>,
        coverage: f64,
    },
    Imaged {
        coverage: f64,
        images: Vec<Image>,
    },
}

/// A picture that was taken.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Image {
    pub command: String,
    pub satellite: String,
    pub time: Seconds,
    pub footprint: Footprint,
}
