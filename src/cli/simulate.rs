//! `oapd simulate`

use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::time::Duration;

use clap::builder::PossibleValuesParser;
use serde_json::json;

use super::failure::Failure;
use crate::config::Config;
use crate::simulation::scenario::SCENARIOS;
use crate::simulation::strategies::StrategyKind;
use crate::simulation::trial::{Score, trial};
use crate::text;
use crate::text::check::require;

const DURATIONS: RangeInclusive<Duration> = Duration::from_secs(1)..=Duration::from_secs(24 * 3600);
const HEADING: &str = "scenario  strategy  watched  first look  never seen  moves/min";

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Which to run; all of them if none is named
    #[arg(value_name = "SCENARIO", value_parser = PossibleValuesParser::new(SCENARIOS.map(|scenario| scenario.name)))]
    scenarios: Vec<String>,
    /// The virtual time that each runs for, from 1s to 24h
    #[arg(long = "for", value_name = "DURATION", default_value = "10m", value_parser = text::duration)]
    duration: Duration,
    /// Chooses the threats; the same seed gives the same figures
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Print one JSON object a line instead of a table
    #[arg(long)]
    json: bool,
}

impl Arguments {
    fn includes(&self, scenario: &str) -> bool {
        self.scenarios.is_empty() || self.scenarios.iter().any(|name| name == scenario)
    }
}

pub(super) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let &Arguments {
        duration,
        seed,
        json,
        ..
    } = arguments;
    require(DURATIONS.contains(&duration), "--for", || {
        format!("must be from 1s to 24h, not {duration:?}")
    })?;
    let mut heading = (!json).then_some(HEADING);
    for scenario in SCENARIOS
        .into_iter()
        .filter(|scenario| arguments.includes(scenario.name))
    {
        let config = Config::parse(scenario.name, scenario.config, [])?;
        for strategy in StrategyKind::ALL {
            let score = trial(scenario, &config.towers[0], strategy, seed, duration);
            let line = if json {
                json_line(scenario.name, strategy.name(), &score)
            } else {
                table_row(scenario.name, strategy.name(), &score)
            };
            match print(heading.take(), &line) {
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(()),
                written => written.map_err(Failure::other)?,
            }
        }
    }
    Ok(())
}

fn print(heading: Option<&str>, line: &str) -> io::Result<()> {
    if let Some(heading) = heading {
        writeln!(io::stdout(), "{heading}")?;
    }
    writeln!(io::stdout(), "{line}")
}

fn table_row(scenario: &str, strategy: &str, score: &Score) -> String {
    let first_look = score
        .first_look_seconds
        .map_or_else(|| "-".into(), |seconds| format!("{seconds:.1} s"));
    let watched = 100.0 * score.watched;
    let never_seen = 100.0 * score.never_seen;
    let moves = score.moves_per_minute;
    format!(
        "{scenario:<8}  {strategy:<8}  {watched:>6.1}%  {first_look:>10}  {never_seen:>9.1}%  {moves:>9.1}"
    )
}

fn json_line(scenario: &str, strategy: &str, score: &Score) -> String {
    let mut object = json!(score);
    object["scenario"] = scenario.into();
    object["strategy"] = strategy.into();
    object.to_string()
}
