use std::sync::Arc;
use std::time::Duration;

use oapd_solver::Frame;

use super::camera::Camera;
use super::scenario::{SCENARIOS, Scenario};
use super::strategies::Contender;
use super::world::World;
use crate::config::Config;
use crate::geometry::{Rect, RectExt};
use crate::scene::{Channel, Stream, after};
use crate::text::Time;
use crate::tower::settings::TowerSettings;
use crate::tower::tests::settings;

fn scene(scenario: &Scenario) -> Arc<TowerSettings> {
    Config::parse(scenario.name, scenario.config, [])
        .unwrap()
        .towers
        .remove(0)
}

#[test]
fn a_camera_sees_nothing_until_it_has_settled_and_turns_back_from_where_it_is() {
    let at = |seconds: f64| after(Time::UNIX_EPOCH, Duration::from_secs_f64(seconds));
    let frame = |pan| Frame::new("c0", Rect::centred((pan, 0.0), 8.0, 6.0), None);
    let scene = settings(1);
    let mut camera = Camera::new(&scene.cameras[0]);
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
    for (scenario, contender) in SCENARIOS
        .into_iter()
        .flat_map(|one| Contender::ALL.map(|who| (one, who)))
    {
        let (scene, mut world) = (scene(scenario), World::new(scenario, 3));
        let mut strategy = contender.strategy(scenario, &scene);
        let mut cameras: Vec<Camera> = scene.cameras.iter().map(Camera::new).collect();
        for second in 0..20 {
            let now = after(Time::UNIX_EPOCH, Duration::from_secs(second));
            let channel = Channel::Requests {
                stream: Stream::Threats,
                source: "",
            };
            let entries = crate::tower::messages::incoming::read(
                channel,
                world.report().to_string().as_bytes(),
                &scene,
            );
            for (camera, frame) in strategy.step(
                entries.into_iter().map(Result::unwrap).collect(),
                &cameras,
                now,
            ) {
                assert!(
                    scene.aim(camera, &frame.rect).is_ok(),
                    "{contender:?} in {}",
                    scenario.name
                );
                cameras[camera].send(frame, now);
            }
            world.step(1.0);
        }
        assert!(
            cameras.iter().all(|camera| camera.target().is_some()),
            "{contender:?} in {}",
            scenario.name
        );
    }
}
