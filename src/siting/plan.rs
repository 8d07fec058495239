//! What every planner answers.

use glam::DVec2;

use super::work_meter::WorkMeter;

/// A cost this near its bound, relatively, counts as proven.
pub(super) const PROOF_GAP: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Disc {
    pub centre: DVec2,
    pub radius: f64,
    /// Which sensor, candidate, radius or site of the problem it is.
    pub source: Option<usize>,
}

impl Disc {
    pub(crate) fn new(centre: DVec2, radius: f64) -> Self {
        Self {
            centre,
            radius,
            source: None,
        }
    }

    pub(super) fn of(source: usize, centre: DVec2, radius: f64) -> Self {
        Self {
            centre,
            radius,
            source: Some(source),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Optimal,
    /// The cutoff ended the search.
    Deadline,
    /// The method ran to its end, and does not promise the optimum.
    Approximate,
    Infeasible,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plan {
    pub status: Status,
    /// The cost is absent if no cover was found.
    pub cost: Option<f64>,
    pub bound: Option<f64>,
    pub discs: Vec<Disc>,
    /// Without a cover, a point that is left short.
    pub witness: Option<DVec2>,
    /// Two points of the line that the centres are on.
    pub line: Option<[DVec2; 2]>,
}

impl Plan {
    /// A cover, which is optimal if the bound says so and has the status `otherwise` if not.
    pub(super) fn covering(discs: Vec<Disc>, cost: f64, bound: f64, otherwise: Status) -> Self {
        debug_assert_bound(bound, cost);
        let (status, bound) = if is_proven(cost, bound) {
            (Status::Optimal, cost)
        } else {
            (otherwise, bound)
        };
        Self {
            status,
            cost: Some(cost),
            bound: Some(bound),
            discs,
            witness: None,
            line: None,
        }
    }

    /// Makes this the plan that the cutoff is told of, until a better one is found.
    pub(super) fn report_to(&self, meter: &mut WorkMeter) {
        meter.cost = self.cost;
        meter.bound = self.bound.unwrap_or_default();
    }

    pub(super) fn failing(status: Status, witness: Option<DVec2>) -> Self {
        Self {
            status,
            cost: None,
            bound: None,
            discs: Vec::new(),
            witness,
            line: None,
        }
    }
}

pub(super) fn is_proven(cost: f64, bound: f64) -> bool {
    bound >= cost * (1.0 - PROOF_GAP)
}

/// Fails if a lower bound exceeds, by more than rounding, the cost of a cover that it must hold for.
///
/// Call it before a bound is clamped to a cost: after that, a false bound looks like a proof.
#[track_caller]
pub(super) fn debug_assert_bound(bound: f64, cost: f64) {
    debug_assert!(
        bound <= cost * (1.0 + PROOF_GAP),
        "the bound {bound} is false: a cover costs {cost}"
    );
}

/// The last check found this point uncovered, so there is no answer to give.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unverified(pub DVec2);
