//! `oapd generate`: files that describe this build.

use std::io::Write;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;

use super::failure::Failure;
use crate::orbit::messages::outgoing::ImageMessage;
use crate::tower::messages::outgoing::CameraPicture;
use crate::{config, orbit, scene, tower};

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

/// `oapd` describes the whole command line.
pub(super) fn run(command: &Command, mut oapd: clap::Command) -> Result<(), Failure> {
    match command {
        Command::Manual { folder } => write_into(folder, || clap_mangen::generate_to(oapd, folder)),
        Command::Schemas { folder } => write_into(folder, || write_schemas(folder)),
        Command::Completions { shell } => {
            // The generator panics if it cannot write.
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut oapd, "oapd", &mut script);
            std::io::stdout().write_all(&script).map_err(Failure::other)
        }
    }
}

fn write_into(folder: &Path, write: impl FnOnce() -> std::io::Result<()>) -> Result<(), Failure> {
    std::fs::create_dir_all(folder)
        .and_then(|()| write())
        .map_err(|error| Failure::other(format!("cannot write in {}: {error}", folder.display())))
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

    let mut schemas = scene::schemas::schemas::<Picture>();
    schemas.extend(tower::messages::schemas::schemas());
    schemas.extend(orbit::messages::schemas::schemas());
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
