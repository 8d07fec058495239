//! What a branch of the search tree asks of the frames.

use crate::aabb::Aabb;
use crate::model::Placement;

/// At least, or at most, `count` frames of this shape have their corner in `corners`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct BranchConstraint {
    pub shape: usize,
    pub corners: Aabb,
    pub count: f64,
    pub at_least: bool,
}

impl BranchConstraint {
    pub fn counts(&self, placement: &Placement) -> bool {
        placement.shape == self.shape && self.corners.contains(placement.corner)
    }

    /// Whether more frames inside help (1) or hurt (-1).
    pub fn sign(&self) -> f64 {
        if self.at_least { 1.0 } else { -1.0 }
    }
}
