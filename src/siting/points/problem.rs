//! Points to cover, where centres may stand, and what a disc costs.

use glam::DVec2;

use super::sweep::SweepAxis;
use crate::siting::plan::{Disc, Plan, Status, debug_assert_bound};
use crate::siting::plane::{Metric, bounds, slack};

/// Where centres may stand.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Centres {
    Sites(Vec<DVec2>),
    /// Through two different points, and without end.
    Line([DVec2; 2]),
    Horizontal,
    AnyLine,
    /// On a closed tour, which costs its length plus this many times the radii. The exponent must be 1.
    Tour(f64),
}

/// A quick method with a proven factor, in place of the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Greedy {
    /// A method for sites.
    ClosestCentreWithGrowth,
    /// A method for sites.
    Growth,
    /// A method for a given line.
    Squares,
    /// A method for a given line.
    SquaresWithGrowth,
}

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    /// There is at least one point.
    pub points: Vec<DVec2>,
    /// The exponent is at least 1.
    pub exponent: f64,
    pub metric: Metric,
    pub centres: Centres,
    /// The best line is found to within a factor of one plus this.
    pub epsilon: f64,
    pub greedy: Option<Greedy>,
}

impl Problem {
    pub(super) fn disc_cost(&self, radius: f64) -> f64 {
        match self.exponent {
            1.0 => radius,
            2.0 => radius * radius,
            exponent => radius.powf(exponent),
        }
    }

    pub(super) fn cost(&self, discs: &[Disc]) -> f64 {
        discs.iter().map(|disc| self.disc_cost(disc.radius)).sum()
    }

    pub(super) fn plan(&self, discs: Vec<Disc>, bound: f64, otherwise: Status) -> Plan {
        debug_assert_bound(bound, self.cost_rounded_up(&discs));
        let cost = self.cost(&discs);
        Plan::covering(discs, cost, bound.min(cost), otherwise)
    }

    /// The most that the discs may cost, given that a radius is only as exact as the coordinates.
    pub(super) fn cost_rounded_up(&self, discs: &[Disc]) -> f64 {
        let rounding = self.length_rounding();
        discs
            .iter()
            .map(|disc| self.disc_cost(disc.radius + rounding))
            .sum()
    }

    /// How far rounding may put a distance out.
    pub(super) fn length_rounding(&self) -> f64 {
        let line = match &self.centres {
            Centres::Line(ends) => &ends[..],
            _ => &[],
        };
        slack(&bounds(self.points.iter().chain(line).copied()))
    }

    pub(super) fn first_uncovered(&self, discs: &[Disc]) -> Option<DVec2> {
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

/// The cheaper of two covers, with the higher of their bounds.
pub(super) fn cheaper_of(problem: &Problem, [first, second]: [Plan; 2], otherwise: Status) -> Plan {
    let bound = first
        .bound
        .unwrap_or_default()
        .max(second.bound.unwrap_or_default());
    let cheaper = if second.cost < first.cost {
        second
    } else {
        first
    };
    problem.plan(cheaper.discs, bound, otherwise)
}
