//! `oapd check`, and the example configurations.

use std::fs;

use crate::rig::{oapd, scene};

#[cfg(feature = "embedded-broker")]
#[test]
fn every_example_is_valid() {
    let examples: Vec<_> = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/config"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|ending| ending == "toml"))
        .collect();
    assert!(examples.len() >= 3);
    for example in examples {
        let output = oapd()
            .args(["check", "--config"])
            .arg(example)
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
}

#[test]
fn check_and_run_refuse_a_bad_file_alike() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("bad.toml"),
        scene("bay", 1).replace("width = 4", "width = -4"),
    )
    .unwrap();
    let cases = [
        (
            "bad.toml",
            "bad.toml:8: scenes[0].cameras[0].frames[0].width: ",
        ),
        ("absent.toml", "absent.toml: "),
    ];
    for (command, (file, expected)) in ["check", "run"]
        .into_iter()
        .flat_map(|command| cases.map(|case| (command, case)))
    {
        let output = oapd()
            .args([command, "--config", file])
            .current_dir(folder.path())
            .output()
            .unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(78) && message.contains(expected),
            "{message}"
        );
    }
}
