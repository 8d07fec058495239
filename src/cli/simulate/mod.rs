//! `oapd simulate`

mod report;
mod site;

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::PossibleValuesParser;

use super::failure::Failure;
use super::flags::number_in;
use crate::config::Config;
use crate::simulation::comparison::compare;
use crate::simulation::playback::Playback;
use crate::simulation::scenario::SCENARIOS;
use crate::simulation::traffic::Traffic;
use crate::text;
use crate::text::check::require;
use report::Report;
use site::Site;

const DURATIONS: RangeInclusive<Duration> = Duration::from_secs(1)..=Duration::from_secs(24 * 3600);
const SCENARIO_DURATION: Duration = Duration::from_mins(10);

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Which to run; all of them if none is named
    #[arg(value_name = "SCENARIO", value_parser = PossibleValuesParser::new(SCENARIOS.map(|scenario| scenario.name)))]
    scenarios: Vec<String>,
    /// The virtual time that each runs for, from 1s to 24h [default: 10m, or all of the tracks]
    #[arg(long = "for", value_name = "DURATION", value_parser = text::duration)]
    duration: Option<Duration>,
    /// Chooses the threats and the detector's errors; the same seed gives the same figures
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Run this many seeds, counting up from --seed, and report the mean and the worst
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..=1000))]
    seeds: u64,
    /// Your own cameras, in place of a scenario
    #[arg(
        long,
        short,
        value_name = "FILE",
        requires = "tracks",
        conflicts_with = "scenarios"
    )]
    config: Option<PathBuf>,
    /// Your own threats: a CSV with id, time, and x and y or lat and lon; - is standard input
    #[arg(
        long,
        value_name = "FILE",
        requires = "config",
        conflicts_with = "scenarios"
    )]
    tracks: Option<PathBuf>,
    /// The scene of the configuration, if it has several
    #[arg(
        long,
        value_name = "ID",
        requires = "config",
        conflicts_with = "scenarios"
    )]
    scene: Option<String>,
    /// How far a report of a track may be from the truth, as a share of its size
    #[arg(long, value_name = "SHARE", default_value = "0.05", requires = "tracks", conflicts_with = "scenarios", value_parser = number_in(0.0..=10.0))]
    noise: f64,
    /// Print one JSON object a line instead of a table
    #[arg(long)]
    json: bool,
}

impl Arguments {
    fn includes(&self, scenario: &str) -> bool {
        self.scenarios.is_empty() || self.scenarios.iter().any(|name| name == scenario)
    }

    fn all_seeds(&self) -> Vec<u64> {
        (0..self.seeds)
            .map(|count| self.seed.wrapping_add(count))
            .collect()
    }
}

pub(super) fn run(arguments: &Arguments) -> Result<(), Failure> {
    if let Some(duration) = arguments.duration {
        require(DURATIONS.contains(&duration), "--for", || {
            format!("must be from 1s to 24h, not {duration:?}")
        })?;
    }
    match (&arguments.config, &arguments.tracks) {
        (Some(config), Some(tracks)) => {
            let site = Site::load(config, arguments.scene.as_deref(), tracks)?;
            run_site(&site, arguments)
        }
        _ => run_scenarios(arguments),
    }
}

fn run_scenarios(arguments: &Arguments) -> Result<(), Failure> {
    let mut report = Report::new(arguments.json);
    let duration = arguments.duration.unwrap_or(SCENARIO_DURATION);
    for scenario in SCENARIOS
        .into_iter()
        .filter(|one| arguments.includes(one.name))
    {
        let config = Config::parse(scenario.name, scenario.config, [])?;
        let outcomes = compare(
            |seed| Traffic::new(scenario, seed),
            &config.towers[0],
            &arguments.all_seeds(),
            duration,
        );
        if report.print(scenario.name, &outcomes)?.is_break() {
            break;
        }
    }
    Ok(())
}

fn run_site(Site { scene, tracks }: &Site, arguments: &Arguments) -> Result<(), Failure> {
    let recorded = Duration::from_secs_f64(tracks.seconds);
    let duration = arguments.duration.unwrap_or(recorded).min(recorded);
    if duration > *DURATIONS.end() {
        return Err(Failure::input(format!(
            "the tracks last {:.1} hours, and the limit is 24: use --for to play their start",
            tracks.seconds / 3600.0
        )));
    }
    let outcomes = compare(
        |seed| Playback::new(tracks, scene.plane.wrap(), arguments.noise, seed),
        scene,
        &arguments.all_seeds(),
        duration.max(*DURATIONS.start()),
    );
    Report::new(arguments.json)
        .print(&scene.id, &outcomes)
        .map(drop)
}
