//! Runs a planner against the clock, and shows how it is doing.

use crate::siting::Prover;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use glam::DVec2;
use oapd_solver::Progress;

use super::arguments::CommonArguments;
use crate::cli::failure::Failure;
use crate::cli::files;
use crate::siting::{MipSolver, Plan, SetCover, Unverified, WorkMeter, cost_and_bound};

/// A quicker search shows no progress.
const FIRST_REPORT: Duration = Duration::from_millis(500);

/// The plan, and how long it took.
pub(super) fn run(
    common: &CommonArguments,
    mip_solver: Option<MipSolver>,
    planner: impl FnOnce(&mut WorkMeter, Option<Prover>) -> Result<Plan, Unverified>,
) -> Result<(Plan, Duration), Failure> {
    if let Some(solver) = mip_solver
        && let Err(error) = solver.check_installed()
    {
        return Err(Failure::input(format!(
            "--mip-solver: cannot run {}: {error}; install it on the PATH",
            solver.program()
        )));
    }
    let started = Instant::now();
    let is_terminal = io::stderr().is_terminal();
    let mut due = FIRST_REPORT;
    let mut shown = None;
    let mut should_stop = |progress: Progress| {
        let elapsed = started.elapsed();
        // A terminal's line is rewritten, while a log gets a line only for news.
        if elapsed >= due && !common.quiet && (is_terminal || shown != Some(progress)) {
            let (cost, bound) = cost_and_bound(progress);
            let cost = cost.map_or("no cover yet".into(), |cost| {
                format!("cost {}", cost as f32)
            });
            let line = format!(
                "{:.1} s: {cost}, bound {}",
                elapsed.as_secs_f64(),
                bound as f32
            );
            let _ = if is_terminal {
                write!(io::stderr(), "\r{line}\x1b[K")
            } else {
                writeln!(io::stderr(), "{line}")
            };
            due = elapsed + Duration::from_millis(if is_terminal { 100 } else { 1000 });
            shown = Some(progress);
        }
        elapsed >= common.budget
    };
    let mut prover = |cover: &SetCover| {
        let verdict = mip_solver?.solve(cover, common.budget.checked_sub(started.elapsed())?);
        verdict
            .inspect_err(|error| {
                files::notice(&format!("going on without the MIP solver: {error}"))
            })
            .ok()
    };
    let mut meter = WorkMeter::new(&mut should_stop);

    let plan = planner(&mut meter, Some(&mut prover));
    if is_terminal && shown.is_some() {
        let _ = write!(io::stderr(), "\r\x1b[K");
    }
    let unverified = |Unverified(DVec2 { x, y })| {
        Failure::other(format!("the plan failed its final check at ({x}, {y})"))
    };
    Ok((plan.map_err(unverified)?, started.elapsed()))
}
