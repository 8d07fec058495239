//! What a scene is made of, already validated.

use std::time::Duration;

use crate::geometry::{Lens, Mount, Pose, Rect};
use crate::solver::{self, Frame, Problem, Request};

/// The mean turn to a given azimuth from an unknown one.
const UNKNOWN_SLEW_DEGREES: f64 = 90.0;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SceneSettings {
    pub id: String,
    pub budget: Duration,
    pub policy: Policy,
    pub wrap: Option<f64>,
    pub masks: Vec<Rect>,
    pub discount: f64,
    pub cameras: Vec<CameraSettings>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Policy {
    /// The least gain worth a move, relative to what the moved cameras earn now.
    pub hysteresis: f64,
    /// The least time between two moves of one camera, unless the move doubles what it earns.
    pub min_hold: Duration,
    /// How long a settled camera must hold part of an imaging request.
    pub dwell: Duration,
}

impl Default for Policy {
    fn default() -> Self {
        Self { hysteresis: 0.05, min_hold: Duration::from_secs(2), dwell: Duration::from_secs(2) }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CameraSettings {
    /// Its id, frame sizes and reach.
    pub freedom: solver::Camera,
    pub mount: Mount,
    pub lens: Lens,
    pub degrees_per_second: f64,
    pub settle: Duration,
}

impl SceneSettings {
    /// These requests for these of the scene's cameras.
    pub(crate) fn problem(&self, requests: Vec<Request>, cameras: impl Iterator<Item = usize>) -> Problem {
        let cameras = cameras.map(|camera| self.cameras[camera].freedom.clone()).collect();
        Problem { requests, cameras, masks: self.masks.clone(), wrap: self.wrap, discount: self.discount }
    }

    pub(crate) fn camera_named(&self, id: &str) -> Option<usize> {
        self.cameras.iter().position(|camera| camera.id() == id)
    }
}

impl CameraSettings {
    /// With the lens and motors of a common dome camera.
    pub(crate) fn new(freedom: solver::Camera, mount: Mount) -> Self {
        Self { freedom, mount, lens: Lens::default(), degrees_per_second: 90.0, settle: Duration::from_millis(300) }
    }

    pub(crate) fn id(&self) -> &str {
        &self.freedom.id
    }

    /// The pose that shows the frame, unless the camera must not be sent there. Every command comes from here.
    pub(crate) fn aim(&self, frame: &Rect) -> Option<Pose> {
        Some(self.mount.aim(frame, &self.lens)).filter(|pose| pose.fov <= self.lens.widest)
    }

    /// From a command until the picture is still.
    pub(crate) fn travel_time(&self, from: Option<&Pose>, to: &Pose) -> Duration {
        let degrees = from.map_or(UNKNOWN_SLEW_DEGREES, |from| from.slew_to(to));
        Duration::from_secs_f64(degrees / self.degrees_per_second) + self.settle
    }

    /// Whether it has the size and the reach for a frame that the solver gave to another camera.
    pub(super) fn can_take(&self, frame: &Frame, wrap: Option<f64>) -> bool {
        let (x, y) = frame.rect.centre();
        let reaches = |area: &Rect| {
            let along = wrap.map_or(x - area.x, |period| (x - area.x).rem_euclid(period));
            (0.0..=area.width).contains(&along) && (area.y..=area.top()).contains(&y)
        };
        self.freedom.frames.iter().any(|size| {
            (size.width, size.height, size.resolution) == (frame.rect.width, frame.rect.height, frame.resolution)
                && size.reach.as_ref().or(self.freedom.reach.as_ref()).is_none_or(|reach| reach.iter().any(reaches))
        })
    }
}
