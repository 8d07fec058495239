//! Starts a job, and turns its decision into commands and a plan.

use std::time::Duration;

use super::{PendingJob, TowerScene};
use crate::scene::after;
use crate::text::Time;
use crate::tower::action::{Action, TowerAction};
use crate::tower::camera::Camera;
use crate::tower::plan::{CameraCommand, PlanStatus, TowerPlan};
use crate::tower::planning::job::{Decision, Placement, TowerJob};
use crate::tower::policy::demand::{Moment, View};

/// A driver should drop a command that took longer than this to reach it.
const COMMAND_LIFETIME: Duration = Duration::from_secs(5);

impl TowerScene {
    pub(super) fn start_job(&mut self, now: Time) -> TowerJob {
        self.pending = Some(PendingJob {
            started: now,
            requests: self.requests.book.len(),
            announce: self.announce || self.requests.book.changed,
        });
        self.stale = false;
        self.announce = false;
        let views: Vec<View> = self.cameras.iter().filter_map(Camera::view).collect();
        let demand = self.requests.demand(Moment {
            now,
            scene: &self.settings,
            views: &views,
        });
        self.refresh = demand.good_until;
        let cameras = self.cameras.iter().enumerate();
        let usable = cameras.filter(|(_, camera)| camera.is_usable(self.disconnected));
        TowerJob {
            settings: self.settings.clone(),
            solver: std::mem::take(&mut self.solver),
            demand,
            cameras: usable
                .map(|(index, camera)| camera.for_job(index, now))
                .collect(),
        }
    }

    pub(super) fn apply(
        &mut self,
        decision: Decision,
        job: PendingJob,
        solve_time: Duration,
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        // The decision counts on a camera that has gone since. The loss has already called for another solve.
        if decision
            .placements
            .iter()
            .any(|placement| !self.is_available(placement.camera))
        {
            self.announce |= job.announce;
            return;
        }
        let rests = self.cameras.iter().filter_map(|camera| camera.rests_until);
        let first_rest_ends = rests.filter(|&until| until > job.started).min();
        self.reconsider = first_rest_ends.filter(|_| decision.status == PlanStatus::Held);

        let reads_the_same = self.plan.as_ref().is_some_and(|plan| {
            plan.status == decision.status
                && plan.solution.reward == decision.solution.reward
                && plan.solution.frames == decision.solution.frames
        });
        let sequence = self.sequence + 1;
        let mut has_commanded = false;
        for placement in decision.placements {
            has_commanded |= self.place(placement, sequence, now, actions);
        }
        if job.announce || has_commanded || !reads_the_same {
            let plan = TowerPlan {
                sequence,
                issued: now,
                requests: job.requests,
                status: decision.status,
                solution: decision.solution,
                solve_time,
                coverage: decision.coverage,
            };
            self.plan = Some(plan.clone());
            self.sequence = sequence;
            actions.push(Action::Own(TowerAction::Plan(plan)));
        }
    }

    /// Says whether the camera got a command.
    fn place(
        &mut self,
        placement: Placement,
        plan: u64,
        now: Time,
        actions: &mut Vec<Action>,
    ) -> bool {
        let index = placement.camera;
        let camera = &mut self.cameras[index];
        let settings = &self.settings.cameras[index];
        let policy = &self.settings.policy;
        let must_send = std::mem::take(&mut camera.resend) || placement.move_to.is_some();
        if let Some(target) = placement.move_to {
            camera.move_to(target, settings, now);
            camera.rests_until = Some(after(now, policy.min_hold));
        } else if must_send {
            camera.recall(settings, now);
        }
        if let Some(violation) = placement.refused {
            actions.push(Action::Own(TowerAction::Refuse {
                camera: index,
                violation,
            }));
        }
        camera.expose(&placement.imaging, now);
        let is_idle = placement.threats.is_empty() && placement.imaging.is_empty();
        camera.set_idle(is_idle, settings, after(now, policy.home_after));
        for &serial in placement.threats.iter().chain(&placement.imaging) {
            self.requests.mark_framed(serial, now, actions);
        }
        if !must_send {
            return false;
        }
        camera.note_command(plan);
        let Some((frame, pose)) = &camera.target else {
            return false;
        };
        actions.push(Action::Own(TowerAction::Command(CameraCommand {
            camera: index,
            plan,
            issued: now,
            expires: after(now, COMMAND_LIFETIME),
            pose: *pose,
            zoom: settings.model.lens.zoom(pose.fov),
            frame: frame.rect,
        })));
        true
    }
}
