//! `oapd simulate`

use std::io::{self, Write};
use std::time::Duration;

use clap::builder::PossibleValuesParser;
use serde_json::json;

use super::failure::Failure;
use crate::config::Config;
use crate::simulation::scenario::SCENARIOS;
use crate::simulation::strategies::Contender;
use crate::simulation::trial::{Score, trial};
use crate::text;

const DURATIONS: std::ops::RangeInclusive<Duration> =
    Duration::from_secs(1)..=Duration::from_secs(24 * 3600);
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

pub(super) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let &Arguments {
        duration,
        seed,
        json,
        ..
    } = arguments;
    if !DURATIONS.contains(&duration) {
        return Err(Failure::input(format!(
            "--for: must be from 1s to 24h, not {duration:?}"
        )));
    }
    let is_wanted = |name| {
        arguments.scenarios.is_empty() || arguments.scenarios.iter().any(|wanted| wanted == name)
    };
    let mut heading = (!json).then_some(HEADING);
    for scenario in SCENARIOS
        .into_iter()
        .filter(|scenario| is_wanted(scenario.name))
    {
        let config = Config::parse(scenario.name, scenario.config, [])?;
        for contender in Contender::ALL {
            let score = trial(scenario, &config.towers[0], contender, seed, duration);
            let line = if json { object } else { row }(scenario.name, contender.name(), &score);
            match heading
                .take()
                .into_iter()
                .chain([line.as_str()])
                .try_for_each(|line| writeln!(io::stdout(), "{line}"))
            {
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(()),
                written => written.map_err(Failure::other)?,
            }
        }
    }
    Ok(())
}

fn row(scenario: &str, strategy: &str, score: &Score) -> String {
    let first_look = score
        .first_look_seconds
        .map_or_else(|| "-".into(), |seconds| format!("{seconds:.1} s"));
    let (watched, never_seen, moves) = (
        100.0 * score.watched,
        100.0 * score.never_seen,
        score.moves_per_minute,
    );
    format!(
        "{scenario:<8}  {strategy:<8}  {watched:>6.1}%  {first_look:>10}  {never_seen:>9.1}%  {moves:>9.1}"
    )
}

fn object(scenario: &str, strategy: &str, score: &Score) -> String {
    let mut object = json!(score);
    (object["scenario"], object["strategy"]) = (scenario.into(), strategy.into());
    object.to_string()
}
