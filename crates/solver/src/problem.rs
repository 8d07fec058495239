//! What the solver is asked.

use serde::{Deserialize, Serialize};

use crate::rect::Rect;

/// Requests to cover, the cameras that can cover them, and the rules of the plane.
///
/// Each point of each request pays once, at the best quality among the frames over it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Problem {
    /// What is worth looking at. None at all is a valid problem.
    pub requests: Vec<Request>,
    /// Each camera places one frame, or stays idle.
    pub cameras: Vec<Camera>,
    /// No frame may overlap one of these; touching is allowed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub masks: Vec<Rect>,
    /// The period of the x axis, such as 360 for azimuth.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub wrap: Option<f64>,
    /// A frame earns `min(1, request's resolution / frame's) ^ discount` of a request's rate.
    #[serde(default = "default_discount")]
    pub discount: f64,
}

impl Problem {
    /// A problem on an unwrapped plane, with no masks and a discount of 1.
    pub fn new(requests: Vec<Request>, cameras: Vec<Camera>) -> Self {
        Self {
            requests,
            cameras,
            masks: Vec::new(),
            wrap: None,
            discount: default_discount(),
        }
    }
}

fn default_discount() -> f64 {
    1.0
}

/// A weighted rectangle.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Request {
    /// A name of the caller's choosing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    /// Where it is.
    #[serde(flatten)]
    pub rect: Rect,
    /// What covering it pays.
    #[serde(flatten)]
    pub worth: Worth,
    /// The scene units per pixel at which it pays in full.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub resolution: Option<f64>,
    /// It will be covered piece by piece, so frames should leave a tidy remainder.
    #[serde(skip)]
    pub(crate) swept: bool,
}

impl Request {
    /// A nameless request that pays in full at any resolution.
    pub fn new(rect: Rect, worth: Worth) -> Self {
        Self {
            id: None,
            rect,
            worth,
            resolution: None,
            swept: false,
        }
    }
}

/// The two ways to say what a request pays.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Worth {
    /// Reward per unit of area.
    Rate(f64),
    /// Reward for the whole request.
    Value(f64),
}

/// One camera, or several identical ones.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Camera {
    /// Names the camera in the solution; unique in a problem.
    pub id: String,
    /// How many identical cameras share this entry.
    #[serde(default = "default_count")]
    pub count: usize,
    /// The sizes it can zoom to.
    pub frames: Vec<FrameSize>,
    /// The frame's centre must lie in one of these, which may have zero width or height.
    /// `None` is anywhere, and an empty list nowhere.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reach: Option<Vec<Rect>>,
}

impl Camera {
    /// One camera that can point anywhere.
    pub fn new(id: impl Into<String>, frames: Vec<FrameSize>) -> Self {
        Self {
            id: id.into(),
            count: default_count(),
            frames,
            reach: None,
        }
    }
}

fn default_count() -> usize {
    1
}

/// One zoom step of a camera.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FrameSize {
    /// The extent along x.
    pub width: f64,
    /// The extent along y.
    pub height: f64,
    /// Scene units per pixel, so smaller is finer. `None` earns every request in full.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub resolution: Option<f64>,
    /// Replaces the camera's reach for this size.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reach: Option<Vec<Rect>>,
}

impl FrameSize {
    /// A size with no resolution and no reach of its own.
    pub fn new(width: f64, height: f64) -> Self {
        Self {
            width,
            height,
            resolution: None,
            reach: None,
        }
    }
}
