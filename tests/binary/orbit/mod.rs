//! Satellites, judged by other people's code: skyfield, PyEphem, PROJ, Shapely and spacepackets.

mod daemon;
mod passes;
mod schedule;

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const CONFIG: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/config/fleet.toml");
const ELEMENTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/config/fleet.tle");
const EPOCH: &str = "2025-03-20T00:00:00Z";

/// Runs a script of `tests/orbit`, and gives the JSON that it prints.
#[track_caller]
fn python(script: &str, arguments: &[&str], input: &str) -> Value {
    let mut command = Command::new(format!("{ROOT}/target/venv/bin/python"));
    command
        .arg("-B")
        .arg(format!("{ROOT}/tests/orbit/{script}"))
        .args(arguments);
    let child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn();
    let mut child = child.expect("tests/run sets up Python");
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    serde_json::from_slice(&output.stdout).unwrap()
}

#[track_caller]
fn json_of(command: &mut Command) -> Value {
    let output = command.arg("--json").output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    serde_json::from_slice(&output.stdout).unwrap()
}

#[track_caller]
fn assert_refused(command: &mut Command, code: i32, cause: &str) {
    let output = command.output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(code) && message.contains(cause) && output.stdout.is_empty(),
        "{message}"
    );
}
