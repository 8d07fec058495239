//! One strategy in one world, on virtual time.

use std::sync::Arc;
use std::time::Duration;

use super::camera::SimulatedCamera;
use super::pinhole::Pinhole;
use super::score::{Score, Tally};
use super::strategies::StrategyKind;
use super::world::World;
use crate::scene::{Channel, Stream, after};
use crate::text::Time;
use crate::tower::input::Entry;
use crate::tower::messages::incoming;
use crate::tower::settings::TowerSettings;

/// Cameras are commanded and scored this often.
const STEP: Duration = Duration::from_millis(50);
pub(crate) const REPORT_PERIOD: Duration = Duration::from_millis(250);

pub(super) fn trial(
    world: &mut dyn World,
    scene: &Arc<TowerSettings>,
    kind: StrategyKind,
    duration: Duration,
) -> Score {
    let mut strategy = kind.strategy(&world.area(), scene);
    let mut cameras = SimulatedCamera::all(scene);
    let mut tally = Tally::default();
    let mut elapsed = Duration::ZERO;
    while elapsed < duration {
        let now = after(Time::UNIX_EPOCH, elapsed);
        let mut inputs = Vec::new();
        if elapsed
            .as_millis()
            .is_multiple_of(REPORT_PERIOD.as_millis())
        {
            inputs.extend(hear(world, scene).into_iter().flatten());
        }
        for command in strategy.step(inputs, &cameras, now) {
            cameras[command.camera].send(command, now);
        }
        let pictures: Vec<Pinhole> = cameras
            .iter()
            .filter_map(|camera| Some(Pinhole::new(&camera.settings.model, camera.view(now)?)))
            .collect();
        for threat in world.threats() {
            tally.count(threat, &pictures, scene, now);
        }
        world.step(STEP.as_secs_f64());
        elapsed += STEP;
    }
    tally.score(&cameras, elapsed.as_secs_f64() / 60.0)
}

/// The detector's next report, read as the daemon reads a message.
pub(super) fn hear(world: &mut dyn World, scene: &TowerSettings) -> Vec<Entry> {
    let channel = Channel::Requests {
        stream: Stream::Threats,
        source: "detector",
    };
    incoming::read(channel, world.report().to_string().as_bytes(), scene)
}
