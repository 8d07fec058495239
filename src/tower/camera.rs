//! What a scene knows about one camera.

use std::collections::BTreeMap;
use std::time::Duration;

use chrono::TimeDelta;
use oapd_solver::Frame;

use super::driver::{CameraStatus, Capture, Driver, DriverReport};
use super::event::Picture;
use super::input::TowerInput;
use super::optics::Pose;
use super::planning::camera::JobCamera;
use super::policy::demand::View;
use super::settings::{CameraSettings, TowerSettings};
use super::state::CameraState;
use crate::scene::{Serial, after, stepped};
use crate::text::Time;

#[derive(Debug, Default)]
pub(super) struct Camera {
    pub driver: Option<Driver>,
    /// Whatever drives it over MQTT has said so.
    pub offline: bool,
    /// An operator has it until then.
    pub held_until: Option<Time>,
    /// The end of `min_hold` after its last move.
    pub rests_until: Option<Time>,
    /// Its last command.
    pub target: Option<(Frame, Pose)>,
    /// When it stands still on its target; `None` when it may be anywhere.
    settled: Option<Time>,
    /// Send its command after the next solve, even if that leaves it where it is.
    pub resend: bool,
    /// Since when it has held each imaging request under its frame.
    exposures: BTreeMap<Serial, Time>,
    first_exposure: Option<Time>,
    /// When it is to go home if its frame stays empty.
    pub leaves_at: Option<Time>,
    /// It has been idle for long enough to go home.
    pub home_due: bool,
}

impl Camera {
    pub(super) fn new(settings: &CameraSettings) -> Self {
        Self {
            driver: settings.driven.then(Driver::new),
            ..Self::default()
        }
    }

    pub(super) fn is_available(&self) -> bool {
        self.failure().is_none() && self.held_until.is_none()
    }

    /// Whether commands reach it.
    pub(super) fn is_in_touch(&self, broker_is_down: bool) -> bool {
        !broker_is_down || self.driver.is_some()
    }

    /// Its last command may not have got to the broker. A driver had it anyway.
    pub(super) fn miss_command(&mut self) {
        if self.driver.is_some() {
            self.resend = true
        } else {
            self.lose_track()
        }
    }

    /// Why it is offline, if it is.
    pub(super) fn failure(&self) -> Option<&str> {
        let failure = self
            .driver
            .as_ref()
            .and_then(|driver| driver.failure.as_deref());
        failure.or(self
            .offline
            .then_some("reported offline on its state topic"))
    }

    pub(super) fn status(&self) -> CameraStatus {
        CameraStatus {
            failure: self.failure().map(Into::into),
            held: self.held_until.is_some(),
        }
    }

    /// Whether a job may move it.
    pub(super) fn is_usable(&self, broker_is_down: bool) -> bool {
        self.is_available() && self.is_in_touch(broker_is_down)
    }

    /// Says whether the news calls for a solve.
    pub(super) fn handle(&mut self, input: TowerInput, now: Time) -> bool {
        match input {
            TowerInput::Driver { report, .. } => self.handle_report(report, now),
            TowerInput::CameraState { online, .. } => {
                let was_online = !self.offline;
                self.offline = !online;
                self.resend = true;
                if !online {
                    self.lose_track();
                }
                online || was_online
            }
            TowerInput::Hold { duration, .. } => {
                self.held_until = (!duration.is_zero()).then(|| after(now, duration));
                if self.held_until.is_some() {
                    self.lose_track();
                }
                true
            }
        }
    }

    fn handle_report(&mut self, report: DriverReport, now: Time) -> bool {
        let Some(driver) = &mut self.driver else {
            return false;
        };
        driver.is_heard = true;
        match report {
            DriverReport::Online => driver.failure = None,
            DriverReport::Failed(reason) => driver.failure = Some(reason),
            DriverReport::Moved { hold } => {
                self.held_until = self.held_until.max(Some(after(now, hold)))
            }
            DriverReport::Arrived { plan } => {
                if plan == driver.plan && std::mem::take(&mut driver.is_travelling) {
                    self.settled = Some(now);
                    for since in self.exposures.values_mut().chain(&mut self.first_exposure) {
                        *since = now;
                    }
                }
                return false;
            }
            DriverReport::Captured { plan, file } => {
                if plan == driver.plan && driver.capture == Capture::Asked {
                    driver.capture = Capture::Done(file);
                }
                return false;
            }
        }
        self.lose_track();
        true
    }

