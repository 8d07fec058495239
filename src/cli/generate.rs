//! `oapd generate`: files that describe this build.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::CommandFactory;

use super::Arguments;
use super::failure::Failure;
use crate::config;
use crate::scene::schemas::schemas;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Write a man page for each command
    Manual {
        /// The folder to write them in
        folder: PathBuf,
    },
    /// Write the JSON Schemas of the messages and the configuration
    Schemas {
        /// The folder to write them in
        folder: PathBuf,
    },
    /// Print a shell's completions
    Completions {
        /// The shell to print them for
        shell: clap_complete::Shell,
    },
}

pub(super) fn run(command: &Command) -> Result<(), Failure> {
    match command {
        Command::Manual { folder } => write_into(folder, || {
            clap_mangen::generate_to(Arguments::command(), folder)
        }),
        Command::Schemas { folder } => write_into(folder, || {
            schemas()
                .into_iter()
                .chain([("config", config::schema())])
                .try_for_each(|(name, mut schema)| {
                    schema.insert("title".into(), format!("oapd {name}").into());
                    std::fs::write(
                        folder.join(format!("{name}.json")),
                        format!("{:#}\n", schema.as_value()),
                    )
                })
        }),
        Command::Completions { shell } => {
            // The generator panics if it cannot write.
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "oapd", &mut script);
            std::io::stdout().write_all(&script).map_err(Failure::other)
        }
    }
}

fn write_into(folder: &Path, write: impl FnOnce() -> std::io::Result<()>) -> Result<(), Failure> {
    let failure = |error| Failure::other(format!("cannot write in {}: {error}", folder.display()));
    std::fs::create_dir_all(folder)
        .and_then(|()| write())
        .map_err(failure)
}
