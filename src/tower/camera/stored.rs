//! What is kept of a camera through a restart.

use super::Camera;
use crate::text::Time;
use crate::tower::aim::Aim;
use crate::tower::optics::Pose;
use crate::tower::settings::{CameraSettings, TowerSettings};
use crate::tower::state::CameraState;

impl Camera {
    /// A camera that is following will have stopped somewhere else by the next start, so its aim is not stored.
    pub(in crate::tower) fn state(&self, settings: &CameraSettings) -> CameraState {
        let aim = self.aim.as_ref().filter(|aim| aim.is_still());
        CameraState {
            id: settings.id().into(),
            frame: aim.map(|aim| aim.frame.clone()),
            pose: self
                .settled
                .and(aim)
                .map(|aim| [aim.shot.pan, aim.shot.tilt, aim.shot.fov]),
            offline: self.offline,
            held_until: self.held_until,
            rests_until: self.rests_until,
        }
    }

    /// The settings may have changed since, so its aim passes the guard again.
    pub(in crate::tower) fn restore(
        &mut self,
        state: CameraState,
        index: usize,
        scene: &TowerSettings,
        now: Time,
    ) {
        self.offline = state.offline;
        self.held_until = state.held_until;
        let stored_pose = state.pose.map(|[pan, tilt, fov]| Pose { pan, tilt, fov });
        let settings = &scene.cameras[index];
        self.aim = state.frame.and_then(|frame| {
            let pose = if scene.plans_shots {
                stored_pose.filter(|pose| settings.model.check(pose, &scene.masks).is_ok())?
            } else if settings.can_take(&frame, scene.plane.wrap()) {
                scene.aim(index, &frame.rect).ok()?
            } else {
                return None;
            };
            Some(Aim::still(frame, pose))
        });
        if self
            .aim
            .as_ref()
            .is_some_and(|aim| Some(aim.pose()) == stored_pose)
        {
            self.settled = Some(now);
            self.rests_until = state.rests_until;
        } else {
            self.lose_track();
        }
    }

    /// Whether it has a frame from before the restart, and may yet turn up to keep it.
    pub(in crate::tower) fn is_expected(&self, broker_is_down: bool) -> bool {
        self.aim.is_some()
            && self
                .driver
                .as_ref()
                .map_or(broker_is_down, |driver| !driver.is_heard)
    }
}
