//! What was written against a release keeps working, and what a release stored still opens.
//! `tests/released/README.md` describes the fixtures.

mod interface;
#[path = "../../released/0.1.0/library.rs"]
mod library_0_1_0;
mod recordings;
mod store;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

const RELEASES: [Release; 1] = [Release("0.1.0")];

/// The fixtures of one version.
#[derive(Clone, Copy, Debug)]
struct Release(&'static str);

impl Release {
    fn path(self, name: &str) -> PathBuf {
        let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released");
        fixtures.join(self.0).join(name)
    }

    fn text(self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn json(self, name: &str) -> Value {
        serde_json::from_str(&self.text(name)).unwrap()
    }
}

#[test]
fn a_program_that_uses_every_name_of_a_released_library_still_runs() {
    library_0_1_0::main();
}
