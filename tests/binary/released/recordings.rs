//! Recordings that a release made.

use std::process::Output;

use serde_json::Value;

use super::{RELEASES, Release};
use crate::rig::oapd;

fn replay(release: Release, name: &str) -> Output {
    let mut command = oapd();
    command.arg("replay").arg(release.path(name));
    command.output().unwrap()
}

fn json_lines(text: &str) -> impl Iterator<Item = Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap())
}

fn recorded_decisions(release: Release, name: &str) -> Vec<Value> {
    json_lines(&release.text(name))
        .filter_map(|line| line[1].get("say").cloned())
        .collect()
}

/// No way of planning changes which requests are accepted.
fn acceptances(mut decisions: Vec<Value>) -> Vec<Value> {
    decisions.retain(|decision| decision["payload"]["status"] == "accepted");
    decisions
}

#[test]
fn released_recordings_of_orbits_and_of_listed_frames_are_decided_alike() {
    for release in RELEASES {
        for name in ["lasting.jsonl", "restarted.jsonl"] {
            let decisions = recorded_decisions(release, name).len();
            assert_eq!(
                String::from_utf8_lossy(&replay(release, name).stderr),
                format!("All {decisions} recorded decisions were made again.\n"),
                "{release:?}, {name}"
            );
        }
    }
}

#[test]
fn a_released_recording_that_may_be_planned_otherwise_is_played_to_its_end() {
    for release in RELEASES {
        let output = replay(release, "changing.jsonl");
        // A difference is reported only after the last line. A line that cannot be played exits with 2.
        let verdict = String::from_utf8_lossy(&output.stderr);
        let differs = output.status.code() == Some(1) && verdict.contains("decides otherwise");
        assert!(output.status.success() || differs, "{verdict}");
        let replayed = json_lines(str::from_utf8(&output.stdout).unwrap());
        let replayed = acceptances(replayed.collect());
        let recorded = acceptances(recorded_decisions(release, "changing.jsonl"));
        assert!(!recorded.is_empty());
        assert_eq!(replayed.len(), recorded.len());
    }
}
