//! The daemon's own state machine. Each solve takes effect a step later, as if it had used its whole budget.

use std::sync::Arc;
use std::time::Duration;

use oapd_solver::internal::StepLimit;

use super::interface::{Moves, STEPS_PER_SOLVE, Strategy};
use crate::scene::{Job, Scene};
use crate::simulation::camera::SimulatedCamera;
use crate::text::Time;
use crate::tower::action::{Action, TowerAction};
use crate::tower::input::Input;
use crate::tower::planning::job::TowerOutcome;
use crate::tower::scene::TowerScene;
use crate::tower::settings::TowerSettings;

pub(super) struct Oapd {
    scene: TowerScene,
    settings: Arc<TowerSettings>,
    solved: Option<TowerOutcome>,
}

impl Oapd {
    pub(super) fn new(settings: Arc<TowerSettings>) -> Self {
        Self {
            scene: TowerScene::new(settings.clone()),
            settings,
            solved: None,
        }
    }
}

impl Strategy for Oapd {
    fn step(&mut self, inputs: Vec<Input>, _: &[SimulatedCamera], now: Time) -> Moves {
        let mut actions = Vec::new();
        if let Some(outcome) = self.solved.take() {
            self.scene
                .finish(outcome, Duration::ZERO, now, &mut actions);
        }
        for input in inputs {
            self.scene.handle(input, now, &mut actions);
        }
        self.scene.advance(now, &mut actions);

        let mut commanded = Vec::new();
        let mut moves = Vec::new();
        for action in actions {
            match action {
                Action::Solve(job) => self.solved = Some(job.run(&mut StepLimit(STEPS_PER_SOLVE))),
                Action::Own(TowerAction::Command(command)) => commanded.push(command.camera),
                // A plan follows its commands, and also gives each frame's resolution.
                Action::Own(TowerAction::Plan(plan)) => {
                    for frame in plan.solution.frames {
                        if let Some(camera) = self.settings.camera_named(&frame.camera)
                            && commanded.contains(&camera)
                        {
                            moves.push((camera, frame));
                        }
                    }
                }
                _ => {}
            }
        }
        moves
    }
}
