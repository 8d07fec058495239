//! What a branch of the search tree asks of the frames.

use crate::model::Placement;
use crate::span::Span;

/// At least, or at most, `count` frames of this shape have their corner in `corners`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rule {
    pub shape: usize,
    pub corners: Span,
    pub count: f64,
    pub at_least: bool,
}

impl Rule {
    pub fn counts(&self, place: &Placement) -> bool {
        place.shape == self.shape && self.corners.contains(place.corner)
    }

    /// Whether more frames inside help (1) or hurt (-1).
    pub fn sign(&self) -> f64 {
        if self.at_least { 1.0 } else { -1.0 }
    }
}
