//! What the baselines that put frames on threats share: they lead a moving threat, send the nearest camera, and keep the
//! scene's hysteresis and minimum hold, so that they lose by where they look and not by twitching.

use std::sync::Arc;

use oapd_solver::internal::{RequestExt, reward_from};
use oapd_solver::{Frame, Problem, Request};

use super::interface::Strategy;
use crate::geometry::RectExt;
use crate::scene::after;
use crate::simulation::camera::{Command, SimulatedCamera};
use crate::text::Time;
use crate::tower::input::{Input, Submission};
use crate::tower::settings::TowerSettings;

/// Frames lie on the ground, so they would be wasted under a threat that is more metres up than this.
const MAX_ALTITUDE: f64 = 5.0;

/// Cameras, by their index in the scene, and where each is to go.
pub(super) type Moves = Vec<(usize, Frame)>;

pub(super) struct Reactive {
    settings: Arc<TowerSettings>,
    decide: fn(Decision) -> Moves,
}

/// One decision, part made.
pub(super) struct Decision<'a> {
    pub settings: &'a TowerSettings,
    pub cameras: &'a [SimulatedCamera<'a>],
    /// The threats, each where it will be when a camera can be on it.
    pub problem: Problem,
    /// The cameras that have no frame yet, and the frames of the others.
    pub free: Vec<usize>,
    pub placed: Vec<Frame>,
    now: Time,
}

pub(super) struct Choice {
    pub camera: usize,
    pub frame: Frame,
    /// What it earns, and more if the camera is there already.
    merit: f64,
    arrival: Time,
}

impl Reactive {
    pub(super) fn new(settings: Arc<TowerSettings>, decide: fn(Decision) -> Moves) -> Self {
        Self { settings, decide }
    }
}

impl Strategy for Reactive {
    fn step(&mut self, inputs: Vec<Input>, cameras: &[SimulatedCamera], now: Time) -> Vec<Command> {
        let threats = inputs.into_iter().flat_map(|input| match input {
            Input::Submit(submission) if submission.subject.vertical.altitude <= MAX_ALTITUDE => {
                lead_threat(submission, cameras, now)
            }
            _ => Vec::new(),
        });
        let problem = self.settings.problem(threats.collect(), 0..0);
        let moves = (self.decide)(Decision {
            settings: &self.settings,
            cameras,
            problem,
            free: (0..cameras.len()).collect(),
            placed: Vec::new(),
            now,
        });
        moves
            .into_iter()
            .filter_map(|(camera, frame)| cameras[camera].frame_command(frame, now))
            .collect()
    }
}

/// A threat's parts, each where it will be when the nearest camera can be on it.
fn lead_threat(submission: Submission, cameras: &[SimulatedCamera], now: Time) -> Vec<Request> {
    let (x, y) = submission.subject.velocity.unwrap_or_default();
    let mut parts = submission.subject.parts;
    for part in &mut parts {
        let arrivals = cameras.iter().map(|camera| {
            let mut pose = camera.settings.model.facing(part.rect.centre());
            pose.fov = camera.pose(now).map_or(pose.fov, |present| present.fov);
            camera.arrival(&pose, now)
        });
        let seconds = (arrivals.min().unwrap_or(now) - now).as_seconds_f64();
        part.rect = part.rect.shifted((x * seconds, y * seconds));
    }
    parts
}

impl Decision<'_> {
    /// What a frame adds to those already placed, from these threats.
    pub(super) fn gain(&self, frame: &Frame, threats: &[Request]) -> f64 {
        let with = [&self.placed[..], std::slice::from_ref(frame)].concat();
        threats
            .iter()
            .map(|threat| {
                reward_from(&self.problem, threat, &with)
                    - reward_from(&self.problem, threat, &self.placed)
            })
            .sum()
    }

    /// Of each free camera's present frame and the one `proposed` for it, that which gains most from these threats.
    pub(super) fn best(
        &self,
        threats: &[Request],
        proposed: impl Fn(usize) -> Option<Frame>,
    ) -> Option<Choice> {
        let noise = 1e-9 * threats.iter().map(Request::value).sum::<f64>();
        let mut choices = Vec::new();
        for &index in &self.free {
            let camera = &self.cameras[index];
            let policy = &self.settings.policy;
            let is_holding = camera
                .last_moved()
                .is_some_and(|moved| self.now < after(moved, policy.min_hold));
            let earned = camera
                .target()
                .map_or(0.0, |frame| self.gain(frame, &self.problem.requests));
            if let Some(frame) = camera.target() {
                choices.push(Choice {
                    camera: index,
                    frame: frame.clone(),
                    merit: (1.0 + policy.hysteresis) * self.gain(frame, threats),
                    arrival: self.now,
                });
            }
            if let Some(frame) = proposed(index)
                && (!is_holding || self.gain(&frame, &self.problem.requests) >= 2.0 * earned)
            {
                let arrival = camera.arrival(&camera.settings.model.aim(&frame.rect), self.now);
                choices.push(Choice {
                    camera: index,
                    merit: self.gain(&frame, threats),
                    frame,
                    arrival,
                });
            }
        }
        let most = choices
            .iter()
            .map(|choice| choice.merit)
            .fold(0.0, f64::max);
        choices.retain(|choice| choice.merit > noise && choice.merit >= most - noise);
        choices.into_iter().min_by_key(|choice| choice.arrival)
    }
}