    /// Does what is due, and says whether that calls for a solve.
    pub(super) fn advance(&mut self, now: Time) -> bool {
        // A camera that is late will arrive now at the soonest.
        if self
            .driver
            .as_ref()
            .is_some_and(|driver| driver.is_travelling)
        {
            self.settled = self.settled.max(Some(now));
        }
        let hold_has_ended = self.held_until.take_if(|until| *until <= now).is_some();
        let must_go_home = self.leaves_at.take_if(|due| *due <= now).is_some();
        self.home_due |= must_go_home;
        hold_has_ended || must_go_home
    }

    /// Its command goes out as part of this plan, which overtakes whatever its driver is doing.
    pub(super) fn note_command(&mut self, plan: u64) {
        if let Some(driver) = &mut self.driver {
            driver.plan = plan;
            driver.capture = Capture::Idle;
        }
    }

    pub(super) fn for_job(&self, camera: usize, now: Time) -> JobCamera {
        JobCamera {
            camera,
            frame: self.target.as_ref().map(|(frame, _)| frame.clone()),
            pose: self.known_pose(),
            arrives_in: self
                .settled
                .and_then(|settled| (settled - now).to_std().ok())
                .unwrap_or_default(),
            resting: self.rests_until.is_some_and(|until| until > now),
            home_due: self.home_due,
        }
    }

    pub(super) fn view(&self) -> Option<View> {
        Some(View {
            frame: self.target.as_ref()?.0.rect,
            since: self.settled?,
        })
    }

    /// Starts the wait before it goes home, or calls that off.
    pub(super) fn set_idle(&mut self, idle: bool, settings: &CameraSettings, leaves_at: Time) {
        let frame = self.target.as_ref().map(|(frame, _)| frame);
        if !idle
            || settings
                .home
                .as_ref()
                .is_none_or(|home| Some(home) == frame)
        {
            self.leaves_at = None;
            self.home_due = false;
        } else if !self.home_due {
            self.leaves_at.get_or_insert(leaves_at);
        }
    }

    /// It may no longer point where it was told to.
    pub(super) fn lose_track(&mut self) {
        self.settled = None;
        self.rests_until = None;
        self.resend = true;
        self.expose(&[], Time::MIN_UTC);
        self.set_travelling(false);
    }

    pub(super) fn move_to(&mut self, target: (Frame, Pose), settings: &CameraSettings, now: Time) {
        self.settled = Some(after(
            now,
            settings.travel_time(self.known_pose().as_ref(), &target.1),
        ));
        self.target = Some(target);
        self.set_travelling(true);
        self.expose(&[], now);
    }

    /// Its command goes out again, so if it had strayed it comes back.
    pub(super) fn recall(&mut self, settings: &CameraSettings, now: Time) {
        if let Some(target) = self.target.clone().filter(|_| self.settled.is_none()) {
            self.move_to(target, settings, now);
        }
    }

    /// Sets the imaging requests under its frame. Those that were there already keep their time.
    pub(super) fn expose(&mut self, serials: &[Serial], now: Time) {
        let start = self.settled.map_or(now, |settled| settled.max(now));
        self.exposures = serials
            .iter()
            .map(|serial| (*serial, *self.exposures.get(serial).unwrap_or(&start)))
            .collect();
        self.first_exposure = self.exposures.values().copied().min();
    }

    pub(super) fn next_picture(&self, dwell: Duration) -> Option<Time> {
        let is_busy = self
            .driver
            .as_ref()
            .is_some_and(|driver| driver.is_travelling || driver.capture == Capture::Asked);
        self.first_exposure
            .filter(|_| !is_busy)
            .map(|since| after(since, dwell))
    }

