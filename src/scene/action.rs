//! What goes into a scene, and what comes out.

use std::sync::Arc;
use std::time::Duration;

use oapd_solver::{Frame, Request, Solution, Status};
use serde::{Deserialize, Serialize};

use super::Time;
use crate::geometry::{Point, Rect};
use crate::orbit::action::{OrbitAction, OrbitInput};
use crate::orbit::dynamics::Target;
use crate::orbit::scene::progress::Image;
use crate::text::Fault;
use crate::tower::driver::{DriverReport, Saved};
use crate::tower::optics::{Breach, Pose};
use crate::tower::planning::job::{TowerJob, TowerOutcome};

/// The most rectangles that stand for one polygon.
pub(crate) const MAX_PARTS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Stream {
    Threats,
    Imaging,
}

impl Stream {
    pub(crate) const ALL: [Self; 2] = [Self::Threats, Self::Imaging];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Threats => "threats",
            Self::Imaging => "imaging",
        }
    }
}

/// What makes a request the same as an earlier one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Key {
    pub stream: Stream,
    pub source: Arc<str>,
    pub id: Arc<str>,
}

/// A new request, or a new version of one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Submission {
    pub key: Key,
    /// The disjoint rectangles it is made of, already validated. They are copied for each solve, so carry no id.
    pub parts: Vec<Request>,
    /// In an orbit scene, this stands in place of the parts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub target: Option<Arc<Target>>,
    /// A threat's, in scene units a second.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub velocity: Option<Point>,
    /// When its producer made it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Time>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub not_before: Option<Time>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ttl: Option<Duration>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expires: Option<Time>,
    /// The share of an imaging request's area that completes it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coverage: Option<f64>,
    /// Whether an imaging request wants its pictures saved.
    pub save: bool,
}

/// Cameras are named by their place in the scene's settings.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Input {
    Submit(Submission),
    Cancel {
        key: Key,
        time: Option<Time>,
    },
    /// A detector has stopped, so none of its requests holds.
    CancelSource {
        stream: Stream,
        source: Arc<str>,
    },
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
    /// Commands cannot be delivered, so cameras without a driver stay as they are.
    Disconnected,
    /// They can again. These cameras may have missed their last one.
    Connected {
        undelivered: Vec<usize>,
    },
    /// From a retained message that the broker served on subscribing, so it may have been heard before.
    Retained(Box<Input>),
    /// The last run ended with messages in hand, so it may have sent commands that it never stored.
    Interrupted,
    /// The clock was set forward by this much, or back if it is negative.
    ClockStepped {
        milliseconds: i64,
    },
    #[serde(skip)]
    Solved(Box<TowerOutcome>),
    Fleet(OrbitInput),
}

#[derive(Debug)]
pub(crate) enum Action {
    /// Run this and hand its outcome back. A scene has one job out at a time.
    Solve(Box<TowerJob>),
    Command(Command),
    /// The guard stopped a command, which means that something before it is wrong.
    Refuse {
        camera: usize,
        breach: Breach,
    },
    /// Have the driver save a snapshot of where this plan's command sent the camera, and report it.
    Capture {
        camera: usize,
        plan: u64,
    },
    Plan(Plan),
    Event(Event),
    Reject(Rejection),
    /// A message was passed over because a newer version of its request is live, or because it is old news.
    Superseded,
    Fleet(OrbitAction),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Command {
    pub camera: usize,
    /// The sequence number of the plan it belongs to.
    pub plan: u64,
    pub issued: Time,
    pub expires: Time,
    pub pose: Pose,
    pub zoom: f64,
    pub frame: Rect,
}

/// The frames now commanded, and how good they are.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plan {
    pub sequence: u64,
    pub issued: Time,
    pub requests: usize,
    pub status: PlanStatus,
    /// The search's bound and effort, with the frames, reward and gap of what is commanded.
    pub solution: Solution,
    pub solve_time: Duration,
    /// The reward as a share of all that the requests offer; 1 when they offer nothing.
    pub coverage: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PlanStatus {
    Solved(Status),
    /// Policy keeps frames that the search could beat.
    Held,
}

impl PlanStatus {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Solved(Status::Optimal) => "optimal",
            Self::Solved(Status::WithinGap) => "within_gap",
            Self::Solved(_) => "deadline",
            Self::Held => "held",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Event {
    pub key: Key,
    pub change: Change,
    pub time: Time,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Change {
    Accepted,
    Scheduled,
    Completed {
        coverage: f64,
        pictures: Vec<Picture>,
        pictures_omitted: usize,
    },
    Expired {
        reason: String,
    },
    Cancelled,
    /// An orbit scene has no command for the request.
    Waiting {
        reason: &'static str,
    },
    /// It has these, which will cover this share.
    Commanded {
        commands: Vec<String>,
        coverage: f64,
    },
    Imaged {
        coverage: f64,
        images: Vec<Image>,
    },
}

/// Where in a recorder to find part of an imaging request.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Picture {
    pub frame: Frame,
    pub from: Time,
    pub to: Time,
    /// `None` unless a snapshot was asked for.
    pub file: Option<Saved>,
}

/// A message, or one entry of it, that had no effect.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rejection {
    /// `None` for a message about a camera, a satellite or a station.
    pub stream: Option<Stream>,
    pub source: Arc<str>,
    /// `None` when it could not be read.
    pub id: Option<Arc<str>>,
    pub fault: Fault,
    pub reason: String,
}
