//! Scenes as a configuration makes them: limits, masks, homes, patrols and threats that move.

use rand::{RngExt, SeedableRng};

use super::*;

use crate::geometry::RectExt;
use crate::scene::{Stream, after};
use crate::tower::event::Change;
use crate::tower::input::Submission;

const FRAME: &str = "frames = [{ width = 8, height = 6 }]";

fn visits(run: &Run, point: (f64, f64)) -> usize {
    run.commands
        .iter()
        .filter(|command| command.frame.holds(point, Some(360.0)))
        .count()
}

#[test]
fn threats_that_crowd_round_a_mask_never_bring_it_into_a_picture_or_trip_the_guard() {
    let ground = "kind = 'ground'\ntarget_height = 3\nmasks = [{ x = -20, y = -20, width = 40, height = 40 }]";
    let towers = [
        "position = { x = -90, y = 30, height = 25 }",
        "position = { x = 20, y = 99, height = 40 }",
    ];
    let panorama = "masks = [{ x = 355, y = -5, width = 10, height = 10 }]";
    let limited = format!("{FRAME}\npan = [350, 12]\ntilt = [-9, 9]");
    for (settings, extent) in [
        (site(ground, &towers), 40.0),
        (site(panorama, &[FRAME, &limited]), 14.0),
    ] {
        let mut run = Run::new(settings.clone());
        run.step_limit = 300;
        let mut random = rand_pcg::Pcg64::seed_from_u64(1);
        for tick in 0..80 {
            run.until(f64::from(tick) * 3.0);
            let [x, y] = [(); 2].map(|()| random.random_range(-extent..extent));
            run.submit([request(
                Stream::Threats,
                &(tick % 2).to_string(),
                Rect::centred((x, y), 6.0, 6.0),
                1.0,
            )]);
        }
        assert!(
            run.commands.len() > 20 && run.violations.is_empty(),
            "{} {:?}",
            run.commands.len(),
            run.violations
        );
        for command in &run.commands {
            assert_eq!(
                settings.cameras[command.camera]
                    .model
                    .check(&command.pose, &settings.masks),
                Ok(())
            );
        }
    }
}

#[test]
fn the_guard_stops_a_command_that_a_wrong_reach_let_through() {
    let mut run = Run::new(TowerSettings {
        masks: vec![Rect::new(15.5, -9.0, 5.0, 20.0)],
        ..settings(1)
    });
    run.submit([boat(
        "the frame misses the mask, and the picture does not",
        10.0,
        1.0,
    )]);
    assert_eq!(
        (run.commands.len(), &run.violations[..]),
        (0, &[GuardViolation::Mask(0)][..])
    );
    run.assert_reward(0.0);
}

#[test]
fn a_camera_that_would_have_to_go_the_long_way_round_is_not_the_nearest() {
    let mut run = Run::new(site("", &[&format!("{FRAME}\npan = [10, 350]"), FRAME]));
    run.submit([boat("a", 0.0, 1.0)]);
    run.submit([boat("b", 30.0, 1.0)]);
    run.submit([boat("a", 60.0, 1.0)]);
    run.submit([boat("a", 60.0, 0.0), boat("b", 340.0, 1.0)]);
    assert_eq!(run.commanded(), [1, 0, 1, 1]);
}

#[test]
fn an_idle_camera_goes_home_once_and_leaves_at_once() {
    let mut run = Run::new(site(
        "",
        &[&format!("{FRAME}\nhome = {{ pan = 200, tilt = -5 }}")],
    ));
    run.submit([boat("a", 10.0, 1.0)]);
    run.until(100.0);
    let [_, home] = &run.commands[..] else {
        panic!("{:?}", run.commands)
    };
    assert_eq!(
        (home.pose.pan, home.pose.tilt, home.issued, run.wake),
        (200.0, -5.0, at(40.0), None)
    );
    run.submit([boat("a", 10.0, 1.0)]);
    assert_eq!(run.commands.len(), 3);
}

#[test]
fn only_a_patrol_gives_a_lesser_threat_its_turn() {
    for (patrol, turns) in [("", 0..=0), ("patrol = '5s'", 3..=6)] {
        let mut run = Run::new(site(patrol, &[FRAME]));
        run.submit([
            lasting(boat("great", 10.0, 10.0)),
            lasting(boat("lesser", 100.0, 1.0)),
        ]);
        run.until(300.0);
        assert!(
            turns.contains(&visits(&run, (101.0, 1.0))),
            "{:?}",
            run.commands
        );
        for pair in run.commands.windows(2) {
            assert!(
                pair[1].issued >= after(pair[0].issued, Duration::from_secs(3)),
                "it settles and dwells"
            );
        }
    }
}

