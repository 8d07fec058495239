//! The daemon's own state machine. Each solve takes effect a step later, as if it had used its whole budget.

use std::sync::Arc;
use std::time::Duration;

use oapd_solver::internal::StepLimit;

use super::interface::Strategy;
use crate::scene::{Job, Scene};
use crate::simulation::camera::{Command, SimulatedCamera};
use crate::text::Time;
use crate::tower::action::{Action, TowerAction};
use crate::tower::input::Input;
use crate::tower::planning::job::TowerOutcome;
use crate::tower::scene::TowerScene;
use crate::tower::settings::TowerSettings;

/// A step takes about a tenth of this, for a quick run. A time limit would make the figures depend on the machine.
const BUDGET_PER_STEP: Duration = Duration::from_micros(200);

pub(super) struct Oapd {
    scene: TowerScene,
    steps_per_solve: u32,
    solved: Option<TowerOutcome>,
}

impl Oapd {
    pub(super) fn new(settings: Arc<TowerSettings>) -> Self {
        Self {
            steps_per_solve: settings.budget.div_duration_f64(BUDGET_PER_STEP).ceil() as u32,
            scene: TowerScene::new(settings),
            solved: None,
        }
    }
}

impl Strategy for Oapd {
    fn step(&mut self, inputs: Vec<Input>, _: &[SimulatedCamera], now: Time) -> Vec<Command> {
        let mut actions = Vec::new();
        if let Some(outcome) = self.solved.take() {
            self.scene
                .finish(outcome, Duration::ZERO, now, &mut actions);
        }
        for input in inputs {
            self.scene.handle(input, now, &mut actions);
        }
        self.scene.advance(now, &mut actions);

        let mut commands = Vec::new();
        for action in actions {
            match action {
                Action::Solve(job) => {
                    self.solved = Some(job.run(&mut StepLimit(self.steps_per_solve)));
                }
                Action::Own(TowerAction::Command(command)) => commands.push(Command {
                    camera: command.camera,
                    shot: match command.tracking {
                        Some(rates) => command.pose.at_rates(rates.pan_rate, rates.tilt_rate),
                        None => command.pose.at_rates(0.0, 0.0),
                    },
                    lifetime: (command.expires - now).to_std().unwrap_or_default(),
                    frame: None,
                }),
                _ => {}
            }
        }
        commands
    }
}
