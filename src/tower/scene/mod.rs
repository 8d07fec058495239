//! The state machine of one plane and the cameras over it.

pub(crate) mod overview;
mod persist;

use std::sync::Arc;
use std::time::Duration;

use chrono::TimeDelta;
use oapd_solver::Solver;
use oapd_solver::internal::solver_with_gap;

use super::camera::Camera;
use super::driver::CameraStatus;
use super::planning::closeup;
use super::planning::job::{Placement, TowerJob, TowerOutcome};
use super::policy::demand::{Moment, View};
use super::settings::TowerSettings;
use crate::scene::{Action, Command, Input, Plan, PlanStatus, RequestBook, Stream, Time, after};

/// A driver should drop a command that took longer than this to reach it.
const COMMAND_LIFETIME: Duration = Duration::from_secs(5);

/// What the job that is out was made from.
#[derive(Clone, Copy, Debug)]
struct Pending {
    started: Time,
    requests: usize,
    /// The requests changed or the broker came back, so a plan is due even if it reads the same.
    announce: bool,
}

#[derive(Debug)]
pub(crate) struct TowerScene {
    settings: Arc<TowerSettings>,
    requests: RequestBook,
    cameras: Vec<Camera>,
    /// Kept between jobs for its warm start.
    solver: Solver,
    pending: Option<Pending>,
    plan: Option<Plan>,
    /// Of the last plan, which may have been made before a restart.
    sequence: u64,
    /// Something other than the requests calls for a solve.
    stale: bool,
    announce: bool,
    disconnected: bool,
    /// When a move that `min_hold` put off may be made.
    reconsider: Option<Time>,
    /// When threats will have moved or gained weight.
    refresh: Option<Time>,
    /// After a restart, or the first camera to connect would be sent to another's frame.
    awaits_cameras_until: Option<Time>,
}

impl TowerScene {
    pub(crate) fn new(settings: Arc<TowerSettings>) -> Self {
        Self {
            cameras: settings.cameras.iter().map(Camera::new).collect(),
            requests: RequestBook::new(settings.areas.len()),
            solver: solver_with_gap(settings.gap),
            settings,
            pending: None,
            plan: None,
            sequence: 0,
            stale: false,
            announce: false,
            disconnected: false,
            reconsider: None,
            refresh: None,
            awaits_cameras_until: None,
        }
    }

    pub(crate) fn live_requests(&self, stream: Stream) -> usize {
        self.requests.count(stream)
    }

    pub(crate) fn is_online(&self, camera: usize) -> bool {
        self.cameras[camera].failure().is_none()
    }

    pub(crate) fn is_available(&self, camera: usize) -> bool {
        self.cameras[camera].is_available()
    }

    pub(crate) fn camera_status(&self, camera: usize) -> CameraStatus {
        CameraStatus {
            failure: self.cameras[camera].failure().map(Into::into),
            held: self.is_held(camera),
        }
    }

    pub(crate) fn is_held(&self, camera: usize) -> bool {
        self.cameras[camera].held_until.is_some()
    }

    /// Whether something has happened that no job has been told of.
    pub(crate) fn needs_solve(&self) -> bool {
        self.stale || self.announce || self.requests.changed
    }

    /// Takes one input. Call [`Self::advance`] after a batch of them, so that a burst becomes one solve.
    pub(crate) fn handle(&mut self, input: Input, now: Time, actions: &mut Vec<Action>) {
        match input {
            Input::Submit(mut submission) => {
                if submission.key.stream == Stream::Imaging {
                    closeup::limit_to_possible(&mut submission.parts, &self.settings);
                }
                self.requests.submit(submission, now, actions);
            }
            Input::Cancel { key, time } => self.requests.cancel(&key, time, now, actions),
            Input::CancelSource { stream, source } => {
                self.requests.cancel_source(stream, source, now, actions)
            }
            Input::Driver { camera, report } => {
                self.stale |= self.cameras[camera].hear(report, now)
            }
            Input::CameraState { camera, online } => {
                let camera = &mut self.cameras[camera];
                self.stale |= online || !camera.offline;
                (camera.offline, camera.resend) = (!online, true);
                if !online {
                    camera.lose_track();
                }
            }
            Input::Hold { camera, duration } => {
                let camera = &mut self.cameras[camera];
                camera.held_until = (!duration.is_zero()).then(|| after(now, duration));
                if camera.held_until.is_some() {
                    camera.lose_track();
                }
                self.stale = true;
            }
            Input::Disconnected => self.disconnected = true,
            Input::Connected { undelivered } => {
                undelivered
                    .into_iter()
                    .for_each(|camera| self.cameras[camera].miss_command());
                (self.disconnected, self.announce) = (false, true);
            }
            Input::Fleet(_) => {}
            Input::Retained(input) => self.take_retained(*input, now, actions),
            Input::Interrupted => self.cameras.iter_mut().for_each(Camera::miss_command),
            Input::ClockStepped { milliseconds } => {
                self.step_clock(TimeDelta::milliseconds(milliseconds), now)
            }
            Input::Solved(outcome) => self.apply(*outcome, now, actions),
        }
    }

