//! `oapd run`

use std::path::PathBuf;

use super::Failure;
use crate::config::{Config, ConfigError};
use crate::control::Time;
use crate::daemon::{Clock, Daemon, DaemonError, logging, signals};
use crate::input;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Without one: an embedded broker on loopback, and a scene `default` with four cameras
    #[arg(long, short, value_name = "FILE")]
    config: Option<PathBuf>,
}

#[derive(clap::Args)]
pub(super) struct RunArguments {
    #[command(flatten)]
    config: Arguments,
    /// For a rehearsal: start the clock at this time, such as 2026-05-31T00:00:00Z
    #[arg(long, value_name = "TIME", value_parser = input::time)]
    clock: Option<Time>,
    /// For a rehearsal: run the clock this many times as fast
    #[arg(long, value_name = "FACTOR", value_parser = super::number_in(0.01..=10_000.0))]
    speed: Option<f64>,
}

impl Arguments {
    pub(super) fn load(&self) -> Result<Config, ConfigError> {
        Config::load(self.config.as_deref())
    }
}

pub(super) fn run(arguments: &RunArguments) -> Result<(), Failure> {
    let config = arguments.config.load()?;
    logging::start(&config.log);
    let mut clock = Clock::System;
    if arguments.clock.is_some() || arguments.speed.is_some() {
        let (origin, speed) = (arguments.clock.unwrap_or(clock.now()), arguments.speed.unwrap_or(1.0));
        tracing::warn!(%origin, speed, "this is a rehearsal: every time in its messages is on its own clock");
        clock = Clock::shifted(origin, speed);
    }
    block_on(async {
        let stop = signals::termination()?;
        Daemon::start(&config, clock).await?.run_until(stop).await
    })
}

pub(super) fn block_on(daemon: impl Future<Output = Result<(), DaemonError>>) -> Result<(), Failure> {
    let runtime = tokio::runtime::Runtime::new().map_err(DaemonError::from)?;
    let ended = runtime.block_on(daemon);
    // A name lookup that hangs must not hold up the exit.
    runtime.shutdown_background();
    Ok(ended?)
}
