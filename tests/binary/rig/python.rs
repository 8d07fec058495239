//! Other people's protocol code, through the scripts in `tests/peers`.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

pub fn peer(script: &str) -> Command {
    let root = env!("CARGO_MANIFEST_DIR");
    let mut command = Command::new(format!("{root}/target/venv/bin/python"));
    command
        .arg("-Wignore")
        .arg(format!("{root}/tests/peers/{script}"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    command
}

/// What the script prints for this input.
pub fn ask_peer(script: &str, input: &Value) -> String {
    let mut child = peer(script).spawn().expect("tests/run sets up Python");
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.to_string().as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{script} failed");
    String::from_utf8(output.stdout).unwrap()
}
