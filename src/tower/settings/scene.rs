//! What a scene is made of, already validated.

use std::time::Duration;

use oapd_solver::{self as solver, Frame, FrameSize, Problem, Request};

use crate::geometry::{Point, Rect, RectExt};
use crate::tower::feeds::Feed;
use crate::tower::optics::{CameraModel, GuardViolation, Lens, Mount, PointingLimits, Pose};
use crate::tower::plane::Plane;

/// The mean turn to a given azimuth from an unknown one.
const UNKNOWN_SLEW_DEGREES: f64 = 90.0;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TowerSettings {
    pub id: String,
    pub budget: Duration,
    /// A solve stops once it has certified this gap.
    pub gap: f64,
    pub policy: Policy,
    pub plane: Plane,
    /// Each camera's reach already keeps its picture off these. They are here for the guard.
    pub masks: Vec<Rect>,
    pub discount: f64,
    /// Standing areas of interest: threats that never end.
    pub areas: Vec<Request>,
    pub cameras: Vec<CameraSettings>,
    pub feeds: Vec<Feed>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Policy {
    /// The least gain worth a move, relative to what the moved cameras earn now.
    pub hysteresis: f64,
    /// How far a threat may be reported from its true place, as a share of its size, without causing a move.
    pub jitter: f64,
    /// The least time between two moves of one camera, unless the move doubles what it earns.
    pub min_hold: Duration,
    /// How long a settled camera must hold part of an imaging request, or what a patrol sent it to.
    pub dwell: Duration,
    /// An unwatched threat gains its own worth again in each such time.
    pub patrol: Option<Duration>,
    /// How long a camera has nothing in its frame before it goes home.
    pub home_after: Duration,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            hysteresis: 0.05,
            jitter: 0.1,
            min_hold: Duration::from_secs(2),
            dwell: Duration::from_secs(2),
            patrol: None,
            home_after: Duration::from_secs(10),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CameraSettings {
    /// Its id, and its frame sizes with the reach that the station and the masks leave each.
    pub frame_sizes: solver::Camera,
    pub model: CameraModel,
    pub degrees_per_second: f64,
    pub settle: Duration,
    pub home: Option<Frame>,
    /// A driver in this process moves it and reports on it, with or without the broker.
    pub driven: bool,
}

impl TowerSettings {
    /// These requests for these of the scene's cameras.
    pub(crate) fn problem(
        &self,
        requests: Vec<Request>,
        cameras: impl Iterator<Item = usize>,
    ) -> Problem {
        let cameras = cameras
            .map(|camera| self.cameras[camera].frame_sizes.clone())
            .collect();
        let mut problem = Problem::new(requests, cameras);
        problem.wrap = self.plane.wrap();
        problem.discount = self.discount;
        problem
    }

    pub(crate) fn camera_named(&self, id: &str) -> Option<usize> {
        self.cameras.iter().position(|camera| camera.id() == id)
    }

    /// The last guard: the pose that shows the frame, unless the camera must not be sent there. It trusts neither the
    /// solver nor the reach, and every command's pose comes from here.
    pub(crate) fn aim(&self, camera: usize, frame: &Rect) -> Result<Pose, GuardViolation> {
        let model = &self.cameras[camera].model;
        let pose = model.aim(frame);
        model.check(&pose, &self.masks).map(|()| pose)
    }
}

impl CameraSettings {
    /// With the lens and motors of a common dome camera.
    pub(crate) fn new(frame_sizes: solver::Camera, mount: Mount) -> Self {
        let model = CameraModel {
            mount,
            lens: Lens::default(),
            limits: PointingLimits::default(),
        };
        Self {
            frame_sizes,
            model,
            degrees_per_second: 90.0,
            settle: Duration::from_millis(300),
            home: None,
            driven: false,
        }
    }

    pub(crate) fn id(&self) -> &str {
        &self.frame_sizes.id
    }

    /// From a command until the picture is still.
    pub(crate) fn travel_time(&self, from: Option<&Pose>, to: &Pose) -> Duration {
        let degrees = from.map_or(UNKNOWN_SLEW_DEGREES, |from| {
            self.model.slew_degrees(from, to)
        });
        Duration::from_secs_f64(degrees / self.degrees_per_second).saturating_add(self.settle)
    }

    /// Its frame of this size with this centre, if that is in reach.
    pub(crate) fn frame_at(
        &self,
        size: &FrameSize,
        centre: Point,
        wrap: Option<f64>,
    ) -> Option<Frame> {
        let frame = Frame::new(
            self.id(),
            Rect::centred(centre, size.width, size.height),
            size.resolution,
        );
        self.reaches(size, centre, wrap).then_some(frame)
    }

    /// Whether it has the size and the reach for a frame that the solver did not give to it.
    pub(crate) fn can_take(&self, frame: &Frame, wrap: Option<f64>) -> bool {
        self.frame_sizes.frames.iter().any(|size| {
            (size.width, size.height, size.resolution)
                == (frame.rect.width, frame.rect.height, frame.resolution)
                && self.reaches(size, frame.rect.centre(), wrap)
        })
    }

    /// Whether `is_wanted` holds for any stretch of the plane that frames of this size can cover.
    pub(crate) fn can_cover(&self, size: &FrameSize, is_wanted: impl Fn(&Rect) -> bool) -> bool {
        let Some(reach) = self.reach_of(size) else {
            return true;
        };
        reach.iter().any(|centres| {
            let width = centres.width + size.width;
            let height = centres.height + size.height;
            is_wanted(&Rect::centred(centres.centre(), width, height))
        })
    }

    /// Where the centre of a frame of this size may be; `None` is anywhere.
    pub(crate) fn reach_of<'a>(&'a self, size: &'a FrameSize) -> Option<&'a [Rect]> {
        size.reach.as_deref().or(self.frame_sizes.reach.as_deref())
    }

    fn reaches(&self, size: &FrameSize, centre: Point, wrap: Option<f64>) -> bool {
        self.reach_of(size)
            .is_none_or(|reach| reach.iter().any(|area| area.holds(centre, wrap)))
    }
}
