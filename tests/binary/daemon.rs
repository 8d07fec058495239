//! `oapd run` through Mosquitto.

use serde_json::{Value, json};

use crate::rig::{Client, Rig, boat, scene, wait};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_threat_gets_a_command_a_plan_and_its_events() {
    let rig = Rig::start(&scene("bay", 2));
    rig.client.send(
        "bay/threats/radar/1",
        json!({"id": "a", "x": 98, "y": -1.5, "width": 4, "height": 3, "rate": 2}),
    );
    let plan = rig.client.plan_worth(24.0);
    assert_eq!(
        (&plan["status"], &plan["requests"]),
        (&json!("optimal"), &json!(1))
    );
    assert_eq!(rig.client.event("a", "scheduled")["source"], "radar/1");
    assert_eq!(rig.client.event("a", "accepted")["stream"], "threats");

    let [command] = &rig.client.all("/command")[..] else {
        panic!("one camera is enough")
    };
    assert_eq!(
        (&command["plan"], &command["camera"]),
        (&plan["sequence"], &plan["frames"][0]["camera"])
    );
    // On the horizon the corners decide: they stand 1.5 degrees up and 2 to the side, in a 16:9 picture.
    let half_width = 1.5_f64.to_radians().tan() / 2_f64.to_radians().cos() * 16.0 / 9.0;
    let fov = 2.0 * half_width.atan().to_degrees();
    let zoom = 31.5_f64.to_radians().tan() / half_width;
    for (name, expected) in [("pan", 100.0), ("tilt", 0.0), ("fov", fov), ("zoom", zoom)] {
        assert!(
            (number(&command[name]) - expected).abs() < 1e-4,
            "{name} is not {expected}: {command}"
        );
    }
}

#[test]
fn requests_are_replaced_cancelled_and_expired_source_by_source() {
    let rig = Rig::start(&scene("bay", 2));
    let client = &rig.client;
    client.send("bay/threats/radar", boat("1", 10.0, 5.0));
    client.send("bay/threats/sonar", boat("1", 50.0, 7.0));
    client.plan_worth(12.0);
    client.send("bay/threats/radar", boat("1", 90.0, 20.0));
    assert_eq!(client.plan_worth(27.0)["warm_start"], true);
    client.send("bay/threats/sonar", json!({"id": 1, "cancel": true}));
    client.plan_worth(20.0);
    assert_eq!(client.event("1", "cancelled")["source"], "sonar");
    client.send(
        "bay/threats/radar",
        json!({"id": "1", "x": 90, "y": 0, "width": 2, "height": 2, "value": 20, "ttl": 0.2}),
    );
    assert_eq!(client.plan_worth(0.0)["requests"], 0);
    client.event("1", "expired");
}