#[test]
fn a_patrol_walks_all_over_a_standing_area_and_yields_to_a_threat() {
    let area = "patrol = '10s'\nareas = [{ id = 'fence', x = 0, y = 0, width = 32, height = 6, value = 4 }]";
    let mut run = Run::new(site(area, &[FRAME]));
    run.give([]);
    run.until(60.0);
    assert!(
        [1.0, 12.0, 20.0, 31.0]
            .iter()
            .all(|&x| visits(&run, (x, 3.0)) >= 2),
        "{:?}",
        run.commands
    );
    assert!(run.events.is_empty() && run.plan().requests == 0);
    run.submit([boat("a", 100.0, 50.0)]);
    assert_eq!(visits(&run, (101.0, 1.0)), 1);
}

#[test]
fn a_moving_threat_is_in_the_frame_when_a_slow_camera_arrives() {
    let settings = site("", &[&format!("{FRAME}\nspeed = 10")]);
    let mut run = Run::new(settings.clone());
    run.submit([boat("a", 10.0, 1.0)]);
    run.until(20.0);
    run.submit([Submission {
        time: Some(at(19.0)),
        ..moving((2.0, 0.0), boat("b", 80.0, 9.0))
    }]);
    run.until(27.0);
    let [from, to] = &run.commands[..] else {
        panic!("{:?}", run.commands)
    };
    let seconds = 1.0
        + settings.cameras[0]
            .travel_time(Some(&from.pose), &to.pose)
            .as_secs_f64();
    assert!(
        [80.0, 82.0]
            .iter()
            .all(|x| to.frame.holds((x + 2.0 * seconds, 1.0), None)),
        "{to:?} after {seconds}"
    );
}

#[test]
fn a_moving_threat_is_followed_between_reports_in_few_moves() {
    let mut run = Run::new(site("", &[FRAME]));
    run.submit([moving((1.0, 0.0), boat("a", 350.0, 1.0))]);
    for second in 2..30 {
        run.until(f64::from(second));
        assert!(
            run.commands
                .last()
                .unwrap()
                .frame
                .holds((351.0 + f64::from(second), 1.0), Some(360.0)),
            "{second}"
        );
    }
    assert!(run.commands.len() <= 8, "{:?}", run.commands);
}

#[test]
fn a_threat_that_flies_off_the_plane_stops_nothing() {
    let mut run = Run::new(settings(1));
    run.submit([
        moving((0.0, 9000.0), boat("a", 0.0, 9.0)),
        boat("b", 50.0, 1.0),
    ]);
    run.until(5.0);
    run.assert_reward(1.0);
}

#[test]
fn imaging_counts_only_at_the_resolution_asked_for_or_the_best_there_is() {
    let zoom = "frames = [{ width = 24, height = 12, resolution = 3 }, { width = 8, height = 6, resolution = 1 }]";
    let wide = "frames = [{ width = 24, height = 12, resolution = 3 }]";
    for cameras in [&[zoom][..], &[zoom, zoom], &[wide, zoom]] {
        for (resolution, count, given) in [
            (None, 1, 3.0),
            (Some(3.0), 1, 3.0),
            (Some(2.0), 6, 1.0),
            (Some(0.1), 6, 1.0),
        ] {
            let mut run = Run::new(site("", cameras));
            let mut survey = request(
                Stream::Imaging,
                "quay",
                Rect::new(0.0, 0.0, 24.0, 12.0),
                9.0,
            );
            survey.subject.parts[0].resolution = resolution;
            run.submit([survey]);
            run.until(100.0);
            let Some(Change::Own(TowerChange::Completed { pictures, .. })) = run.changes().pop()
            else {
                panic!("{:?}", run.commands)
            };
            assert!(
                (count..=count * 3 / 2).contains(&pictures.len()),
                "{cameras:?} {pictures:?}"
            );
            assert!(
                pictures
                    .iter()
                    .all(|picture| picture.frame.resolution <= Some(given)),
                "{pictures:?}"
            );
        }
    }
}
