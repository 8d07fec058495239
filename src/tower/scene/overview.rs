//! A copy of a tower scene for an operator, which says why each request is watched or not.

use std::sync::Arc;

use oapd_solver::{FrameSize, Status};

use super::TowerScene;
use crate::geometry::{Rect, RectExt};
use crate::scene::{ListedRequest, Plan, PlanStatus, Time};
use crate::tower::driver::CameraStatus;
use crate::tower::optics::Pose;
use crate::tower::settings::{CameraSettings, TowerSettings};

/// A reason names this many cameras, and counts the rest.
const MAX_NAMED: usize = 4;

#[derive(Debug)]
pub(crate) struct TowerOverview {
    pub settings: Arc<TowerSettings>,
    pub plan: Option<Plan>,
    pub cameras: Vec<CameraOverview>,
    pub requests: Vec<ListedRequest>,
    pub requests_omitted: usize,
}

#[derive(Debug)]
pub(crate) struct CameraOverview {
    pub status: CameraStatus,
    pub held_until: Option<Time>,
    pub target: Option<(Rect, Pose)>,
    pub is_moving: bool,
    /// It is online, not held, and commands reach it.
    is_usable: bool,
}

impl TowerScene {
    /// With the requests whose id or source holds the text.
    pub(crate) fn overview(&self, text: &str, now: Time) -> TowerOverview {
        let (requests, requests_omitted) = self.requests.list(text);
        let cameras = self
            .cameras
            .iter()
            .enumerate()
            .map(|(index, camera)| CameraOverview {
                status: self.camera_status(index),
                held_until: camera.held_until,
                target: camera
                    .target
                    .as_ref()
                    .map(|(frame, pose)| (frame.rect, *pose)),
                is_moving: camera.view().is_some_and(|view| view.since >= now),
                is_usable: camera.is_available() && camera.is_in_touch(self.disconnected),
            });
        let (settings, plan) = (self.settings.clone(), self.plan.clone());
        TowerOverview {
            settings,
            plan,
            cameras: cameras.collect(),
            requests,
            requests_omitted,
        }
    }
}

impl TowerOverview {
    /// A word for the request's state, and a sentence.
    pub(crate) fn explain(&self, request: &ListedRequest) -> (&'static str, String) {
        let (scene, wrap) = (&*self.settings, self.settings.plane.wrap());
        let meets = |area: &Rect| {
            request
                .remaining
                .iter()
                .any(|part| overlap(&part.rect, area, wrap))
        };
        let cameras = || self.cameras.iter().zip(&scene.cameras);
        let watching: Vec<_> = cameras()
            .filter(|(camera, _)| {
                camera.is_usable && camera.target.is_some_and(|(frame, _)| meets(&frame))
            })
            .collect();
        if request.opens.is_some() {
            return ("not_open", "Its not_before has not come.".into());
        } else if !watching.is_empty() {
            return (
                "watched",
                format!("Under the frame of {}.", names(&watching)),
            );
        } else if request.value <= 0.0 {
            return (
                "worthless",
                "Its value is 0, so no camera is sent for it.".into(),
            );
        }
        let can_touch = |camera: &CameraSettings, size: &FrameSize| {
            let swept = |area: &Rect| {
                Rect::centred(
                    area.centre(),
                    area.width + size.width,
                    area.height + size.height,
                )
            };
            camera
                .reach_of(size)
                .is_none_or(|reach| reach.iter().any(|area| meets(&swept(area))))
        };
        let (usable, unusable): (Vec<_>, Vec<_>) = cameras()
            .filter(|(_, camera)| {
                camera
                    .frame_sizes
                    .frames
                    .iter()
                    .any(|size| can_touch(camera, size))
            })
            .partition(|(camera, _)| camera.is_usable);
        if !usable.is_empty() {
            self.passed_over(&names(&usable))
        } else if !unusable.is_empty() {
            let names = names(&unusable);
            (
                "unavailable",
                format!(
                    "Every camera that reaches it is offline, held or cut off from the broker: {names}."
                ),
            )
        } else if scene.masks.iter().any(meets) {
            (
                "masked",
                "It lies in a mask, which no picture may show.".into(),
            )
        } else {
            (
                "out_of_reach",
                "No camera's limits, range and masks let a frame touch it.".into(),
            )
        }
    }

    fn passed_over(&self, names: &str) -> (&'static str, String) {
        let reason = match self.plan.as_ref().map(|plan| plan.status) {
            None => return ("waiting", "There is no plan yet.".into()),
            Some(PlanStatus::Held) => {
                "they earn more elsewhere, or hysteresis or min_hold puts the move off"
            }
            Some(PlanStatus::Solved(Status::Deadline)) => {
                "they earn more elsewhere in the best plan found in time"
            }
            Some(PlanStatus::Solved(_)) => "they earn more elsewhere",
        };
        ("outbid", format!("In reach of {names}, but {reason}."))
    }
}

fn overlap(one: &Rect, other: &Rect, wrap: Option<f64>) -> bool {
    let (x, y) = one.offset_to(other, wrap);
    2.0 * x.abs() < one.width + other.width && 2.0 * y.abs() < one.height + other.height
}

fn names(cameras: &[(&CameraOverview, &CameraSettings)]) -> String {
    let named = cameras
        .iter()
        .take(MAX_NAMED)
        .map(|(_, camera)| camera.id())
        .collect::<Vec<_>>()
        .join(", ");
    match cameras.len().saturating_sub(MAX_NAMED) {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}
