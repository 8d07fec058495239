use super::*;
use crate::scene::{StoredScene, Stream};

const NOTHING: [Value; 0] = [];
const SECOND: &str = "[[scenes.satellites]]\nid = 'b'\nframe = { width = 20000, height = 20000 }";

/// One pass with no time left on it.
fn crowded() -> Run {
    let mut run = Run::new(POLES, "settle = 20");
    run.send(
        "imaging",
        (0..40)
            .map(|index| point(&index.to_string(), 8.0 * f64::from(index), 0.0, 10.0))
            .collect(),
    );
    assert!((10..25).contains(&run.sent.len()));
    run
}

fn withdrawals(messages: &[Value]) -> usize {
    messages
        .iter()
        .filter(|message| message["cancel"] == true)
        .count()
}

#[test]
fn a_picture_completes_its_request_once_it_is_down_even_past_the_expiry() {
    let mut run = Run::new(POLES, "");
    let command = run
        .send(
            "imaging",
            with(point("fire", 0.0, 0.0, 1.0), "ttl", OVERHEAD + 100.0),
        )
        .remove(0);
    assert_eq!(run.news("fire")["commands"], json!([command["id"]]));
    assert_eq!(
        (
            &command["uplink"]["station"],
            &command["downlink"]["station"]
        ),
        (&json!("south"), &json!("north"))
    );
    run.wait_until(seconds(&command["downlink"]["end"]) + 59.0);
    run.assert_told("fire", "scheduled", "");
    run.wait_until(seconds(&command["downlink"]["end"]) + 61.0);
    assert_eq!(run.news("fire")["pictures"][0]["command"], command["id"]);
    assert_eq!(
        (run.sent.len(), run.events.len()),
        (1, 3),
        "plans in between change nothing"
    );
}

#[test]
fn an_urgent_request_withdraws_only_its_neighbours_and_a_small_one_none() {
    let mut run = crowded();
    assert_eq!(
        run.send("imaging", point("small", 150.0, 0.6, 10.2)),
        NOTHING
    );
    let changes = run.send("imaging", point("urgent", 150.0, 0.3, 1000.0));
    run.assert_told("urgent", "scheduled", "");
    assert!(
        withdrawals(&changes) <= 2 && changes.len() <= 4 && changes[0]["cancel"] == true,
        "{changes:?}"
    );
}

#[test]
fn commands_are_fixed_once_their_contact_has_passed() {
    let mut run = crowded();
    let first = run.commands().remove(0);
    run.wait_until(seconds(&first["uplink"]["end"]));
    assert_eq!(
        run.send("imaging", point("urgent", 150.0, 0.3, 1000.0)),
        NOTHING
    );
    run.assert_told("urgent", "accepted", "uplink");
    assert_eq!(
        run.send(
            "imaging",
            json!({"id": first["requests"][0], "cancel": true})
        ),
        NOTHING
    );
}

#[test]
fn a_request_under_an_issued_frame_needs_no_command_and_the_frame_goes_with_the_last_request() {
    let mut run = Run::new(POLES, "");
    let command = run.send("imaging", point("first", 0.0, 0.0, 1.0)).remove(0);
    assert_eq!(
        run.send("imaging", point("second", 0.0, 0.03, 1.0)),
        NOTHING
    );
    assert_eq!(run.news("second")["commands"], json!([command["id"]]));
    assert_eq!(
        run.send("imaging", json!({"id": "first", "cancel": true})),
        NOTHING
    );
    assert_eq!(
        run.send("imaging", json!({"id": "second", "cancel": true})),
        [json!({"id": command["id"], "cancel": true})]
    );
}

#[test]
fn a_failed_picture_is_planned_again_and_a_flown_one_completes_at_once() {
    let mut run = Run::new("", SECOND);
    let first = run.send("imaging", point("fire", 0.0, -0.5, 1.0)).remove(0);
    assert_eq!(
        first["satellite"], "a",
        "of two equal passes the sooner is taken"
    );
    run.wait_until(OVERHEAD + 30.0);
    let again = run
        .send(
            "satellites/a/state",
            json!({"id": first["id"], "status": "failed"}),
        )
        .remove(0);
    assert_eq!(again["satellite"], "b");
    run.wait_until(seconds(&again["execute_at"]) + 1.0);
    run.send(
        "satellites/b/state",
        json!({"id": again["id"], "status": "flown"}),
    );
    assert_eq!(run.news("fire")["pictures"].as_array().unwrap().len(), 1);
}

#[test]
fn a_threat_is_imaged_on_every_pass_while_it_lives() {
    let mut run = Run::new("", SECOND);
    run.send("threats", with(point("storm", 0.0, -0.5, 1.0), "ttl", "2h"));
    run.wait_until(7000.0);
    assert_eq!(
        run.events
            .iter()
            .filter(|event| event["status"] == "completed")
            .count(),
        2
    );
    assert_eq!(run.fleet.live_requests(Stream::Threats), 1);
}

