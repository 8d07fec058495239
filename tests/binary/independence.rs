//! No scene holds up another. Each test judges by the order of events, never by the time that they take.

use std::fs;
use std::num::NonZero;
use std::path::Path;
use std::time::Duration;

use serde_json::{Value, json};

use crate::rig::{Rig, boat, scene, wait};

const MESSAGE_BYTES: usize = 1 << 20;
/// The updates in a message that is slow to read.
const UPDATES: usize = 10_000;
/// Enough of the largest messages to pass the 256 MiB that may wait.
const FILLERS: usize = 270;
/// Enough slow messages to keep a scene busy until all the fillers have come.
const BLOCKERS: usize = 40;

/// The ids of one more scene than there are cores.
fn busy_scenes() -> Vec<String> {
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    (0..=cores).map(|number| format!("busy{number}")).collect()
}

/// One satellite with a week to plan, and the longest budget.
fn orbit_scene(id: &str, elements: &Path) -> String {
    format!(
        "[[scenes]]\nid = '{id}'\nkind = 'orbit'\nbudget = '60s'\nhorizon = '7days'\n\
         [[scenes.satellites]]\nid = 'avocet'\nframe = {{ width = 20000, height = 20000 }}\n\
         elements = {elements:?}\n"
    )
}

/// Elements of today, as the scenes run on the system's clock.
fn elements() -> Value {
    json!({
        "NORAD_CAT_ID": 90001, "EPOCH": chrono::Utc::now(), "MEAN_MOTION": 14.58, "BSTAR": 0,
        "ECCENTRICITY": 0.0001, "INCLINATION": 98.2, "RA_OF_ASC_NODE": 335,
        "ARG_OF_PERICENTER": 0, "MEAN_ANOMALY": 50,
    })
}

/// Squares round the Arctic, which the satellite passes on every orbit.
fn arctic_survey() -> Value {
    let squares = (0..360).map(|lon| {
        json!({"id": lon, "x": lon - 180, "y": 78, "width": 1, "height": 3, "value": 1, "ttl": "7days"})
    });
    squares.collect()
}

/// Updates of one threat that is not due yet, so only the first has an event and none is planned for.
fn slow_message() -> String {
    let update = r#"{"id":1,"x":1,"y":1,"width":1,"height":1,"value":1,"not_before":"2200-01-01T00:00:00Z"}"#;
    format!("[{}]", [update; UPDATES].join(","))
}

fn requests_total(scene: &str) -> String {
    format!(r#"oapd_requests_total{{scene="{scene}",stream="threats"}}"#)
}

fn rejected_total(scene: &str, reason: &str) -> String {
    format!(r#"oapd_requests_rejected_total{{reason="{reason}",scene="{scene}"}}"#)
}

/// Returns once `bay` has commanded its camera and the health check has answered.
fn aim_a_camera(rig: &Rig) {
    rig.client.send("bay/threats", boat("skiff", 40.0, 5.0));
    rig.client.wait_for("bay/cameras/c0/command", |_| true);
    assert_eq!(rig.daemon.get("/healthz").0, 200);
}

/// Sends more than may wait, faster than the scene can read it. The fillers are no JSON, so each is
/// rejected at its first byte once its turn comes.
fn overflow(rig: &Rig, topic: &str) {
    let slow = slow_message();
    for _ in 0..BLOCKERS {
        rig.client.send(topic, &slow);
    }
    let filler = "?".repeat(MESSAGE_BYTES);
    for _ in 0..FILLERS {
        rig.client.send(topic, &filler);
    }
}

#[test]
fn a_camera_is_commanded_before_any_of_more_long_orbit_plans_than_cores() {
    let fleets = busy_scenes();
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, elements().to_string()).unwrap();
    let scenes: String = fleets
        .iter()
        .map(|id| orbit_scene(id, file.path()))
        .collect();
    let rig = Rig::start(&(scene("bay", 1) + &scenes));
    for id in &fleets {
        rig.client.wait_for(&format!("{id}/plan"), |_| true);
        rig.client.send(&format!("{id}/imaging"), arctic_survey());
    }
    // A scene starts its plan in the round that accepts the requests.
    for id in &fleets {
        let events = format!("{id}/events");
        rig.client.wait_for(&events, |event| event["id"] == "359");
    }
    aim_a_camera(&rig);
    for id in &fleets {
        let plans = rig.client.all(&format!("{id}/plan"));
        assert!(plans.iter().all(|plan| plan["requests"] == 0), "{id}");
    }
}

#[test]
fn a_camera_is_commanded_while_more_flooded_scenes_than_cores_have_a_backlog() {
    const MESSAGES: usize = 16;
    let flooded = busy_scenes();
    let scenes: String = flooded.iter().map(|id| scene(id, 1)).collect();
    let rig = Rig::start(&(scene("bay", 1) + &scenes));
    let slow = slow_message();
    for _ in 0..MESSAGES {
        for id in &flooded {
            rig.client.send(&format!("{id}/threats"), &slow);
        }
    }
    // The broker keeps the order, so the threat reaches the daemon after the whole flood.
    aim_a_camera(&rig);
    for id in &flooded {
        let read = rig.daemon.metric(&requests_total(id));
        assert!(read < (MESSAGES * UPDATES) as f64, "{id}");
        assert_eq!(rig.daemon.metric(&rejected_total(id, "limit")), 0.0);
    }
}

#[test]
fn a_scene_past_the_backlog_limit_is_told_so_while_another_works() {
    let rig = Rig::start(&(scene("bay", 1) + &scene("busy", 1)));
    overflow(&rig, "busy/threats/radar");
    aim_a_camera(&rig);
    let event = rig.client.event(Value::Null, "rejected");
    let reason = event["reason"].as_str().unwrap();
    assert!(reason.contains("too far behind"), "{reason}");
    eprintln!(
        "DBG {} {}",
        rig.daemon.metric(&requests_total("busy")),
        rig.daemon.metric(&rejected_total("busy", "limit"))
    );
    assert_eq!(event["source"], "radar");
    assert!(rig.daemon.metric(&rejected_total("busy", "limit")) > 0.0);
    assert_eq!(rig.daemon.metric(&rejected_total("bay", "limit")), 0.0);
}

#[test]
fn a_lone_scene_loses_nothing_of_a_flood_past_the_backlog_limit() {
    let rig = Rig::start(&scene("bay", 1));
    overflow(&rig, "bay/threats/radar");
    // One wait for each message, so that a slow machine fails only if it stands still.
    let updates = requests_total("bay");
    for message in 1..=BLOCKERS {
        wait_for_at_least(&rig, &updates, message * UPDATES);
    }
    wait_for_at_least(&rig, &rejected_total("bay", "malformed"), FILLERS);
    assert_eq!(rig.daemon.metric(&rejected_total("bay", "limit")), 0.0);
    aim_a_camera(&rig);
}

fn wait_for_at_least(rig: &Rig, series: &str, count: usize) {
    wait(series, || {
        std::thread::sleep(Duration::from_millis(50));
        (rig.daemon.metric(series) >= count as f64).then_some(())
    });
}
