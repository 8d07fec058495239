//! What comes out of an orbit scene.

use super::event::OrbitChange;
use super::job::OrbitJob;
use super::plan::OrbitPlan;
use super::state::{SatelliteCommand, Withdrawal};
use crate::scene;

pub(crate) type Action = scene::Action<OrbitJob, OrbitChange, OrbitAction>;

/// Satellites are named by their place in the scene's settings.
#[derive(Debug)]
pub(crate) enum OrbitAction {
    Command {
        satellite: usize,
        command: Box<SatelliteCommand>,
    },
    Withdraw {
        satellite: usize,
        withdrawal: Withdrawal,
    },
    Plan(OrbitPlan),
    Warn {
        satellite: usize,
        warning: String,
    },
}
