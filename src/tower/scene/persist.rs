//! A tower scene through restarts, redelivery and steps of the clock.

use std::collections::BTreeMap;
use std::time::Duration;

use chrono::TimeDelta;

use super::TowerScene;
use crate::scene::{Action, Basis, Edit, Input, Key, Machine, State, StoredScene, Time, after};

/// Commands do not wait for the disk, so the last plans before a crash may have gone out and never been stored.
const SEQUENCE_GAP: u64 = 1000;
const WAIT_FOR_CAMERAS: Duration = Duration::from_secs(3);

impl Machine for TowerScene {
    fn handle(&mut self, input: Input, now: Time, actions: &mut Vec<Action>) {
        self.handle(input, now, actions);
    }

    fn advance(&mut self, now: Time, actions: &mut Vec<Action>) -> Option<Time> {
        self.advance(now, actions)
    }

    fn restore(&mut self, memory: StoredScene, now: Time, actions: &mut Vec<Action>) {
        let (step, mut fits) = (memory.step_back(now), false);
        if let Some(State::Tower {
            plane,
            sequence,
            cameras,
        }) = memory.state
        {
            self.sequence = if sequence > 0 {
                sequence.saturating_add(SEQUENCE_GAP)
            } else {
                0
            };
            fits = plane == Basis::from(&self.settings.plane);
            for mut state in cameras {
                state.frame.take_if(|_| !fits);
                if let Some(index) = self.settings.camera_named(&state.id) {
                    self.cameras[index].restore(
                        state,
                        index,
                        &self.settings,
                        memory.saved.unwrap_or(now).max(now),
                    );
                }
            }
        }
        memory
            .records
            .into_iter()
            .for_each(|record| _ = self.requests.restore(record, fits, now, actions));
        step.into_iter().for_each(|step| self.step_clock(step, now));
        self.awaits_cameras_until = Some(after(now, WAIT_FOR_CAMERAS));
    }

    fn take_edits(&mut self) -> BTreeMap<Key, Edit> {
        self.requests.take_edits()
    }

    fn state(&self) -> State {
        let cameras = self.cameras.iter().zip(&self.settings.cameras);
        let cameras = cameras
            .map(|(camera, settings)| camera.state(settings))
            .collect();
        State::Tower {
            plane: Basis::from(&self.settings.plane),
            sequence: self.sequence,
            cameras,
        }
    }
}

impl TowerScene {
    /// A retained message comes again with every connection, and only its first coming is news.
    pub(super) fn take_retained(&mut self, input: Input, now: Time, actions: &mut Vec<Action>) {
        let is_old = match &input {
            Input::CameraState { camera, online } => self.cameras[*camera].offline != *online,
            // There is no telling how much of it has run.
            Input::Hold { .. } => true,
            input => self.requests.has_heard(input),
        };
        if is_old {
            actions.push(Action::Superseded)
        } else {
            self.handle(input, now, actions)
        }
    }

    pub(super) fn step_clock(&mut self, step: TimeDelta, now: Time) {
        self.requests.step_clock(step, now);
        self.cameras
            .iter_mut()
            .for_each(|camera| camera.step_clock(step));
        (self.reconsider, self.refresh, self.awaits_cameras_until) = (None, None, None);
    }
}
