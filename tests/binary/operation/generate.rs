use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::path::Path;

use crate::rig::oapd;

fn files(folder: &Path) -> BTreeMap<OsString, String> {
    let entries = folder.read_dir().unwrap().map(Result::unwrap);
    entries
        .map(|entry| (entry.file_name(), fs::read_to_string(entry.path()).unwrap()))
        .collect()
}

#[test]
fn the_published_schemas_are_those_of_the_types() {
    let folder = tempfile::tempdir().unwrap();
    assert!(
        oapd()
            .args(["generate", "schemas"])
            .arg(folder.path())
            .status()
            .unwrap()
            .success()
    );
    let published = Path::new(env!("CARGO_MANIFEST_DIR")).join("deploy/schemas");
    assert!(
        files(folder.path()) == files(&published),
        "run `cargo run -- generate schemas deploy/schemas`"
    );
}
