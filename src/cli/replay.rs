//! `oapd replay`

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::PathBuf;

use super::failure::Failure;
use crate::daemon::record::replay::Replay;
use crate::text::MAX_INPUT_BYTES;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// What `oapd run --record` wrote
    file: PathBuf,
}

pub(super) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let name = arguments.file.display();
    let unreadable = |error: io::Error| Failure::input(format!("{name}: {error}"));
    let mut file = BufReader::new(File::open(&arguments.file).map_err(unreadable)?);
    let mut replay = Replay::default();
    let mut line = Vec::new();
    let mut output = BufWriter::new(io::stdout().lock());
    for number in 1.. {
        line.clear();
        file.by_ref()
            .take(MAX_INPUT_BYTES as u64)
            .read_until(b'\n', &mut line)
            .map_err(unreadable)?;
        let bad_line = |reason: String| Failure::input(format!("{name}:{number}: {reason}"));
        if line.len() == MAX_INPUT_BYTES {
            return Err(bad_line(format!(
                "the line is past the limit of {} MiB",
                MAX_INPUT_BYTES >> 20
            )));
        }
        // A run that was killed may have written half a line.
        if !line.ends_with(b"\n") && number > 1 {
            break;
        }
        for decision in replay.play(&line).map_err(bad_line)? {
            match writeln!(output, "{decision}") {
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(()),
                written => written.map_err(Failure::other)?,
            }
        }
    }
    output.flush().map_err(Failure::other)?;
    let Replay {
        version,
        decisions,
        divergence,
        ..
    } = replay;
    if let Some(divergence) = divergence {
        let own = env!("CARGO_PKG_VERSION");
        return Err(Failure::other(format!(
            "oapd {own} decides otherwise than the recorded {version}: {divergence}"
        )));
    }
    writeln!(
        io::stderr(),
        "All {decisions} recorded decisions were made again."
    )
    .map_err(Failure::other)
}
