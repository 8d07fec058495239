//! `oapd generate`: files that describe this build.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use schemars::JsonSchema;

use super::Arguments;
use super::failure::Failure;
use crate::config;
use crate::orbit::messages::outgoing::ImageMessage;
use crate::tower::messages::outgoing::CameraPicture;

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
        Command::Schemas { folder } => write_into(folder, || write_schemas(folder)),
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

fn write_schemas(folder: &Path) -> std::io::Result<()> {
    // One schema describes the events of every kind of scene.
    #[derive(JsonSchema)]
    #[serde(untagged)]
    #[expect(dead_code, reason = "it is only described")]
    enum Picture<'a> {
        Camera(CameraPicture<'a>),
        Satellite(ImageMessage<'a>),
    }

    let mut schemas = crate::scene::schemas::schemas::<Picture>();
    schemas.extend(crate::tower::messages::schemas::schemas());
    schemas.extend(crate::orbit::messages::schemas::schemas());
    schemas.push(("config", config::schema()));
    for (name, mut schema) in schemas {
        schema.insert("title".into(), format!("oapd {name}").into());
        std::fs::write(
            folder.join(format!("{name}.json")),
            format!("{:#}\n", schema.as_value()),
        )?;
    }
    Ok(())
}