    /// The plan to name in asking for a snapshot, if a finished dwell wants one. Its pictures then wait for it.
    pub(super) fn start_capture(
        &mut self,
        dwell: Duration,
        now: Time,
        wants: impl Fn(Serial) -> bool,
    ) -> Option<u64> {
        self.next_picture(dwell).filter(|&due| due <= now)?;
        let driver = self
            .driver
            .as_mut()
            .filter(|driver| driver.capture == Capture::Idle)?;
        self.exposures
            .iter()
            .find(|&(&serial, &since)| after(since, dwell) <= now && wants(serial))?;
        driver.capture = Capture::Asked;
        Some(driver.plan)
    }

    /// The exposures that have lasted for the dwell.
    pub(super) fn take_pictures(&mut self, dwell: Duration, now: Time) -> Vec<(Serial, Picture)> {
        let file = self
            .driver
            .as_mut()
            .and_then(|driver| driver.capture.take_done());
        let due = self.next_picture(dwell).is_some_and(|due| due <= now);
        let Some((frame, _)) = self.target.as_ref().filter(|_| due) else {
            return Vec::new();
        };
        let done = self
            .exposures
            .extract_if(.., |_, since| after(*since, dwell) <= now);
        let pictures = done
            .map(|(serial, from)| {
                (
                    serial,
                    Picture {
                        frame: frame.clone(),
                        from,
                        to: after(from, dwell),
                        file: file.clone(),
                    },
                )
            })
            .collect();
        self.first_exposure = self.exposures.values().copied().min();
        pictures
    }

    pub(super) fn state(&self, settings: &CameraSettings) -> CameraState {
        let Self {
            offline,
            held_until,
            rests_until,
            ..
        } = *self;
        let frame = self.target.as_ref().map(|(frame, _)| frame.clone());
        let pose = self
            .known_pose()
            .map(|pose| [pose.pan, pose.tilt, pose.fov]);
        CameraState {
            id: settings.id().into(),
            frame,
            pose,
            offline,
            held_until,
            rests_until,
        }
    }

    /// The settings may have changed since, so its frame passes the guard again.
    pub(super) fn restore(
        &mut self,
        state: CameraState,
        index: usize,
        scene: &TowerSettings,
        now: Time,
    ) {
        self.offline = state.offline;
        self.held_until = state.held_until;
        let frame = state
            .frame
            .filter(|frame| scene.cameras[index].can_take(frame, scene.plane.wrap()));
        self.target =
            frame.and_then(|frame| scene.aim(index, &frame.rect).ok().map(|pose| (frame, pose)));
        match &self.target {
            Some((_, pose)) if state.pose == Some([pose.pan, pose.tilt, pose.fov]) => {
                self.settled = Some(now);
                self.rests_until = state.rests_until;
            }
            _ => self.lose_track(),
        }
    }

    /// Whether it has a frame from before the restart, and may yet turn up to keep it.
    pub(super) fn is_expected(&self, broker_is_down: bool) -> bool {
        self.target.is_some()
            && self
                .driver
                .as_ref()
                .map_or(broker_is_down, |driver| !driver.is_heard)
    }

    /// Its holds and dwells keep the time that they had left.
    pub(super) fn step_clock(&mut self, step: TimeDelta) {
        let Self {
            held_until,
            rests_until,
            settled,
            first_exposure,
            leaves_at,
            exposures,
            ..
        } = self;
        let timers = [held_until, rests_until, settled, first_exposure, leaves_at]
            .into_iter()
            .flatten();
        for time in timers.chain(exposures.values_mut()) {
            *time = stepped(*time, step);
        }
    }

    fn set_travelling(&mut self, is_travelling: bool) {
        if let Some(driver) = &mut self.driver {
            driver.is_travelling = is_travelling;
        }
    }

    fn known_pose(&self) -> Option<Pose> {
        self.settled
            .and(self.target.as_ref())
            .map(|&(_, pose)| pose)
    }
}
