//! Cameras that follow at a rate.

use crate::tower::optics::Pose;
use rand::{RngExt, SeedableRng};

use super::shots::{ground, towards, walker};
use super::*;

const TRACKS: &str = "tracking = true";
const PANORAMA: &str = "tracking = true\nframes = [{ width = 8, height = 6 }]";

fn on_the_sky(azimuth: f64, elevation: f64) -> [f64; 3] {
    let (east, north) = azimuth.to_radians().sin_cos();
    [east, north, elevation.to_radians().tan()]
}

/// How many commands after the first were too far from the one before to keep the picture.
fn slews(run: &Run) -> usize {
    let is_slew = run.commands.windows(2).map(|pair| {
        let (pan_rate, tilt_rate) = rates(&pair[0]);
        let seconds = (pair[1].issued - pair[0].issued).as_seconds_f64();
        let pan =
            crate::geometry::angle::turn(pair[0].pose.pan + pan_rate * seconds, pair[1].pose.pan);
        let tilt = pair[1].pose.tilt - pair[0].pose.tilt - tilt_rate * seconds;
        pan.abs().max(tilt.abs()) > pair[1].pose.fov / 4.0
    });
    is_slew.filter(|&is_slew| is_slew).count()
}

#[track_caller]
fn assert_renewed_in_time(run: &Run) {
    let commands = &run.commands;
    assert!(
        commands
            .windows(2)
            .all(|pair| pair[1].issued < pair[0].expires && pair[0].plan < pair[1].plan)
    );
    assert!(commands.last().is_some_and(|last| run.now < last.expires));
}

#[test]
fn a_climbing_aircraft_is_followed_without_losing_the_picture() {
    let mut run = ground("", &[TRACKS]);
    let mut aircraft = moving((30.0, 0.0), walker("a", (-300.0, 600.0), 1.0));
    aircraft.subject.vertical.altitude = 100.0;
    aircraft.subject.vertical.climb = 5.0;
    run.submit([aircraft]);
    for second in (4..20).map(f64::from) {
        run.until(second);
        assert!(
            run.shows(towards(
                (-300.0 + 30.0 * second, 600.0),
                101.0 + 5.0 * second
            )),
            "{second}"
        );
    }
    assert_eq!(slews(&run), 0);
    assert_renewed_in_time(&run);
    let tracking = run.commands[0].tracking.as_ref().unwrap();
    assert_eq!(tracking.picture.as_ref().unwrap().requests, ["a".into()]);
}

#[test]
fn on_a_panorama_a_threat_is_followed_across_north_and_the_camera_stops_when_it_ends() {
    let mut run = Run::new(site("", &[PANORAMA]));
    run.submit([moving((3.0, 0.2), boat("a", 330.0, 1.0))]);
    for second in (2..29).map(f64::from) {
        run.until(second);
        assert!(
            run.shows(on_the_sky(331.0 + 3.0 * second, 1.0 + 0.2 * second)),
            "{second}"
        );
    }
    assert_eq!(slews(&run), 0);
    assert_renewed_in_time(&run);
    assert!((rates(run.commands.last().unwrap()).0 - 3.0).abs() < 1e-6);
    run.until(60.0);
    let last = run.commands.last().unwrap();
    assert!(last.tracking.is_some() && rates(last) == (0.0, 0.0) && last.issued == at(30.0));
    assert_eq!(run.wake, None);
}

#[test]
fn a_command_is_renewed_while_a_solve_does_not_come_back() {
    let mut run = Run::new(site("", &[PANORAMA]));
    run.submit([moving((1.0, 0.0), boat("a", 10.0, 1.0))]);
    let mut jobs = Vec::new();
    while let Some(wake) = run.wake.filter(|&wake| wake < at(20.0)) {
        run.now = wake;
        jobs.extend(run.step([]));
    }
    assert!(jobs.len() == 1 && run.commands.len() > 5);
    assert_renewed_in_time(&run);
}

