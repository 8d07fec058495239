//! A recording played into fresh state machines, with no clock, broker, camera or store.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};

use super::Step;
use super::pace::Pace;
use crate::config::Config;
use crate::orbit::action::{OrbitAction, OrbitInput};
use crate::orbit::messages;
use crate::orbit::scene::OrbitScene;
use crate::orbit::scene::replan::OrbitJob;
use crate::orbit::settings::OrbitSettings;
use crate::scene::{Action, Channel, Input, Machine, Topic};
use crate::text::excerpt;
use crate::tower::messages::outgoing;
use crate::tower::planning::job::TowerJob;
use crate::tower::scene::TowerScene;
use crate::tower::settings::TowerSettings;

/// For a machine much slower than the one that recorded.
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Default)]
pub(crate) struct Replay {
    root: String,
    players: HashMap<String, Player>,
    /// Of the oapd that made the recording.
    pub version: String,
    /// How many of the recorded decisions have been checked.
    pub decisions: usize,
    /// The first that came out differently.
    pub divergence: Option<String>,
}

struct Player {
    machine: Box<dyn Machine>,
    kind: Kind,
    /// Decided, and not yet met in the recording.
    unmatched: VecDeque<Value>,
}

/// With the job that is out.
enum Kind {
    Tower(Arc<TowerSettings>, Option<Box<TowerJob>>),
    Orbit(Arc<OrbitSettings>, Option<Box<OrbitJob>>),
}

impl Replay {
    /// Plays one line, and gives the decisions that follow from it as `{"topic", "payload"}`.
    pub(crate) fn play(&mut self, line: &[u8]) -> Result<Vec<Value>, String> {
        let (scene, step): (String, Step<Input>) = serde_json::from_slice(line)
            .map_err(|error| format!("this is no line of a recording: {error}"))?;
        if let Step::Configure {
            version,
            root,
            recipe,
        } = step
        {
            let config = recipe.config().map_err(|error| error.to_string())?;
            (self.version, self.root, self.players) = (version, root, players(config));
            return Ok(Vec::new());
        }
        let player = self
            .players
            .get_mut(&scene)
            .ok_or_else(|| format!("there is no scene {}", excerpt(&scene)))?;
        let (mut actions, patience) = (
            Vec::new(),
            if self.divergence.is_none() {
                PATIENCE
            } else {
                Duration::ZERO
            },
        );
        match step {
            Step::Restore { now, memory } => player.machine.restore(memory, now, &mut actions),
            Step::Handle { input, .. } if !player.kind.knows(&input) => {
                return Err("it names unknown equipment".into());
            }
            Step::Handle { now, input } => player.machine.handle(input, now, &mut actions),
            Step::Advance { now } => _ = player.machine.advance(now, &mut actions),
            Step::Solve { now, pace, taken } => match player.kind.solve(pace, taken, patience) {
                Some(outcome) => player.machine.handle(outcome, now, &mut actions),
                None => {
                    _ = self
                        .divergence
                        .get_or_insert_with(|| format!("the run solved {scene} at {now}"))
                }
            },
            Step::Say { topic, payload } => {
                let (recorded, replayed) = (
                    json!({"topic": topic, "payload": payload}),
                    player.unmatched.pop_front(),
                );
                self.decisions += 1;
                if replayed.as_ref() != Some(&recorded) {
                    let replayed =
                        replayed.map_or_else(|| "nothing".into(), |replayed| replayed.to_string());
                    self.divergence.get_or_insert_with(|| {
                        format!("the run said {recorded}, the replay {replayed}")
                    });
                }
            }
            Step::Configure { .. } => {}
        }
        let decided = actions
            .into_iter()
            .filter_map(|action| player.kind.decision(action, &self.root, &scene));
        let decided: Vec<Value> = decided.collect();
        player.unmatched.extend(decided.iter().cloned());
        Ok(decided)
    }
}

fn players(config: Config) -> HashMap<String, Player> {
    let player = |machine: Box<dyn Machine>, kind| Player {
        machine,
        kind,
        unmatched: VecDeque::new(),
    };
    let towers = config.scenes.into_iter().map(|settings| {
        (
            settings.id.clone(),
            player(
                Box::new(TowerScene::new(settings.clone())),
                Kind::Tower(settings, None),
            ),
        )
    });
    let fleets = config.fleets.into_iter().map(|settings| {
        (
            settings.id.clone(),
            player(
                Box::new(OrbitScene::new(settings.clone())),
                Kind::Orbit(settings, None),
            ),
        )
    });
    towers.chain(fleets).collect()
}

impl Kind {
    /// A recording is outside data, and the machines trust their indices.
    fn knows(&self, input: &Input) -> bool {
        let (equipment, stations) = match self {
            Self::Tower(settings, _) => (settings.cameras.len(), 0),
            Self::Orbit(settings, _) => (settings.satellites.len(), settings.stations.len()),
        };
        match input {
            Input::Retained(input) => self.knows(input),
            Input::Connected { undelivered } => undelivered.iter().all(|&index| index < equipment),
            Input::ClockStepped { milliseconds } => *milliseconds != i64::MIN,
            Input::Fleet(OrbitInput::Station { station, .. }) => *station < stations,
            Input::Driver { camera: index, .. }
            | Input::CameraState { camera: index, .. }
            | Input::Hold { camera: index, .. }
            | Input::Fleet(
                OrbitInput::Elements {
                    satellite: index, ..
                }
                | OrbitInput::Satellite {
                    satellite: index, ..
                }
                | OrbitInput::Command {
                    satellite: index, ..
                },
            ) => *index < equipment,
            _ => true,
        }
    }

    fn solve(&mut self, pace: Pace, taken: Duration, patience: Duration) -> Option<Input> {
        Some(match self {
            Self::Tower(_, job) => {
                Input::Solved(Box::new(pace.repeat(*job.take()?, taken, patience)))
            }
            Self::Orbit(_, job) => Input::Fleet(OrbitInput::Solved(Box::new(pace.repeat(
                *job.take()?,
                taken,
                patience,
            )))),
        })
    }

    fn decision(&mut self, action: Action, root: &str, scene: &str) -> Option<Value> {
        let say = |channel, payload| {
            Some(json!({"topic": Topic { root, scene, channel }.to_string(), "payload": payload}))
        };
        match (self, action) {
            (_, Action::Event(event)) => say(Channel::Events, outgoing::event(&event)),
            (_, Action::Plan(plan)) => say(Channel::Plan, outgoing::plan(&plan)),
            (Self::Tower(settings, _), Action::Command(command)) => {
                let camera = settings.cameras[command.camera].id();
                say(
                    Channel::Command { camera },
                    outgoing::command(&command, settings),
                )
            }
            (Self::Tower(_, job), Action::Solve(started)) => job.replace(started).and(None),
            (Self::Orbit(settings, job), Action::Fleet(deed)) => {
                let channel = |satellite| Channel::SatelliteCommand {
                    satellite: settings.satellite_id(satellite),
                };
                match deed {
                    OrbitAction::Solve(started) => job.replace(started).and(None),
                    OrbitAction::Command { satellite, order } => say(
                        channel(satellite),
                        messages::outgoing::command(&order, satellite, settings),
                    ),
                    OrbitAction::Withdraw {
                        satellite,
                        withdrawal,
                    } => say(
                        channel(satellite),
                        messages::outgoing::withdrawal(&withdrawal, satellite, settings),
                    ),
                    OrbitAction::Plan(plan) => {
                        say(Channel::Plan, messages::outgoing::plan(&plan, settings))
                    }
                    OrbitAction::Warn { .. } => None,
                }
            }
            _ => None,
        }
    }
}