    /// Does what is due, starts a solve if one is needed, and says when to call again at the latest.
    pub(crate) fn advance(&mut self, now: Time, actions: &mut Vec<Action>) -> Option<Time> {
        let (dwell, disconnected) = (self.settings.policy.dwell, self.disconnected);
        // A camera that is cut off may never have had its command, so its dwell proves nothing.
        let in_touch = |camera: &Camera| camera.is_in_touch(disconnected);
        for (index, camera) in self.cameras.iter_mut().enumerate() {
            camera.await_arrival(now);
            self.stale |= camera.held_until.take_if(|until| *until <= now).is_some();
            if camera.leaves_at.take_if(|due| *due <= now).is_some() {
                (camera.home_due, self.stale) = (true, true);
            }
            if let Some(plan) =
                camera.start_capture(dwell, now, |serial| self.requests.wants_saving(serial))
            {
                actions.push(Action::Capture {
                    camera: index,
                    plan,
                });
            }
            for (serial, mut picture) in if in_touch(camera) {
                camera.take_pictures(dwell, now)
            } else {
                Vec::new()
            } {
                picture
                    .file
                    .take_if(|_| !self.requests.wants_saving(serial));
                self.requests
                    .record(serial, picture, self.settings.plane.wrap(), actions);
            }
        }
        self.requests.advance(now, actions);
        self.stale |= self.reconsider.take_if(|due| *due <= now).is_some();
        self.stale |= self.refresh.take_if(|due| *due <= now).is_some();
        let is_expected = |camera: &Camera| camera.is_expected(disconnected);
        self.awaits_cameras_until
            .take_if(|until| *until <= now || !self.cameras.iter().any(is_expected));
        let is_free = self.pending.is_none() && self.awaits_cameras_until.is_none();
        if self.needs_solve() && is_free && self.cameras.iter().any(in_touch) {
            actions.push(Action::Solve(Box::new(self.start_job(now))));
        }
        let cameras = self.cameras.iter().flat_map(|camera| {
            [
                camera.held_until,
                camera.leaves_at,
                camera.next_picture(dwell).filter(|_| in_touch(camera)),
            ]
        });
        cameras
            .chain([
                self.requests.next_timer(),
                self.reconsider,
                self.refresh,
                self.awaits_cameras_until,
            ])
            .flatten()
            .min()
    }

    fn start_job(&mut self, now: Time) -> TowerJob {
        let announce = self.announce || self.requests.changed;
        self.pending = Some(Pending {
            started: now,
            requests: self.requests.len(),
            announce,
        });
        (self.stale, self.announce) = (false, false);
        let views: Vec<View> = self.cameras.iter().filter_map(Camera::view).collect();
        let demand = self.requests.demand(Moment {
            now,
            scene: &self.settings,
            views: &views,
        });
        self.refresh = demand.good_until;
        let available = self.cameras.iter().enumerate();
        let available = available
            .filter(|(_, camera)| camera.is_available() && camera.is_in_touch(self.disconnected));
        TowerJob {
            settings: self.settings.clone(),
            solver: std::mem::take(&mut self.solver),
            demand,
            cameras: available
                .map(|(index, camera)| camera.for_job(index, now))
                .collect(),
        }
    }

    fn apply(&mut self, outcome: TowerOutcome, now: Time, actions: &mut Vec<Action>) {
        self.solver = outcome.solver;
        let (Some(pending), Ok(decision)) = (self.pending.take(), outcome.decision) else {
            return;
        };
        // It counts on a camera that has gone since. The loss has already called for another solve.
        if decision
            .orders
            .iter()
            .any(|order| !self.cameras[order.camera].is_available())
        {
            self.announce |= pending.announce;
            return;
        }
        let rests = self
            .cameras
            .iter()
            .filter_map(|camera| camera.rests_until)
            .filter(|&until| until > pending.started);
        let rest_ends = rests.min();
        let same = self.plan.as_ref().is_some_and(|plan| {
            (plan.status, plan.solution.reward, &plan.solution.frames)
                == (
                    decision.status,
                    decision.solution.reward,
                    &decision.solution.frames,
                )
        });
        let sequence = self.sequence + 1;
        let mut commanded = false;
        for order in decision.orders {
            commanded |= self.carry_out(order, sequence, now, actions);
        }
        self.reconsider = rest_ends.filter(|_| decision.status == PlanStatus::Held);
        if pending.announce || commanded || !same {
            let plan = Plan {
                sequence,
                issued: now,
                requests: pending.requests,
                status: decision.status,
                solution: decision.solution,
                solve_time: outcome.solve_time,
                coverage: decision.coverage,
            };
            (self.plan, self.sequence) = (Some(plan.clone()), sequence);
            actions.push(Action::Plan(plan));
        }
    }

    /// Says whether the camera got a command.
    fn carry_out(
        &mut self,
        order: Placement,
        plan: u64,
        now: Time,
        actions: &mut Vec<Action>,
    ) -> bool {
        let (camera, settings) = (
            &mut self.cameras[order.camera],
            &self.settings.cameras[order.camera],
        );
        let send = std::mem::take(&mut camera.resend) || order.move_to.is_some();
        if let Some(target) = order.move_to {
            camera.move_to(target, settings, now);
            camera.rests_until = Some(after(now, self.settings.policy.min_hold));
        } else if send {
            camera.recall(settings, now);
        }
        actions.extend(order.refused.map(|breach| Action::Refuse {
            camera: order.camera,
            breach,
        }));
        camera.expose(&order.imaging, now);
        let idle = order.threats.is_empty() && order.imaging.is_empty();
        camera.set_idle(idle, settings, after(now, self.settings.policy.home_after));
        for &serial in order.threats.iter().chain(&order.imaging) {
            self.requests.mark_framed(serial, now, actions);
        }
        if send {
            camera.note_command(plan);
        }
        let Some((frame, pose)) = camera.target.as_ref().filter(|_| send) else {
            return false;
        };
        let expires = after(now, COMMAND_LIFETIME);
        actions.push(Action::Command(Command {
            camera: order.camera,
            plan,
            issued: now,
            expires,
            pose: *pose,
            zoom: settings.model.lens.zoom(pose.fov),
            frame: frame.rect,
        }));
        true
    }
}