#[test]
fn a_camera_that_was_cut_off_is_taken_to_have_stopped() {
    let mut run = Run::new(site("", &[PANORAMA]));
    run.submit([moving((4.0, 0.0), boat("a", 10.0, 1.0))]);
    run.give([Input::Disconnected]);
    run.until(20.0);
    assert_eq!(run.commands.len(), 1);
    run.give([Input::Connected {
        undelivered: Vec::new(),
    }]);
    run.until(22.0);
    assert!(
        run.shows(on_the_sky(11.0 + 4.0 * 22.0, 1.0)),
        "{:?}",
        run.commands
    );
}

/// Every tenth of a second of every command, until it expires.
#[track_caller]
fn assert_paths_keep_clear(run: &Run, hidden: &[[f64; 3]], pans: std::ops::RangeInclusive<f64>) {
    let moving = run
        .commands
        .iter()
        .filter(|command| rates(command) != (0.0, 0.0));
    assert!(
        moving.count() > 10 && run.violations.is_empty(),
        "{:?}",
        run.violations
    );
    for command in &run.commands {
        for seconds in (0..=50).map(|tenths| f64::from(tenths) / 10.0) {
            assert!(
                pans.contains(&(command.pose.pan + rates(command).0 * seconds)),
                "{command:?}"
            );
            assert!(
                !hidden
                    .iter()
                    .any(|&point| in_picture(command, seconds, point)),
                "{command:?}"
            );
        }
    }
}

#[test]
fn no_path_over_the_ground_shows_a_mask_or_passes_a_limit() {
    let mask = "masks = [{ x = 200, y = -30, width = 40, height = 60 }]";
    let mut run = ground(mask, &["tracking = true\npan = [40, 150]"]);
    run.step_limit = 50;
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    for round in 0..12 {
        let [x, y, north] =
            [150.0..400.0, -200.0..200.0, -20.0..20.0].map(|range| random.random_range(range));
        run.submit([moving((0.0, north), walker("a", (x, y), 1.0))]);
        run.until(f64::from(round + 1) * 6.0);
    }
    let grid = (0..5 * 31).map(|step| {
        (
            200.0 + f64::from(step % 5) * 10.0,
            f64::from(step / 5) * 2.0 - 30.0,
        )
    });
    let hidden: Vec<_> = grid
        .flat_map(|point| [towards(point, 0.0), towards(point, 2.0)])
        .collect();
    assert_paths_keep_clear(&run, &hidden, 40.0..=150.0);
}

#[test]
fn no_path_over_a_panorama_shows_a_mask_or_passes_a_limit() {
    let mask = "masks = [{ x = 90, y = -5, width = 1, height = 10 }]";
    let mut run = Run::new(site(mask, &[&format!("{PANORAMA}\npan = [40, 150]")]));
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    for round in 0..20 {
        let [x, rate] = [40.0..150.0, -6.0..6.0].map(|range| random.random_range(range));
        run.submit([moving((rate, 0.0), boat("a", x, 1.0))]);
        run.until(f64::from(round + 1) * 8.0);
    }
    let hidden: Vec<_> = (-5..=5)
        .map(|elevation| on_the_sky(90.5, elevation.into()))
        .collect();
    assert_paths_keep_clear(&run, &hidden, 40.0..=150.0);
}

#[test]
fn the_guard_finds_what_lies_between_the_ends_of_a_path() {
    let mask = "masks = [{ x = 90, y = 0, width = 0.01, height = 0.01 }]";
    let settings = site(
        mask,
        &["tracking = true\nblind = [[200, 200.01]]\npan = [10, 350]"],
    );
    let paths = [
        (60.0, 5.0),
        (60.0, 12.0),
        (190.0, 4.0),
        (340.0, 8.0),
        (120.0, -12.0),
    ];
    let verdicts = paths.map(|(pan, rate)| {
        let shot = Pose {
            pan,
            tilt: 0.0,
            fov: 2.0,
        }
        .at_rates(rate, 0.0);
        settings.obey(0, None, shot).err()
    });
    use GuardViolation::{Blind, Mask, Pan};
    assert!(
        matches!(
            verdicts,
            [
                None,
                Some(Mask(0)),
                Some(Blind(_)),
                Some(Pan(_)),
                Some(Mask(0))
            ]
        ),
        "{verdicts:?}"
    );
}
