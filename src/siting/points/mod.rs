//! Covers points with discs of any radius, at the least sum of `radius ^ exponent`.

mod best_line;
mod centre_line;
mod enclosing;
mod growth;
pub(crate) mod problem;
mod runs;
mod sites;
mod squares;
mod sweep;
mod tour;

use centre_line::CentreLine;
use problem::{Centres, Greedy, Problem, cheaper_of};

use super::cover::problem::Prover;
use super::plan::{Plan, Status, Unverified};
use super::work_meter::WorkMeter;

pub(crate) fn solve(
    problem: &Problem,
    meter: &mut WorkMeter,
    prover: Option<Prover>,
) -> Result<Plan, Unverified> {
    let plan = match (&problem.centres, problem.greedy) {
        (Centres::Sites(sites), Some(greedy)) => growth::solve(problem, sites, greedy),
        (Centres::Sites(sites), None) => sites::solve(problem, sites, meter, prover),
        (&Centres::Line(ends), greedy) => Plan {
            line: Some(ends),
            ..on_line(
                problem,
                &CentreLine::through(ends, problem.metric),
                greedy,
                meter,
            )
        },
        (Centres::Horizontal, _) => best_line::solve(problem, false, meter),
        (Centres::AnyLine, _) => best_line::solve(problem, true, meter),
        (&Centres::Tour(weight), _) => tour::solve(problem, weight, meter),
    };
    problem
        .first_uncovered(&plan.discs)
        .map_or(Ok(plan), |point| Err(Unverified(point)))
}

fn on_line(
    problem: &Problem,
    centre_line: &CentreLine,
    greedy: Option<Greedy>,
    meter: &mut WorkMeter,
) -> Plan {
    if let Some(greedy) = greedy {
        return squares::solve(problem, centre_line, greedy == Greedy::SquaresWithGrowth);
    }
    let fallback = cheaper_of(
        problem,
        [false, true].map(|grows| squares::solve(problem, centre_line, grows)),
        Status::Deadline,
    );
    fallback.report_to(meter);
    runs::cheapest(problem, centre_line, 0.0, meter).map_or(fallback, |(cost, discs)| {
        problem.plan(discs, cost, Status::Optimal)
    })
}
