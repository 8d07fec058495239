//! The ways to steer cameras that are compared. All get the same reports, cameras, limits and masks.

mod follow;
mod greedy;
mod reactive;
mod tour;

use std::sync::Arc;
use std::time::Duration;

use oapd_solver::Frame;
use oapd_solver::internal::StepLimit;

use super::camera::Camera;
use super::scenario::Scenario;
use crate::scene::{Job, Scene};
use crate::text::Time;
use crate::tower::action::{Action, TowerAction};
use crate::tower::input::Input;
use crate::tower::planning::job::TowerOutcome;
use crate::tower::scene::TowerScene;
use crate::tower::settings::TowerSettings;

/// About a tenth of the default budget, for a quick run. A time limit would make the figures depend on the machine.
const STEPS_A_SOLVE: u32 = 250;

/// Cameras, by their place in the scene, and where each is to go.
type Moves = Vec<(usize, Frame)>;

pub(super) trait Strategy {
    fn step(&mut self, inputs: Vec<Input>, cameras: &[Camera], now: Time) -> Moves;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Contender {
    Oapd,
    Tour,
    Follow,
    Greedy,
}

impl Contender {
    pub(crate) const ALL: [Self; 4] = [Self::Oapd, Self::Tour, Self::Follow, Self::Greedy];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Oapd => "oapd",
            Self::Tour => "tour",
            Self::Follow => "follow",
            Self::Greedy => "greedy",
        }
    }

    pub(super) fn strategy(
        self,
        scenario: &Scenario,
        scene: &Arc<TowerSettings>,
    ) -> Box<dyn Strategy> {
        match self {
            Self::Oapd => Box::new(Oapd {
                scene: TowerScene::new(scene.clone()),
                settings: scene.clone(),
                solved: None,
            }),
            Self::Tour => Box::new(tour::Tour::new(&scenario.area, scene)),
            Self::Follow => Box::new(reactive::Reactive::new(scene.clone(), follow::decide)),
            Self::Greedy => Box::new(reactive::Reactive::new(scene.clone(), greedy::decide)),
        }
    }
}

/// The daemon's own state machine. Each solve takes effect a step later, as if it had used its whole budget.
struct Oapd {
    scene: TowerScene,
    settings: Arc<TowerSettings>,
    solved: Option<Box<TowerOutcome>>,
}

impl Strategy for Oapd {
    fn step(&mut self, inputs: Vec<Input>, _: &[Camera], now: Time) -> Moves {
        let (mut actions, mut commands, mut moves) = (Vec::new(), Vec::new(), Vec::new());
        if let Some(outcome) = self.solved.take() {
            self.scene
                .finish(*outcome, Duration::ZERO, now, &mut actions);
        }
        for input in inputs {
            self.scene.handle(input, now, &mut actions);
        }
        self.scene.advance(now, &mut actions);
        for action in actions {
            match action {
                Action::Solve(job) => {
                    self.solved = Some(Box::new(job.run(&mut StepLimit(STEPS_A_SOLVE))))
                }
                Action::Own(TowerAction::Command(command)) => commands.push(command.camera),
                // It follows its commands, and also gives each frame's resolution.
                Action::Own(TowerAction::Plan(plan)) => {
                    moves.extend(plan.solution.frames.into_iter().filter_map(|frame| {
                        let camera = self.settings.camera_named(&frame.camera)?;
                        commands.contains(&camera).then_some((camera, frame))
                    }))
                }
                _ => {}
            }
        }
        moves
    }
}
