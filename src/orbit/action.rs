//! What only an orbit scene takes in and gives out. Satellites and stations are named by their place in its settings.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::dynamics::{Contact, Elements, Seconds};
use super::scene::commands::{CommandState, SatelliteCommand, Withdrawal};
use super::scene::replan::{OrbitJob, OrbitOutcome};
use crate::scene::Time;

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum OrbitInput {
    Elements {
        satellite: usize,
        elements: Elements,
    },
    Satellite {
        satellite: usize,
        online: bool,
    },
    Station {
        station: usize,
        online: bool,
    },
    Command {
        satellite: usize,
        id: String,
        state: CommandState,
    },
    #[serde(skip)]
    Solved(Box<OrbitOutcome>),
}

#[derive(Debug)]
pub(crate) enum OrbitAction {
    /// Run this and hand its outcome back. A scene has one job out at a time.
    Solve(Box<OrbitJob>),
    Command {
        satellite: usize,
        order: Box<SatelliteCommand>,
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

/// The commands now issued, and what they are worth.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OrbitPlan {
    pub sequence: u64,
    pub issued: Time,
    pub requests: usize,
    /// How many of them have a command.
    pub scheduled: usize,
    pub reward: f64,
    /// The reward as a share of all that the requests still offer; 1 when they offer nothing.
    pub coverage: f64,
    /// Whether the search stopped by itself, rather than at the end of the budget.
    pub settled: bool,
    pub solve_time: Duration,
    /// Both in order of time.
    pub commands: Vec<Listing>,
    pub contacts: Vec<(usize, Contact)>,
}

/// A command in a plan.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Listing {
    pub satellite: usize,
    pub id: String,
    pub time: Seconds,
    pub state: CommandState,
    pub downlink: Option<Contact>,
}
