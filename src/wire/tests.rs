use serde_json::{Value, json};

use super::{Channel, Topic, incoming};
use crate::control::{Stream, tests::settings};

const IMAGING: Channel = Channel::Requests { stream: Stream::Imaging, source: "desk" };

/// The reason for each entry's rejection, or `None` where it is taken.
fn verdicts(channel: Channel, payload: &str) -> Vec<Option<String>> {
    let entries = incoming::read(channel, payload.as_bytes(), &settings(1));
    entries.into_iter().map(|entry| entry.err().map(|rejection| rejection.reason)).collect()
}

#[test]
fn topics_print_as_they_parse() {
    for rest in
        ["threats", "imaging/a/b", "cameras/n/state", "cameras/n/control", "cameras/n/command", "plan", "events"]
    {
        let text = format!("site/oapd/bay/{rest}");
        assert_eq!(Topic::parse("site/oapd", &text).unwrap().to_string(), text);
    }
    for text in ["oapdx/bay/plan", "oapd/bay", "oapd/bay/threatsx", "oapd/bay/cameras/n", "oapd/bay/cameras/n/state/x"]
    {
        assert_eq!(Topic::parse("oapd", text), None);
    }
}

#[test]
fn a_bad_entry_is_rejected_alone_and_names_its_field() {
    let good =
        json!({"id": "a", "x": 0, "y": 0, "width": 1, "height": 1, "rate": 1, "not_before": "2026-01-02T00:00:00Z"});
    let faults = [
        ("id", Value::Null, "id"),
        ("id", "x".repeat(257).into(), "id"),
        ("x", "NaN".into(), "x"),
        ("width", 361.into(), "width"),
        ("rate", (-1).into(), "rate"),
        ("rate", Value::Null, "rate"),
        ("value", 1.into(), "rate"),
        ("ttl", (-1).into(), "ttl"),
        ("time", "noon".into(), "time"),
        ("expires", "2026-01-01T00:00:00Z".into(), "expires"),
        ("coverage", 95.into(), "coverage"),
        ("cancel", "perhaps".into(), "cancel"),
    ];
    for (field, value, named) in faults {
        let mut bad = good.clone();
        bad[field] = value;
        let found = verdicts(IMAGING, &json!([bad, good]).to_string());
        assert!(matches!(&found[..], [Some(reason), None] if reason.starts_with(&format!("{named}: "))), "{found:?}");
    }
}

#[test]
fn an_empty_message_or_list_says_nothing() {
    assert!(verdicts(IMAGING, "").is_empty() && verdicts(IMAGING, "[]").is_empty());
}

#[test]
fn a_camera_message_needs_a_known_camera_and_its_field() {
    let reason = |channel, payload| verdicts(channel, payload).remove(0).unwrap();
    assert!(reason(Channel::State { camera: "c9" }, r#"{"online": true}"#).contains("no camera \"c9\""));
    assert!(reason(Channel::State { camera: "c0" }, "{}").starts_with("online: "));
    assert!(reason(Channel::Control { camera: "c0" }, r#"{"hold": "long"}"#).starts_with("hold: "));
}
