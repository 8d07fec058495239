use crate::tower::messages::incoming;
use std::sync::Arc;
use std::time::Duration;

use oapd_solver::Frame;

use super::camera::SimulatedCamera;
use super::scenario::{SCENARIOS, Scenario};
use super::strategies::StrategyKind;
use super::world::World;
use crate::config::Config;
use crate::geometry::{Rect, RectExt};
use crate::scene::{Channel, Stream, after};
use crate::text::Time;
use crate::tower::settings::TowerSettings;
use crate::tower::tests::settings;

fn settings_of(scenario: &Scenario) -> Arc<TowerSettings> {
    Config::parse(scenario.name, scenario.config, [])
        .unwrap()
        .towers
        .remove(0)
}

fn at(seconds: f64) -> Time {
    after(Time::UNIX_EPOCH, Duration::from_secs_f64(seconds))
}

fn frame(pan: f64) -> Frame {
    Frame::new("c0", Rect::centred((pan, 0.0), 8.0, 6.0), None)
}

#[test]
fn a_camera_sees_nothing_until_it_has_settled_and_turns_back_from_where_it_is() {
    let scene = settings(1);
    let mut camera = SimulatedCamera::new(&scene.cameras[0]);
    camera.send(frame(0.0), at(0.0));
    camera.send(frame(90.0), at(10.0));
    assert_eq!(
        (camera.view(at(11.29)), camera.view(at(11.31))),
        (None, Some(&frame(90.0)))
    );
    camera.send(frame(0.0), at(10.5));
    assert_eq!(
        (camera.view(at(11.29)), camera.view(at(11.31))),
        (None, Some(&frame(0.0)))
    );
}

#[test]
fn every_report_is_accepted_and_every_strategy_keeps_limits_and_masks() {
    for (scenario, kind) in SCENARIOS
        .into_iter()
        .flat_map(|scenario| StrategyKind::ALL.map(|kind| (scenario, kind)))
    {
        let scene = settings_of(scenario);
        let mut world = World::new(scenario, 3);
        let mut strategy = kind.strategy(scenario, &scene);
        let mut cameras: Vec<SimulatedCamera> =
            scene.cameras.iter().map(SimulatedCamera::new).collect();
        for second in 0..20 {
            let now = after(Time::UNIX_EPOCH, Duration::from_secs(second));
            let channel = Channel::Requests {
                stream: Stream::Threats,
                source: "",
            };
            let entries = incoming::read(channel, world.report().to_string().as_bytes(), &scene);
            for (camera, frame) in strategy.step(
                entries.into_iter().map(Result::unwrap).collect(),
                &cameras,
                now,
            ) {
                assert!(
                    scene.aim(camera, &frame.rect).is_ok(),
                    "{kind:?} in {}",
                    scenario.name
                );
                cameras[camera].send(frame, now);
            }
            world.step(1.0);
        }
        assert!(
            cameras.iter().all(|camera| camera.target().is_some()),
            "{kind:?} in {}",
            scenario.name
        );
    }
}
