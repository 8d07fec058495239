//! `oapd run`

use std::path::PathBuf;

use super::Failure;
use crate::config::{Config, ConfigError};
use crate::daemon::{Clock, Daemon, DaemonError, logging, signals};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Without one: an embedded broker on loopback, and a scene `default` with four cameras
    #[arg(long, short, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl Arguments {
    pub(super) fn load(&self) -> Result<Config, ConfigError> {
        Config::load(self.config.as_deref())
    }
}

pub(super) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let config = arguments.load()?;
    logging::start(&config.log);
    block_on(async {
        let stop = signals::termination()?;
        Daemon::start(&config, Clock::System).await?.run_until(stop).await
    })
}

pub(super) fn block_on(daemon: impl Future<Output = Result<(), DaemonError>>) -> Result<(), Failure> {
    let runtime = tokio::runtime::Runtime::new().map_err(DaemonError::from)?;
    let ended = runtime.block_on(daemon);
    // A name lookup that hangs must not hold up the exit.
    runtime.shutdown_background();
    Ok(ended?)
}
