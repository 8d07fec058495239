//! What goes into a tower scene.

use std::time::Duration;

use oapd_solver::Request;
use serde::{Deserialize, Serialize};

use super::driver::DriverReport;
use crate::geometry::Point;
use crate::scene;

/// The most rectangles that stand for one polygon.
pub(crate) const MAX_PARTS: usize = 32;

pub(crate) type Submission = scene::Submission<TowerSubject>;
pub(crate) type Input = scene::Input<TowerSubject, TowerInput>;
pub(crate) type Entry = scene::Entry<TowerSubject, TowerInput>;

/// What a request asks cameras to see.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct TowerSubject {
    /// The disjoint rectangles it is made of, already validated. They are copied for each solve, so carry no id.
    pub parts: Vec<Request>,
    /// How a threat moves, in scene units a second.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub velocity: Option<Point>,
}

/// News of a camera, which is named by its place in the scene's settings.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TowerInput {
    Driver {
        camera: usize,
        report: DriverReport,
    },
    CameraState {
        camera: usize,
        online: bool,
    },
    /// A duration of zero takes the camera back from the operator.
    Hold {
        camera: usize,
        duration: Duration,
    },
}

impl TowerSubject {
    pub(crate) fn still(parts: Vec<Request>) -> Self {
        Self {
            parts,
            velocity: None,
        }
    }
}

impl TowerInput {
    pub(crate) fn camera(&self) -> usize {
        match *self {
            Self::Driver { camera, .. }
            | Self::CameraState { camera, .. }
            | Self::Hold { camera, .. } => camera,
        }
    }
}

impl From<TowerInput> for Input {
    fn from(input: TowerInput) -> Self {
        Self::Own(input)
    }
}
