use oapd_solver::Status;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::scene::Stream;
use crate::tower::plan::PlanStatus;
use crate::tower::settings::{Policy, TowerSettings};

#[test]
fn a_threat_that_jitters_by_a_tenth_of_its_size_causes_one_move() {
    let sizes = [
        (0.5, 0.5),
        (2.0, 2.0),
        (4.0, 3.0),
        (6.0, 4.5),
        (7.6, 5.7),
        (8.0, 6.0),
    ];
    for (seed, (width, height)) in sizes.repeat(3).into_iter().enumerate() {
        let mut random = rand_pcg::Pcg64::seed_from_u64(seed as u64);
        let mut run = Run::new(settings(4));
        for tick in 0..200 {
            run.until(f64::from(tick) / 5.0);
            let (x, y) = (
                width * random.random_range(-0.1..0.1),
                height * random.random_range(-0.1..0.1),
            );
            run.submit([request(
                Stream::Threats,
                "a",
                Rect::new(x, y, width, height),
                10.0,
            )]);
        }
        assert_eq!(run.commands.len(), 1, "{width} by {height}");
    }
}

#[test]
fn a_threat_that_creeps_further_than_jitter_explains_is_followed() {
    let mut run = Run::new(settings(1));
    for step in 0..=10 {
        run.until(f64::from(step) * 5.0);
        run.submit([request(
            Stream::Threats,
            "a",
            Rect::new(f64::from(step) * 0.5, 0.0, 8.0, 6.0),
            10.0,
        )]);
    }
    assert_eq!(
        run.commands
            .iter()
            .map(|command| command.frame.x)
            .collect::<Vec<_>>(),
        [0.0, 2.0, 4.0]
    );
}

#[test]
fn among_moving_threats_a_modest_gain_must_pay_for_a_long_slew() {
    for (x, value, moves) in [(170.0, 120.0, 1), (25.0, 120.0, 2), (170.0, 200.0, 2)] {
        let mut run = Run::new(settings(1));
        run.submit([moving((0.01, 0.0), boat("a", 10.0, 100.0))]);
        run.until(5.0);
        run.submit([boat("b", x, value)]);
        assert_eq!(run.commands.len(), moves, "{value} at {x}");
    }
}

#[test]
fn after_any_turmoil_the_plan_comes_to_rest_near_the_best_and_says_what_was_commanded() {
    for seed in 0..30 {
        let mut random = rand_pcg::Pcg64::seed_from_u64(seed);
        let mut run = Run::new(settings(3));
        for tick in 0..40 {
            run.until(f64::from(tick) / 5.0);
            let [x, y, width, height, value] =
                [-15.0..15.0, -8.0..8.0, 1.0..7.0, 1.0..5.0, 1.0..9.0]
                    .map(|range| random.random_range(range));
            run.submit([request(
                Stream::Threats,
                &(tick % 12).to_string(),
                Rect::new(x, y, width, height),
                value,
            )]);
        }
        run.until(20.0);
        assert!(
            run.plan().issued < at(15.0) && run.plan().solution.gap < 0.1,
            "seed {seed}: {:?}",
            run.plan()
        );
        for (camera, frame) in run.plan().solution.frames.iter().enumerate() {
            assert_eq!(
                run.commands
                    .iter()
                    .rfind(|command| command.camera == camera)
                    .unwrap()
                    .frame,
                frame.rect
            );
        }
    }
}

#[test]
fn a_trivial_gain_is_held_unless_hysteresis_is_zero() {
    for (hysteresis, reward, status) in [
        (0.05, 100.0, PlanStatus::Held),
        (0.0, 104.0, PlanStatus::Solved(Status::Optimal)),
    ] {
        let mut run = Run::new(TowerSettings {
            policy: Policy {
                hysteresis,
                ..Policy::default()
            },
            ..settings(1)
        });
        run.submit([boat("a", 10.0, 100.0)]);
        run.until(5.0);
        run.submit([boat("b", 100.0, 104.0)]);
        run.until(10.0);
        run.assert_reward(reward);
        assert!(run.plan().status == status && run.plan().solution.bound > 103.999);
    }
}

#[test]
fn a_modest_gain_waits_for_min_hold_and_a_doubling_does_not() {
    for (value, moved_at) in [(150.0, 2.0), (200.0, 0.5)] {
        let mut run = Run::new(settings(1));
        run.submit([boat("a", 10.0, 100.0)]);
        run.until(0.5);
        run.submit([boat("b", 100.0, value)]);
        run.until(10.0);
        assert_eq!(
            (run.commands.len(), run.commands[1].issued),
            (2, at(moved_at))
        );
    }
}

#[test]
fn a_gain_is_weighed_against_the_moved_camera_alone() {
    let mut run = Run::new(settings(2));
    run.submit([boat("great", 200.0, 10_000.0), boat("a", 10.0, 10.0)].map(lasting));
    run.until(5.0);
    run.submit([lasting(boat("b", 50.0, 12.0))]);
    run.until(15.0);
    run.assert_reward(10_012.0);
}

#[test]
fn a_trivial_move_does_not_ride_along_with_a_valuable_one() {
    let mut run = Run::new(settings(2));
    run.submit([boat("great", 200.0, 10_000.0), boat("a", 10.0, 100.0)]);
    run.until(5.0);
    run.submit([boat("great", 220.0, 10_000.0), boat("b", 30.0, 101.0)]);
    run.assert_reward(10_100.0);
    assert_eq!(run.commands.len(), 3);
}

#[test]
fn still_threats_whose_values_wobble_by_a_tenth_do_not_swing_a_camera() {
    let mut run = Run::new(settings(1));
    let mut random = rand_pcg::Pcg64::seed_from_u64(3);
    for tick in 0..300 {
        run.until(f64::from(tick) * 0.2);
        run.submit(
            [("a", 10.0), ("b", 130.0)].map(|(id, x)| boat(id, x, random.random_range(9.0..11.0))),
        );
    }
    assert_eq!(run.commands.len(), 1);
}

#[test]
fn a_small_gain_that_lasts_pays_for_its_slew_in_the_end() {
    let mut run = Run::new(settings(1));
    run.submit([lasting(boat("a", 10.0, 10.0))]);
    run.until(10.0);
    run.submit([lasting(boat("b", 130.0, 11.0))]);
    run.until(100.0);
    // The slew blinds it for 1.6 s, which a tenth more makes good in 16 s.
    let [_, moved] = &run.commands[..] else {
        panic!("{:?}", run.commands)
    };
    assert!((at(23.0)..at(33.0)).contains(&moved.issued), "{moved:?}");
    assert_eq!(run.plan().status, PlanStatus::Solved(Status::Optimal));
}
