//! How a search met its deadline: the only thing in a job that differs from one run to the next.

use std::time::{Duration, Instant};

use oapd_solver::Progress;
use serde::{Deserialize, Serialize};

use crate::orbit::scene::replan::{OrbitJob, OrbitOutcome};
use crate::tower::planning::job::{TowerJob, TowerOutcome};

/// The planner shares its time out between phases, so it is told the time spent in this many steps.
const PLANNER_STEPS: f64 = 256.0;

/// Each time that the answer changed: how often the search had asked, and the share of the budget then spent.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Pace(Vec<(u64, f64)>);

/// A job of either kind, run against something that says what share of its budget is spent.
pub(in crate::daemon) trait Paced {
    type Outcome;
    const STEPS: f64;

    fn run_against(
        self,
        spent: &mut dyn FnMut() -> f64,
        taken: impl FnOnce() -> Duration,
    ) -> Self::Outcome;
}

impl Paced for TowerJob {
    type Outcome = TowerOutcome;
    const STEPS: f64 = 1.0;

    fn run_against(
        self,
        spent: &mut dyn FnMut() -> f64,
        taken: impl FnOnce() -> Duration,
    ) -> TowerOutcome {
        let mut outcome = self.run(|_: Progress| spent() >= 1.0);
        outcome.solve_time = taken();
        outcome
    }
}

impl Paced for OrbitJob {
    type Outcome = OrbitOutcome;
    const STEPS: f64 = PLANNER_STEPS;

    fn run_against(
        self,
        spent: &mut dyn FnMut() -> f64,
        taken: impl FnOnce() -> Duration,
    ) -> OrbitOutcome {
        let mut outcome = self.run(&mut |_| spent());
        outcome.solve_time = taken();
        outcome
    }
}

impl Pace {
    /// Runs a job against the clock.
    pub(in crate::daemon) fn time<J: Paced>(job: J, budget: Duration) -> (J::Outcome, Self) {
        let (started, mut marks, mut asked) = (Instant::now(), Vec::<(u64, f64)>::new(), 0);
        let mut spent = || {
            asked += 1;
            let share =
                (started.elapsed().div_duration_f64(budget).min(2.0) * J::STEPS).floor() / J::STEPS;
            if share > marks.last().map_or(0.0, |&(_, share)| share) {
                marks.push((asked, share));
            }
            share
        };
        (
            job.run_against(&mut spent, || started.elapsed()),
            Self(marks),
        )
    }

    /// Runs it as it ran then. Should it have taken another way, it gets `patience` more to end by itself.
    pub(super) fn repeat<J: Paced>(
        self,
        job: J,
        taken: Duration,
        patience: Duration,
    ) -> J::Outcome {
        let (mut marks, mut asked, mut share) = (self.0.into_iter().peekable(), 0, 0.0);
        let started = Instant::now();
        let mut spent = || {
            asked += 1;
            share = marks
                .next_if(|&(at, _)| at <= asked)
                .map_or(share, |(_, share)| share);
            if started.elapsed() > taken.saturating_add(patience) {
                2.0
            } else {
                share
            }
        };
        job.run_against(&mut spent, || taken)
    }
}