#[test]
fn bad_messages_are_rejected_by_name_and_harm_nothing() {
    let rig = Rig::start(&scene("bay", 1));
    let client = &rig.client;
    let mut flat = boat("flat", 0.0, 1.0);
    flat["height"] = 0.into();
    client.send("bay/threats", json!([flat, boat("good", 10.0, 5.0)]));
    client.send(
        "bay/threats",
        boat("padded", 0.0, 99.0).to_string() + &" ".repeat(2 << 20),
    );
    client.send("bay/threats", boat("after", 11.0, 2.0));
    client.plan_worth(7.0);
    assert!(
        client.event("flat", "rejected")["reason"]
            .as_str()
            .unwrap()
            .starts_with("height")
    );
    assert!(
        client.event(Value::Null, "rejected")["reason"]
            .as_str()
            .unwrap()
            .contains("1048576")
    );
    assert_eq!(
        rig.daemon
            .metric(r#"oapd_requests_rejected_total{reason="limit",scene="bay"}"#),
        1.0
    );
}

#[test]
fn a_camera_that_is_offline_or_held_is_planned_around() {
    let rig = Rig::start(&scene("bay", 2));
    let client = &rig.client;
    client.send(
        "bay/threats",
        json!([boat("a", 10.0, 5.0), boat("b", 50.0, 7.0)]),
    );
    client.plan_worth(12.0);
    client.send("bay/cameras/c0/state", json!({"online": false}));
    assert_eq!(client.plan_worth(7.0)["frames"][0]["camera"], "c1");
    assert_eq!(
        rig.daemon
            .metric(r#"oapd_camera_online{camera="c0",scene="bay"}"#),
        0.0
    );
    client.send("bay/cameras/c0/state", json!({"online": true}));
    client.plan_worth(12.0);
    client.send("bay/cameras/c1/control", json!({"hold": "1h"}));
    assert_eq!(client.plan_worth(7.0)["frames"][0]["camera"], "c0");
    client.send("bay/cameras/c1/control", json!({"hold": 0}));
    client.plan_worth(12.0);
}

#[test]
fn scenes_are_independent() {
    let rig = Rig::start(&(scene("east", 1) + &scene("west", 1)));
    rig.client.send("east/threats", boat("a", 10.0, 5.0));
    rig.client.send("west/threats", boat("a", 50.0, 7.0));
    rig.client.wait_for("east/plan", |plan| {
        (number(&plan["reward"]) - 5.0).abs() < 1e-4
    });
    rig.client.wait_for("west/plan", |plan| {
        (number(&plan["reward"]) - 7.0).abs() < 1e-4
    });
}

#[test]
fn zoom_reach_masks_discount_and_north_reach_the_solver() {
    let rig = Rig::start(
        "[[scenes]]
        id = 'bay'
        budget = '20s'
        discount = 2
        masks = [{ x = 200, y = -10, width = 20, height = 20 }]
        [[scenes.cameras]]
        id = 'zoom'
        frames = [{ width = 2, height = 2, resolution = 1 }, { width = 10, height = 10, resolution = 2 }]
        [[scenes.cameras]]
        id = 'north'
        frames = [{ width = 6, height = 2 }]
        reach = [{ x = 350, y = -5, width = 20, height = 10 }]",
    );
    let requests = json!([
        {"id": "across-north", "x": 357, "y": 0, "width": 6, "height": 2, "value": 3},
        {"id": "detailed", "x": 100, "y": 0, "width": 10, "height": 10, "value": 100, "resolution": 1},
        boat("masked", 205.0, 1000.0),
    ]);
    rig.client.send("bay/threats", requests);
    // The wide frame earns a quarter of the detailed request, and the narrow one a twenty-fifth.
    rig.client.plan_worth(28.0);
    assert_eq!(
        rig.client.wait_for("zoom/command", |_| true)["frame"]["width"],
        10.0
    );
    assert!(
        number(&rig.client.wait_for("north/command", |_| true)["pan"])
            .to_radians()
            .cos()
            > 0.999_999
    );
}

#[test]
fn an_imaging_request_is_swept_and_its_pictures_are_listed() {
    let rig = Rig::start(
        "[[scenes]]\nid = 'bay'\nbudget = '20s'\ndwell = '10ms'
        cameras = [{ id = 'c0', frames = [{ width = 4, height = 3 }], speed = 9000, settle = 0 }]",
    );
    rig.client.send(
        "bay/imaging",
        json!({"id": "quay", "x": 0, "y": 0, "width": 8, "height": 3, "value": 1}),
    );
    let event = rig.client.event("quay", "completed");
    assert!(number(&event["coverage"]) >= 0.95);
    let pictures = event["pictures"].as_array().unwrap();
    assert!(
        pictures.len() >= 2 && pictures.iter().all(|picture| picture["camera"] == "c0"),
        "{event}"
    );
}

#[test]
fn every_series_is_there_from_the_start_and_counts() {
    let rig = Rig::start(&scene("bay", 1));
    let series = [
        (r#"oapd_requests_total{scene="bay",stream="threats"}"#, 1.0),
        (r#"oapd_requests_active{scene="bay",stream="threats"}"#, 1.0),
        (r#"oapd_commands_total{camera="c0",scene="bay"}"#, 1.0),
        (r#"oapd_plan_reward{scene="bay"}"#, 5.0),
        (r#"oapd_reaction_duration_seconds_count{scene="bay"}"#, 1.0),
        (r#"oapd_solves_total{scene="bay",status="deadline"}"#, 0.0),
        (r#"oapd_deadline_overruns_total{scene="bay"}"#, 0.0),
    ];
    for (name, _) in &series {
        assert_eq!(rig.daemon.metric(name), 0.0, "{name}");
    }
    rig.client.send("bay/threats", boat("a", 10.0, 5.0));
    rig.client.plan_worth(5.0);
    for (name, value) in &series {
        assert!((rig.daemon.metric(name) - value).abs() < 1e-4, "{name}");
    }
    assert_eq!(
        rig.daemon
            .metric(r#"oapd_solves_total{scene="bay",status="optimal"}"#),
        2.0
    );
    assert_eq!(
        rig.daemon.metric(&format!(
            r#"oapd_build_info{{version="{}"}}"#,
            env!("CARGO_PKG_VERSION")
        )),
        1.0
    );
}

#[test]
fn a_latecomer_finds_the_plan_and_the_status_but_no_command() {
    let rig = Rig::start(&scene("bay", 1));
    rig.client.send("bay/threats", boat("a", 10.0, 5.0));
    rig.client.plan_worth(5.0);
    let late = Client::connect(rig.broker.port);
    late.plan_worth(5.0);
    late.wait_for("status/tower", |status| status["online"] == true);
    late.send("bay/threats", "{");
    late.event(Value::Null, "rejected");
    assert!(late.all("/command").is_empty());
}

#[test]
fn the_status_goes_offline_however_the_daemon_ends() {
    for (signal, code) in [("TERM", Some(0)), ("INT", Some(0)), ("KILL", None)] {
        let mut rig = Rig::start(&scene("bay", 1));
        assert_eq!(rig.daemon.stop(signal).code(), code);
        rig.client
            .wait_for("status/tower", |status| status["online"] == false);
    }
}

#[test]
fn a_flood_of_requests_loses_no_event() {
    let rig = Rig::start(&scene("bay", 1));
    for id in 0..2000 {
        rig.client
            .send("bay/threats", boat(&id.to_string(), 10.0, 1.0));
    }
    assert_eq!(rig.client.plan_worth(2000.0)["requests"], 2000);
    wait("two events for each", || {
        (rig.client.all("/events").len() == 4000).then_some(())
    });
}
