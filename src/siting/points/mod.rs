//! Covers points with discs of any radius, at the least sum of `radius ^ exponent`.

mod best_line;
mod centre_line;
mod enclosing;
mod growth;
mod runs;
mod sites;
mod squares;
mod sweep;
mod tour;

use centre_line::CentreLine;
use sweep::SweepAxis;

use super::plan::{Disc, Plan, Status, Unverified};
use super::plane::{Metric, bounds, slack};
use super::work_meter::WorkMeter;
use crate::geometry::Point;

/// Where centres may stand.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Centres {
    Sites(Vec<Point>),
    /// Through two different points, and without end.
    Line([Point; 2]),
    Horizontal,
    AnyLine,
    /// On a closed tour, which costs its length plus this many times the radii. The exponent must be 1.
    Tour(f64),
}

/// A quick method with a proven factor, in place of the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Greedy {
    /// For sites.
    ClosestCentreWithGrowth,
    /// For sites.
    Growth,
    /// For a given line.
    Squares,
    /// For a given line.
    SquaresWithGrowth,
}

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    /// At least one.
    pub points: Vec<Point>,
    /// At least 1.
    pub exponent: f64,
    pub metric: Metric,
    pub centres: Centres,
    /// The best line is found to within a factor of one plus this.
    pub epsilon: f64,
    pub greedy: Option<Greedy>,
}

impl Problem {
    fn disc_cost(&self, radius: f64) -> f64 {
        match self.exponent {
            1.0 => radius,
            2.0 => radius * radius,
            exponent => radius.powf(exponent),
        }
    }

    fn cost(&self, discs: &[Disc]) -> f64 {
        discs.iter().map(|disc| self.disc_cost(disc.radius)).sum()
    }

    fn plan(&self, discs: Vec<Disc>, bound: f64, otherwise: Status) -> Plan {
        let cost = self.cost(&discs);
        Plan::covering(discs, cost, bound, otherwise)
    }

    fn first_uncovered(&self, discs: &[Disc]) -> Option<Point> {
        let axis = SweepAxis::of(&self.points);
        let slack = slack(&bounds(self.points.iter().copied()));
        let mut uncovered = axis.index(&self.points);
        for disc in discs {
            uncovered.remove_within(
                disc.centre,
                disc.radius * (1.0 + 1e-12) + slack,
                self.metric,
            );
        }
        uncovered.first()
    }
}

pub(crate) fn solve(problem: &Problem, meter: &mut WorkMeter) -> Result<Plan, Unverified> {
    let plan = match (&problem.centres, problem.greedy) {
        (Centres::Sites(sites), Some(greedy)) => growth::solve(problem, sites, greedy),
        (Centres::Sites(sites), None) => sites::solve(problem, sites, meter),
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
        [false, true].map(|grows| squares::solve(problem, centre_line, grows)),
        Status::Deadline,
    );
    meter.progress = fallback.progress();
    runs::cheapest(problem, centre_line, 0.0, meter).map_or(fallback, |(cost, discs)| {
        problem.plan(discs, cost, Status::Optimal)
    })
}

/// The cheaper of two covers, with the higher of their bounds.
fn cheaper_of([first, second]: [Plan; 2], otherwise: Status) -> Plan {
    let bound = first.progress().bound.max(second.progress().bound);
    let cheaper = if second.cost < first.cost {
        second
    } else {
        first
    };
    Plan::covering(
        cheaper.discs,
        cheaper.cost.unwrap_or_default(),
        bound,
        otherwise,
    )
}
