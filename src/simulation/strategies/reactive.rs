//! What the baselines that react to threats share: they lead a moving threat, send the nearest camera, and keep the
//! scene's hysteresis and minimum hold, so that they lose by where they look and not by twitching.

use std::sync::Arc;

use oapd_solver::internal::{RequestExt, reward_from};
use oapd_solver::{Frame, Problem, Request};

use super::{Moves, Strategy};
use crate::geometry::RectExt;
use crate::scene::after;
use crate::simulation::camera::Camera;
use crate::text::Time;
use crate::tower::input::{Input, Submission};
use crate::tower::settings::TowerSettings;

pub(super) struct Reactive {
    scene: Arc<TowerSettings>,
    decide: fn(Round) -> Moves,
}

/// One decision, part made.
pub(super) struct Round<'a> {
    pub scene: &'a TowerSettings,
    pub cameras: &'a [Camera<'a>],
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
    pub(super) fn new(scene: Arc<TowerSettings>, decide: fn(Round) -> Moves) -> Self {
        Self { scene, decide }
    }
}

impl Strategy for Reactive {
    /// Each report lists every threat.
    fn step(&mut self, inputs: Vec<Input>, cameras: &[Camera], now: Time) -> Moves {
        let threats = inputs.into_iter().flat_map(|input| match input {
            Input::Submit(submission) => led(submission, cameras, now),
            _ => Vec::new(),
        });
        let (problem, free) = (
            self.scene.problem(threats.collect(), 0..0),
            (0..cameras.len()).collect(),
        );
        (self.decide)(Round {
            scene: &self.scene,
            cameras,
            problem,
            free,
            placed: Vec::new(),
            now,
        })
    }
}

fn led(submission: Submission, cameras: &[Camera], now: Time) -> Vec<Request> {
    let (x, y) = submission.subject.velocity.unwrap_or_default();
    let lead = |part: Request| {
        let arrival = |camera: &Camera| {
            camera.arrival(&camera.settings.model.facing(part.rect.centre()), now)
        };
        let seconds = (cameras.iter().map(arrival).min().unwrap_or(now) - now).as_seconds_f64();
        let mut ahead = part;
        ahead.rect = ahead.rect.shifted((x * seconds, y * seconds));
        ahead
    };
    submission.subject.parts.into_iter().map(lead).collect()
}

impl Round<'_> {
    /// What a frame adds to those already placed, from these threats.
    pub(super) fn gain(&self, frame: &Frame, threats: &[Request]) -> f64 {
        let with = [&self.placed[..], std::slice::from_ref(frame)].concat();
        let gain = |threat| {
            reward_from(&self.problem, threat, &with)
                - reward_from(&self.problem, threat, &self.placed)
        };
        threats.iter().map(gain).sum()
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
            let (camera, policy) = (&self.cameras[index], &self.scene.policy);
            let resting = camera
                .last_moved()
                .is_some_and(|moved| self.now < after(moved, policy.min_hold));
            let earned = camera
                .target()
                .map_or(0.0, |frame| self.gain(frame, &self.problem.requests));
            choices.extend(camera.target().map(|frame| {
                let merit = (1.0 + policy.hysteresis) * self.gain(frame, threats);
                Choice {
                    camera: index,
                    frame: frame.clone(),
                    merit,
                    arrival: self.now,
                }
            }));
            let allowed = |frame: &Frame| {
                !resting || self.gain(frame, &self.problem.requests) >= 2.0 * earned
            };
            choices.extend(proposed(index).filter(allowed).map(|frame| {
                let arrival = camera.arrival(&camera.settings.model.aim(&frame.rect), self.now);
                Choice {
                    camera: index,
                    merit: self.gain(&frame, threats),
                    frame,
                    arrival,
                }
            }));
        }
        let most = choices
            .iter()
            .map(|choice| choice.merit)
            .fold(0.0, f64::max);
        choices.retain(|choice| choice.merit > noise && choice.merit >= most - noise);
        choices.into_iter().min_by_key(|choice| choice.arrival)
    }
}