#[test]
fn an_offline_satellite_hands_its_work_over_even_if_it_is_on_board() {
    for (wait, withdrawn) in [(0.0, 1), (3950.0, 0)] {
        let mut run = Run::new(POLES, SECOND);
        run.send("imaging", point("fire", 0.0, -0.5, 1.0));
        run.wait_until(wait);
        let changes = run.send("satellites/a/state", json!({"online": false}));
        assert_eq!(
            (withdrawals(&changes), &changes[withdrawn]["satellite"]),
            (withdrawn, &json!("b"))
        );
        run.wait_until(9000.0);
        assert_eq!(run.news("fire")["pictures"][0]["satellite"], "b");
    }
}

#[test]
fn an_offline_station_moves_uplinks_with_new_commands_and_downlinks_without() {
    let mut run = Run::new(POLES, "");
    run.send("imaging", point("fire", 0.0, 0.0, 1.0));
    assert_eq!(
        run.send("stations/north/state", json!({"online": false})),
        NOTHING
    );
    assert_eq!(run.plan["commands"][0]["downlink"]["station"], "south");
    run.send("stations/north/state", json!({"online": true}));
    let changes = run.send("stations/south/state", json!({"online": false}));
    assert_eq!(
        (withdrawals(&changes), &changes[1]["uplink"]["station"]),
        (1, &json!("north"))
    );
}

#[test]
fn new_elements_replace_commands_only_if_they_would_miss() {
    let mut run = crowded();
    let (issued, reward) = (run.sent.len(), run.number("reward"));
    run.elements(
        0,
        Elements {
            mean_anomaly: 50.0005,
            ..imager()
        },
    );
    assert_eq!(run.sent.len(), issued);
    run.elements(
        0,
        Elements {
            mean_anomaly: 50.02,
            ..imager()
        },
    );
    assert!(withdrawals(&run.sent) == issued && run.number("reward") > 0.9 * reward);
}

#[test]
fn bad_elements_leave_the_last_good_ones_in_use_until_those_are_stale() {
    let mut run = Run::new("elements_age = { refuse = '5h' }", "");
    for (elements, cause) in [
        (
            Elements {
                epoch: at(-20_000.0),
                ..imager()
            },
            "stale",
        ),
        (
            Elements {
                revolutions_per_day: 16.5,
                drag: 0.5,
                ..imager()
            },
            "decayed",
        ),
        (
            Elements {
                norad: 7,
                ..imager()
            },
            "those in use are of 90001",
        ),
    ] {
        run.elements(0, elements);
        assert!(
            run.events.pop().unwrap()["reason"]
                .as_str()
                .unwrap()
                .contains(cause)
        );
    }
    run.elements(
        0,
        Elements {
            epoch: at(-100.0),
            ..imager()
        },
    );
    assert_eq!(run.fleet.state_ref().satellites[0].elements, Some(imager()));
    run.wait_until(25_000.0);
    assert_eq!(
        run.events
            .iter()
            .filter(|event| event["status"] == "rejected")
            .count(),
        1
    );
    run.send("imaging", point("fire", 0.0, 0.0, 1.0));
    run.assert_told("fire", "accepted", "usable elements");
}

#[test]
fn a_plan_that_comes_back_after_its_contact_is_not_issued() {
    let mut run = Run {
        is_slow: true,
        ..Run::new(POLES, "")
    };
    run.send("imaging", point("fire", 0.0, 0.0, 1.0));
    (run.now, run.is_slow) = (at(OVERHEAD - 200.0), false);
    run.take([]);
    assert_eq!(run.sent, NOTHING);
    run.assert_told("fire", "accepted", "");
}

#[test]
fn lost_commands_are_sent_again_unchanged() {
    let mut run = Run::new(POLES, "packets = { apid = 7 }");
    let command = run.send("imaging", point("fire", 0.0, 0.0, 1.0)).remove(0);
    run.take([Input::Disconnected]);
    assert_eq!(
        run.send("imaging", point("later", 200.0, 0.0, 1.0)),
        NOTHING
    );
    run.take([Input::Connected {
        undelivered: vec![0],
    }]);
    assert_eq!((run.sent.len(), &run.sent[1]), (3, &command));
}

#[test]
fn a_restart_from_stored_state_changes_no_command_and_counts_packets_on() {
    let mut run = Run::new(POLES, "packets = { apid = 7 }");
    run.send("imaging", point("fire", 0.0, 0.0, 1.0));
    let mut memory = StoredScene::default();
    crate::scene::tests::store(&mut run.fleet, &mut memory, run.now);
    run.fleet = OrbitScene::new(run.settings.clone());
    run.fleet
        .restore(&memory, run.now, &mut Vec::new())
        .unwrap();
    run.wait_until(100.0);
    assert_eq!(run.sent.len(), 1);
    let next = run
        .send("imaging", point("later", 200.0, 0.0, 1.0))
        .remove(0);
    assert!(
        next["packet"].as_str().unwrap().starts_with("1807c002") && next["id"] != run.sent[0]["id"]
    );
}
