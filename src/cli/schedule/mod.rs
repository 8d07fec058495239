//! `oapd schedule`: the first plan of an orbit scene, made by the daemon's own state machine.

mod report;

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use report::Plan;

use super::failure::Failure;
use super::files;
use super::progress::ProgressLine;
use crate::config::Config;
use crate::daemon::clock::Clock;
use crate::daemon::watched_files;
use crate::orbit::action::{OrbitAction, OrbitInput};
use crate::orbit::messages::requests::Reader;
use crate::orbit::planning::Baseline;
use crate::orbit::scene::OrbitScene;
use crate::orbit::scene::replan::{OrbitJob, OrbitOutcome};
use crate::orbit::settings::{MAX_HORIZON, OrbitSettings};
use crate::scene::{Action, Input, Time};
use crate::text;
use crate::text::{Table, excerpt};

const EXAMPLES: &str = "Examples:
  oapd schedule --config fleet.toml --for 24h requests.geojson --svg map.svg
  oapd schedule --config fleet.toml --value frp fires.csv --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// A JSON array, GeoJSON or CSV of requests [default: standard input]
    requests: Option<PathBuf>,
    /// The configuration that describes the satellites and stations
    #[arg(long, short, value_name = "FILE")]
    config: PathBuf,
    /// The orbit scene, if there are several
    #[arg(long, value_name = "ID")]
    scene: Option<String>,
    /// Such as 2026-05-31T00:00:00Z [default: now]
    #[arg(long, value_name = "TIME", value_parser = text::time)]
    from: Option<Time>,
    /// How far to plan [default: the scene's horizon]
    #[arg(long = "for", value_name = "DURATION", value_parser = text::duration)]
    duration: Option<Duration>,
    /// How long to search [default: the scene's budget]
    #[arg(long, value_name = "DURATION", value_parser = text::duration)]
    budget: Option<Duration>,
    /// The column or property that holds each request's value [default: value]
    #[arg(long, value_name = "NAME")]
    value: Option<String>,
    /// Plan greedily instead, to compare with
    #[arg(long, value_name = "RULE")]
    greedy: Option<Greedy>,
    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,
    /// Write the footprints to this file
    #[arg(long, value_name = "FILE")]
    geojson: Option<PathBuf>,
    /// Draw the requests, tracks and footprints in this file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Greedy {
    /// Centre each frame on the request with the most value left
    Requests,
    /// Centre each frame on the request where it gains the most, counting the neighbours
    Frames,
}

pub(super) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let from = arguments.from.unwrap_or(Clock::System.now());
    let scene = scene(arguments)?;
    let budget = arguments.budget.unwrap_or(scene.budget);
    // The clock stands still here, so no time is set aside for the search.
    let settings = Arc::new(OrbitSettings {
        budget: Duration::ZERO,
        ..scene
    });
    let (mut fleet, mut plan) = (
        OrbitScene::new(settings.clone()),
        Plan::new(settings.clone()),
    );
    let mut actions = Vec::new();
    for input in all_elements(&settings, from)?
        .into_iter()
        .chain(requests(arguments, &settings)?)
    {
        plan.note(&input);
        fleet.handle(input, from, &mut actions);
    }
    fleet.advance(from, &mut actions);
    if let Some(mut job) = plan.hear(actions)? {
        job.brief.baseline = arguments.greedy.map(|rule| match rule {
            Greedy::Requests => Baseline::BestRequest,
            Greedy::Frames => Baseline::BestFrame,
        });
        let mut actions = Vec::new();
        fleet.handle(
            Input::Fleet(OrbitInput::Solved(Box::new(search(*job, budget)))),
            from,
            &mut actions,
        );
        plan.hear(actions)?;
    }
    if let Some(path) = &arguments.geojson {
        files::write(path, &format!("{}\n", plan.geojson()))?;
    }
    if let Some(path) = &arguments.svg {
        files::write(path, &plan.map(fleet.books()))?;
    }
    if arguments.json {
        files::print_json(&plan.json())
    } else {
        files::print(&plan.table())
    }
    .map(drop)
}

