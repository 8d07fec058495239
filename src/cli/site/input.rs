//! Reads the files of a problem, and says what they lack or hold in vain.

use std::path::Path;

use super::arguments::CommonArguments;
use crate::cli::failure::Failure;
use crate::cli::files;
use crate::siting::{Role, SitingInput};

/// `role` is for places that name none. Those in `site_file` are sites.
pub(super) fn read_input(
    common: &CommonArguments,
    role: Role,
    site_file: Option<&Path>,
) -> Result<SitingInput, Failure> {
    let mut input = SitingInput::new(common.origin);
    if common.files.is_empty() {
        input.read(&files::read_text(None)?, role)?;
    }
    for path in &common.files {
        read_file(&mut input, path, role)?;
    }
    if let Some(path) = site_file {
        read_file(&mut input, path, Role::Site)?;
    }
    if input.needs_origin() {
        return Err(Failure::input(
            "the input mixes x and y with latitude and longitude: add --origin LAT,LON",
        ));
    }
    Ok(input)
}

fn read_file(input: &mut SitingInput, path: &Path, role: Role) -> Result<(), Failure> {
    input
        .read(&files::read_text(Some(path))?, role)
        .map_err(|error| Failure::input(format!("{}: {error}", path.display())))
}

/// The refusal of a part that is absent or empty.
pub(super) fn missing(part: &str, advice: &str) -> Failure {
    Failure::input(format!("{part}: is missing or empty: {advice}"))
}

/// Says so if the input holds something that this planner has no use for.
pub(super) fn note_unused(count: usize, what: &str) {
    if count > 0 {
        files::notice(&format!(
            "the input's {what} ({count}) play no part in this plan"
        ));
    }
}
