//! Failures, joysticks, outages and pictures.

use super::*;
use crate::simulators::{JPEG, Layout, Quirk};

fn online(rig: &Rig) -> f64 {
    rig.daemon
        .metric("oapd_camera_online{camera=\"c0\",scene=\"bay\"}")
}

#[test]
fn a_camera_that_hangs_delays_no_other() {
    let hung = Camera::onvif(&[]);
    let sound = Camera::vapix(&[]);
    // Its timeout is longer than this test will wait for the other.
    let tables = table("c0", &hung, "pan = [0, 90]", "timeout = 60")
        + &table("c1", &sound, "pan = [90, 170]", "");
    let rig = start(&format!("{SCENE}{tables}"));
    rig.wait_for_state("c0", "online");
    hung.head().quirks.push(Quirk::Silent);
    rig.watch(45.0, 0.0);
    rig.client.wait_for("/c0/command", |_| true);
    rig.image(120.0, 0.0);
    rig.image(160.0, 0.0);
}

#[test]
fn bad_replies_are_counted_by_cause_and_the_camera_returns_by_itself() {
    let faults = [
        (Quirk::Silent, "timeout"),
        (Quirk::SendsGarbage, "garbled"),
        (Quirk::Floods, "oversized"),
    ];
    let kinds: [fn() -> Camera; 4] = [
        || Camera::onvif(&[]),
        || Camera::vapix(&[]),
        || Camera::visca("sony", Layout::G2, &[]),
        || Camera::pelco("tcp", &[]),
    ];
    std::thread::scope(|scope| {
        for (kind, (quirk, cause)) in kinds
            .into_iter()
            .flat_map(|kind| faults.map(|fault| (kind, fault)))
        {
            scope.spawn(move || {
                let camera = kind();
                let rig = drive(&camera, "", "timeout = 1\nfeedback = true");
                rig.wait_for_state("c0", "online");
                camera.head().quirks.push(quirk);
                assert!(!rig.fails(cause).contains(char::is_control));
                rig.watch(25.0, -5.0);
                camera.head().quirks.clear();
                camera.reaches(25.0, -5.0);
                rig.wait_for_state("c0", "online");
            });
        }
    });
}

#[test]
fn a_reply_that_declares_entities_is_refused_and_the_camera_shows_offline() {
    let camera = Camera::onvif(&[Quirk::SendsEntities]);
    let rig = drive(&camera, "", "");
    assert!(rig.fails("garbled").contains("DTD"));
    assert_eq!(online(&rig), 0.0);
    camera.head().quirks.clear();
    rig.wait_for_state("c0", "online");
    assert_eq!(online(&rig), 1.0);
}

#[test]
fn a_camera_moved_by_a_joystick_is_left_alone_until_it_is_handed_back() {
    let camera = Camera::vapix(&[]);
    let rig = drive(&camera, "", "manual_hold = '1h'");
    rig.image(30.0, 0.0);
    camera.head().push_to(-80.0, -20.0);
    rig.watch(60.0, 0.0);
    rig.wait_for_state("c0", "held");
    camera.wait_for_readings(2);
    assert_eq!(camera.head().targets.len(), 1);
    assert_eq!(
        rig.daemon
            .metric("oapd_camera_manual_moves_total{camera=\"c0\",scene=\"bay\"}"),
        1.0
    );
    rig.client
        .send("bay/cameras/c0/control", json!({"hold": 0}));
    camera.reaches(60.0, 0.0);
}

#[test]
fn the_hold_after_a_joystick_runs_out_even_if_it_struck_in_mid_move() {
    let camera = Camera::vapix(&[]);
    camera.head().degrees_per_second = 0.5;
    let rig = drive(&camera, "", "manual_hold = '200ms'");
    rig.watch(60.0, 0.0);
    wait("the move", || camera.head().targets.pop());
    camera.head().push_to(-80.0, -20.0);
    camera.head().degrees_per_second = 300.0;
    camera.reaches(60.0, 0.0);
    wait("the hold", || {
        rig.client
            .all("/c0/status")
            .into_iter()
            .find(|status| status["held"] == true)
    });
    assert_eq!(rig.errors("stalled"), 0.0);
}

#[test]
fn a_driven_camera_works_on_while_the_broker_is_down() {
    let camera = Camera::vapix(&[]);
    camera.head().degrees_per_second = 0.5;
    let mut rig = drive(&camera, "", "");
    let mut later = spot("later", 90.0, 0.0);
    later["value"] = 0.5.into();
    rig.client
        .send("bay/imaging", json!([spot("first", 30.0, 0.0), later]));
    wait("the first move", || camera.head().targets.pop());
    rig.broker.kill();
    rig.daemon.logged("no connection to the broker");
    camera.head().degrees_per_second = 300.0;
    camera.reaches(90.0, 0.0);
}

#[test]
fn pictures_are_saved_on_request_from_where_each_frame_was() {
    let camera = Camera::vapix(&[Quirk::Digest]);
    let rig = drive(&camera, "", "");
    assert!(
        rig.image(90.0, 0.0)["pictures"][0].get("file").is_none()
            && camera.head().snapshots.is_empty()
    );
    rig.client.send(
        "bay/imaging",
        json!({"id": "quay", "x": 10, "y": 0, "width": 12, "height": 2, "value": 1, "save": true}),
    );
    let pictures = rig.client.event("quay", "completed")["pictures"]
        .as_array()
        .unwrap()
        .clone();
    let snapshots = camera.head().snapshots.clone();
    assert!(pictures.len() >= 3 && snapshots.len() == pictures.len());
    for (picture, at) in pictures.iter().zip(snapshots) {
        assert!((picture["frame"]["x"].as_f64().unwrap() + 2.0 - at.pan).abs() <= 1.0);
        assert_eq!(
            std::fs::read(picture["file"].as_str().unwrap()).unwrap(),
            JPEG
        );
    }
}

#[test]
fn a_picture_that_cannot_be_saved_says_why_and_still_counts() {
    let rig = drive(&Camera::pelco("tcp", &[]), "", "");
    let mut request = spot("quay", 30.0, 0.0);
    request["save"] = true.into();
    rig.client.send("bay/imaging", request);
    assert_eq!(
        rig.client.event("quay", "completed")["pictures"][0]["error"],
        "unsupported: its protocol has no snapshots"
    );
    assert_eq!(online(&rig), 1.0);
}