fn scene(arguments: &Arguments) -> Result<OrbitSettings, Failure> {
    let config = Config::load(Some(&arguments.config))?;
    let mut matching = config
        .fleets
        .iter()
        .filter(|fleet| arguments.scene.as_ref().is_none_or(|id| *id == fleet.id));
    let (Some(fleet), None) = (matching.next(), matching.next()) else {
        let ids: Vec<String> = config
            .fleets
            .iter()
            .map(|fleet| excerpt(&fleet.id))
            .collect();
        let choice = if ids.is_empty() {
            "it has none".into()
        } else {
            ids.join(", ")
        };
        return Err(Failure::input(format!(
            "--scene must name one of the configuration's orbit scenes: {choice}"
        )));
    };
    let horizon = arguments.duration.unwrap_or(fleet.horizon);
    if horizon <= fleet.lead || horizon > MAX_HORIZON {
        return Err(Failure::input(format!(
            "--for must be above the scene's lead and at most {}",
            humantime::format_duration(MAX_HORIZON)
        )));
    }
    Ok(OrbitSettings {
        horizon,
        ..(**fleet).clone()
    })
}

fn all_elements(fleet: &OrbitSettings, from: Time) -> Result<Vec<Input>, Failure> {
    let read = fleet
        .satellites
        .iter()
        .enumerate()
        .map(|(satellite, settings)| {
            let lacking = || {
                Failure::configuration(format!(
                    "satellite {} needs a file of elements",
                    excerpt(&settings.limits.id)
                ))
            };
            let elements = watched_files::read(
                settings.elements_file.as_ref().ok_or_else(lacking)?,
                settings.norad,
                from,
            )?;
            Ok(Input::Fleet(OrbitInput::Elements {
                satellite,
                elements,
            }))
        });
    read.collect()
}

fn requests(arguments: &Arguments, fleet: &OrbitSettings) -> Result<Vec<Input>, Failure> {
    let text = files::read_text(arguments.requests.as_deref())?;
    let is_unvalued_table = !text.trim_start().starts_with(['[', '{'])
        && !["value", "rate"]
            .iter()
            .any(|name| Table::has_columns(&text, &[name]));
    let value_field = arguments
        .value
        .as_deref()
        .or((!is_unvalued_table).then_some("value"));
    let inputs = Reader {
        point_size: fleet.point_size,
        value_field,
    }
    .file(&text)?;
    if value_field.is_none() {
        files::notice(
            "there is no column called value, so each request is worth 1; --value names another",
        );
    }
    let mut ids = HashSet::new();
    for input in &inputs {
        if let Input::Submit(submission) = input
            && !ids.insert(&submission.key.id)
        {
            return Err(Failure::input(format!(
                "the id {} names two requests",
                excerpt(&submission.key.id)
            )));
        }
    }
    Ok(inputs)
}

/// Shows progress on one line of a terminal, or else on a new line every second.
fn search(job: OrbitJob, budget: Duration) -> OrbitOutcome {
    let started = Instant::now();
    let requests = job.brief.imaging_requests.len();
    let mut line = ProgressLine::on_stderr();
    let mut outcome = job.run(&mut |reward| {
        let elapsed = started.elapsed();
        if line.is_due(elapsed, line.interval()) {
            let text = format!(
                "planning {requests} requests: {:.1} of {:.1} s, reward {reward:.1}",
                elapsed.as_secs_f64(),
                budget.as_secs_f64()
            );
            line.show(elapsed, text);
        }
        if elapsed < budget {
            elapsed.div_duration_f64(budget)
        } else {
            1.0
        }
    });
    outcome.solve_time = started.elapsed();
    outcome
}

impl Plan {
    /// Takes in what the scene says, and gives any job that it wants run.
    fn hear(&mut self, actions: Vec<Action>) -> Result<Option<Box<OrbitJob>>, Failure> {
        let mut wanted = None;
        for action in actions {
            match action {
                Action::Fleet(OrbitAction::Solve(job)) => wanted = Some(job),
                Action::Fleet(OrbitAction::Command { satellite, order }) => {
                    self.orders.push((satellite, *order))
                }
                Action::Fleet(OrbitAction::Plan(summary)) => self.summary = Some(summary),
                Action::Fleet(OrbitAction::Warn { warning, .. }) => files::notice(&warning),
                Action::Event(event) => self.hear_of(event),
                Action::Reject(rejection) => {
                    return Err(Failure::input(format!(
                        "{}: {}",
                        excerpt(&rejection.id.unwrap_or(rejection.source)),
                        rejection.reason
                    )));
                }
                _ => {}
            }
        }
        self.orders
            .sort_by(|a, b| a.1.shot.time.total_cmp(&b.1.shot.time));
        Ok(wanted)
    }
}
