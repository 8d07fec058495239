//! What one pricing is asked.

use crate::aabb::Aabb;
use crate::bound::constraint::BranchConstraint;
use crate::bound::multipliers::{Multipliers, Prices};
use crate::model::Model;

/// The pricing subproblem: the duals that frames are priced against, and how exact the answer must
/// be.
pub(crate) struct Subproblem<'a> {
    pub model: &'a Model,
    pub multipliers: &'a Multipliers,
    pub constraints: &'a [BranchConstraint],
    pub prices: &'a Prices,
    /// If given, frames that touch none of these regions may be left out.
    pub near: Option<&'a [Aabb]>,
    /// How many new frames are wanted.
    pub wanted: usize,
    /// How many more frames are wanted from a coarse lattice.
    pub lattice_wanted: usize,
    /// The reduced cost may be overstated by `tolerance` plus `relative_tolerance` times itself.
    pub tolerance: f64,
    pub relative_tolerance: f64,
    /// A reduced cost that is low enough. While the truth may be within it, so is the answer.
    pub goal: f64,
    /// A reduced cost that some frame elsewhere is already taken to have.
    pub known: f64,
}

impl<'a> Subproblem<'a> {
    /// Asks only for the reduced cost, exactly unless it is at most `goal`.
    pub fn new(
        model: &'a Model,
        multipliers: &'a Multipliers,
        prices: &'a Prices,
        goal: f64,
    ) -> Self {
        Self {
            model,
            multipliers,
            constraints: &[],
            prices,
            wanted: 1,
            lattice_wanted: 0,
            tolerance: 0.0,
            relative_tolerance: 0.0,
            goal,
            known: 0.0,
            near: None,
        }
    }
}

/// The constraints that bear on these corners, each as its box and its bonus.
pub(super) fn bonuses(
    subproblem: &Subproblem,
    shape: usize,
    corners: Aabb,
) -> impl Iterator<Item = (Aabb, f64)> {
    let constraints = subproblem
        .constraints
        .iter()
        .zip(&subproblem.prices.bonuses);
    constraints
        .filter(move |(constraint, _)| {
            constraint.shape == shape && constraint.corners.intersection(&corners).is_some()
        })
        .map(|(constraint, &bonus)| (constraint.corners, bonus))
}
