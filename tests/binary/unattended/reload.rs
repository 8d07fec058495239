//! SIGHUP.

use super::*;

#[test]
fn a_reload_takes_new_cameras_and_scenes_and_keeps_requests_and_frames() {
    let rig = Rig::start(&(scene("bay", 1) + &scene("cove", 1)));
    rig.client.send(
        "bay/threats",
        json!([boat("a", 10.0, 7.0), boat("b", 200.0, 5.0)]),
    );
    rig.client
        .wait_for("bay/plan", |plan| plan["requests"] == 2);
    rig.daemon
        .reload(rig.broker.port, &(scene("bay", 2) + &scene("quay", 1)));
    rig.client
        .wait_for("bay/plan", |plan| plan["reward"].as_f64() > Some(11.9));
    rig.client.wait_for("quay/plan", |_| true);
    assert_eq!(
        [
            rig.client.all("c0/command").len(),
            rig.client.all("c1/command").len()
        ],
        [1, 1]
    );
    assert_eq!(rig.daemon.metric("oapd_config_reloads_total"), 1.0);
    assert!(!rig.daemon.get("/metrics").1.contains(r#"scene="cove""#));
}

#[test]
fn a_bad_configuration_is_refused_and_the_old_one_stays() {
    let cases = [
        ("budgt = 1\n", "oapd.toml:3: budgt"),
        (
            "mqtt.root = 'other'\n",
            "mqtt.root: changes only with a restart",
        ),
    ];
    for (line, cause) in cases {
        let rig = Rig::start(&scene("bay", 1));
        rig.daemon
            .reload(rig.broker.port, &(line.to_owned() + &scene("bay", 2)));
        assert!(
            rig.daemon.logged("not reloaded")["error"]
                .as_str()
                .unwrap()
                .contains(cause)
        );
        rig.client.send(
            "bay/threats",
            json!([boat("a", 10.0, 7.0), boat("b", 200.0, 5.0)]),
        );
        rig.client.plan_worth(7.0);
        let metrics = ["oapd_config_reload_failing", "oapd_mqtt_connections_total"]
            .map(|name| rig.daemon.metric(name));
        assert_eq!(metrics, [1.0, 1.0]);
    }
}

#[test]
fn reloads_in_a_stream_of_requests_lose_none() {
    let scene = scene("bay", 1).replace("'20s'", "'10ms'");
    let rig = Rig::start(&scene);
    for round in 0..4 {
        for id in 0..250 {
            rig.client
                .send("bay/threats", boat(&format!("{round}-{id}"), 10.0, 1.0));
        }
        rig.daemon.process.signal("HUP");
        rig.daemon
            .wait_for_metric("oapd_config_reloads_total", f64::from(round + 1));
    }
    rig.daemon.wait_for_metric(THREATS, 1000.0);
}
