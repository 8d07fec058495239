//! What only an orbit scene takes in and gives out. Satellites and stations are named by their place in its settings.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::dynamics::{Contact, Elements, Seconds};
use super::scene::commands::{Order, OrderState, Withdrawal};
use super::scene::replan::{FleetJob, FleetOutcome};
use crate::scene::Time;

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Report {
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
        state: OrderState,
    },
    #[serde(skip)]
    Solved(Box<FleetOutcome>),
}

#[derive(Debug)]
pub(crate) enum Deed {
    /// Run this and hand its outcome back. A scene has one job out at a time.
    Solve(Box<FleetJob>),
    Command {
        satellite: usize,
        order: Box<Order>,
    },
    Withdraw {
        satellite: usize,
        withdrawal: Withdrawal,
    },
    Plan(FleetPlan),
    Warn {
        satellite: usize,
        warning: String,
    },
}

/// The commands now issued, and what they are worth.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FleetPlan {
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
    pub state: OrderState,
    pub downlink: Option<Contact>,
}
