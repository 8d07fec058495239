//! `oapd schedule`: the first plan of an orbit scene, made by the daemon's own state machine.

mod report;

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use oapd_solver::{Cutoff, Progress};
use report::Report;

use super::failure::Failure;
use super::files;
use super::progress::ProgressLine;
use crate::config::Config;
use crate::daemon::clock::Clock;
use crate::orbit::action::{Action, OrbitAction};
use crate::orbit::input::{Input, OrbitReport};
use crate::orbit::job::{OrbitJob, OrbitOutcome};
use crate::orbit::messages::requests::Reader;
use crate::orbit::planning::Baseline;
use crate::orbit::scene::OrbitScene;
use crate::orbit::settings::{MAX_HORIZON, OrbitSettings};
use crate::scene::{Job, Scene};
use crate::text;
use crate::text::{Table, Time, excerpt};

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
        Report::new(settings.clone()),
    );
    let mut actions = Vec::new();
    for input in all_elements(&settings, from)?
        .into_iter()
        .chain(requests(arguments, &settings)?)
    {
        plan.record_input(&input);
        fleet.handle(input, from, &mut actions);
    }
    fleet.advance(from, &mut actions);
    if let Some(mut job) = plan.record_actions(actions)? {
        job.problem.baseline = arguments.greedy.map(|rule| match rule {
            Greedy::Requests => Baseline::BestRequest,
            Greedy::Frames => Baseline::BestFrame,
        });
        let mut actions = Vec::new();
        let (outcome, solve_time) = search(*job, budget);
        fleet.finish(outcome, solve_time, from, &mut actions);
        plan.record_actions(actions)?;
    }
    if let Some(path) = &arguments.geojson {
        files::write(path, &format!("{}\n", plan.geojson()))?;
    }
    if let Some(path) = &arguments.svg {
        files::write(path, &plan.map(fleet.state_ref()))?;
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
        .orbits
        .iter()
        .filter(|fleet| arguments.scene.as_ref().is_none_or(|id| *id == fleet.id));
    let (Some(fleet), None) = (matching.next(), matching.next()) else {
        let ids: Vec<String> = config
            .orbits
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
            let elements = files::read_elements(
                settings.elements_file.as_ref().ok_or_else(lacking)?,
                settings.norad,
                from,
            )?;
            Ok(OrbitReport::Elements {
                satellite,
                elements,
            }
            .into())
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

/// The outcome, and how long it took.
fn search(job: OrbitJob, budget: Duration) -> (OrbitOutcome, Duration) {
    let mut cutoff = ProgressCutoff {
        started: Instant::now(),
        budget,
        requests: job.problem.imaging_requests.len(),
        line: ProgressLine::on_stderr(),
    };
    let outcome = job.run(&mut cutoff);
    (outcome, cutoff.started.elapsed())
}

/// Ends the search when the budget is spent, and shows its progress meanwhile.
struct ProgressCutoff {
    started: Instant,
    budget: Duration,
    requests: usize,
    line: ProgressLine,
}

impl Cutoff for ProgressCutoff {
    fn should_stop(&mut self, progress: Progress) -> bool {
        self.share_spent(progress) >= 1.0
    }

    fn share_spent(&mut self, progress: Progress) -> f64 {
        let elapsed = self.started.elapsed();
        if self.line.is_due(elapsed, self.line.interval()) {
            let text = format!(
                "planning {} requests: {:.1} of {:.1} s, reward {:.1}",
                self.requests,
                elapsed.as_secs_f64(),
                self.budget.as_secs_f64(),
                progress.reward
            );
            self.line.show(elapsed, text);
        }
        if elapsed < self.budget {
            elapsed.div_duration_f64(self.budget)
        } else {
            1.0
        }
    }
}

impl Report {
    /// Takes in what the scene says, and gives any job that it wants run.
    fn record_actions(&mut self, actions: Vec<Action>) -> Result<Option<Box<OrbitJob>>, Failure> {
        let mut wanted = None;
        for action in actions {
            match action {
                Action::Solve(job) => wanted = Some(job),
                Action::Own(OrbitAction::Command { satellite, command }) => {
                    self.commands.push((satellite, *command))
                }
                Action::Own(OrbitAction::Plan(summary)) => self.summary = Some(summary),
                Action::Own(OrbitAction::Warn { warning, .. }) => files::notice(&warning),
                Action::Event(event) => self.record_event(event),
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
        self.commands
            .sort_by(|a, b| a.1.acquisition.time.total_cmp(&b.1.acquisition.time));
        Ok(wanted)
    }
}
