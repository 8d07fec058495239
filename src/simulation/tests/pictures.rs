//! Heads, their pictures, and what those earn.

use oapd_solver::shots::Shot;

use super::{assert_near, at, mast, scene};
use crate::geometry::{Rect, RectExt};
use crate::simulation::camera::SimulatedCamera;
use crate::simulation::pinhole::Pinhole;
use crate::simulation::score::Tally;
use crate::simulation::threat::Threat;
use crate::tower::optics::Pose;
use crate::tower::settings::TowerSettings;

fn send(camera: &mut SimulatedCamera, seconds: f64, [pan, fov, pan_rate]: [f64; 3]) {
    let shot = Shot {
        pan_rate,
        ..Shot::still([pan, 0.0, fov])
    };
    camera.send(camera.command(shot), at(seconds));
}

fn threat(rect: Rect, altitude: f64, resolution: Option<f64>) -> Threat {
    Threat {
        id: "one".into(),
        rect,
        altitude,
        target_height: None,
        value: 3.0,
        resolution,
    }
}

/// The share that a level picture to the north earns.
fn watched(scene: &TowerSettings, fov: f64, threat: &Threat) -> f64 {
    let pose = Pose {
        pan: 0.0,
        tilt: 0.0,
        fov,
    };
    let mut tally = Tally::default();
    let pictures = [Pinhole::new(&scene.cameras[0].model, pose)];
    tally.count(threat, &pictures, scene, at(0.0));
    tally.score(&SimulatedCamera::all(scene), 1.0).watched
}

#[test]
fn a_head_is_blind_while_it_turns_zooms_and_settles() {
    let scene = mast("");
    let camera = &mut SimulatedCamera::all(&scene)[0];
    send(camera, 0.0, [0.0, 40.0, 0.0]);
    send(camera, 10.0, [90.0, 40.0, 0.0]);
    assert_eq!(camera.view(at(11.29)), None);
    assert_eq!(camera.view(at(11.31)).unwrap().pan, 90.0);
    // Half way there, it has half as far to come back.
    send(camera, 10.5, [0.0, 40.0, 0.0]);
    assert_eq!(camera.view(at(11.29)), None);
    assert_eq!(camera.view(at(11.31)).unwrap().pan, 0.0);
    send(camera, 20.0, [0.0, 5.0, 0.0]);
    assert_eq!(camera.view(at(21.79)), None);
    assert_eq!(camera.view(at(21.81)).unwrap().fov, 5.0);
    assert_eq!(camera.slews, 4);
}

#[test]
fn a_tracking_head_keeps_its_picture_through_a_correction_and_stops_when_its_command_expires() {
    let scene = mast("tracking = true");
    let camera = &mut SimulatedCamera::all(&scene)[0];
    send(camera, 0.0, [10.0, 20.0, 2.0]);
    send(camera, 3.0, [18.0, 20.0, 2.0]);
    assert_near(camera.view(at(3.2)).unwrap().pan, 17.4, 1e-6);
    assert_near(camera.view(at(7.0)).unwrap().pan, 26.0, 1e-6);
    assert_near(camera.view(at(60.0)).unwrap().pan, 28.0, 1e-6);
    assert_eq!([camera.commands, camera.slews], [2, 1]);
}

#[test]
fn another_head_ignores_rates() {
    let scene = mast("");
    let camera = &mut SimulatedCamera::all(&scene)[0];
    send(camera, 0.0, [10.0, 20.0, 2.0]);
    assert_eq!(camera.view(at(4.0)).unwrap().pan, 10.0);
}

#[test]
fn a_small_threat_pays_only_while_all_of_it_is_shown_and_in_range() {
    // At 100 m this picture is 38.4 m by 21.6 m, so a pixel is 2 cm.
    let fov = 2.0 * 0.192_f64.atan().to_degrees();
    let scene = mast("");
    for (centre, altitude, resolution, expected) in [
        ((0.0, 100.0), 9.0, 0.02, 1.0),
        ((0.0, 100.0), 9.0, 0.005, 0.25),
        ((18.5, 100.0), 9.0, 0.05, 1.0),
        ((18.8, 100.0), 9.0, 0.05, 0.0),
        ((0.0, 100.0), 18.6, 0.05, 1.0),
        ((0.0, 100.0), 18.9, 0.05, 0.0),
        ((0.0, -100.0), 9.0, 0.05, 0.0),
        ((0.0, 501.0), 9.0, 0.05, 0.0),
    ] {
        let threat = threat(Rect::centred(centre, 1.0, 1.0), altitude, Some(resolution));
        assert_near(watched(&scene, fov, &threat), expected, 1e-9);
    }
}

#[test]
fn a_large_threat_on_a_panorama_pays_by_the_cells_in_the_real_picture() {
    let scene = scene(
        "[[scenes]]\nid = 'bay'\ncameras = [{ id = 'dome', frames = [{ width = 12, height = 3 }] }]",
    );
    // It is taller than the frame but not than the picture, and its left half is inside.
    let front = threat(Rect::new(-2.1, -3.0, 16.0, 6.0), 0.0, None);
    assert_near(watched(&scene, 12.0, &front), 0.5, 1e-9);
}
