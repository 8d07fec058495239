//! Reward in the model: rectangles of it, and its layers by resolution.

use crate::aabb::{Aabb, smaller};

/// A request, or its part on one side of the seam of a wrapped axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Demand {
    pub aabb: Aabb,
    /// Reward for each square step.
    pub rate: f64,
    /// The resolution that earns the full rate; infinite if any does.
    pub resolution: f64,
    pub swept: bool,
}

impl Demand {
    /// The largest part of its area that a frame of this size covers.
    pub fn area_within(&self, size: [f64; 2]) -> f64 {
        smaller(self.aabb.side(0), size[0]) * smaller(self.aabb.side(1), size[1])
    }
}

/// A layer of reward: what a point earns at the `finer` resolution beyond what it does at the
/// `coarser`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Band {
    pub coarser: Option<f64>,
    pub finer: f64,
}

impl Band {
    /// The bands between these resolutions, from coarse to fine.
    pub fn between(resolutions: impl Iterator<Item = f64>) -> Vec<Band> {
        let mut levels: Vec<f64> = Vec::new();
        for resolution in resolutions {
            if let Err(index) = levels.binary_search_by(|level| resolution.total_cmp(level)) {
                levels.insert(index, resolution);
            }
        }
        let coarser = std::iter::once(None).chain(levels.iter().copied().map(Some));
        coarser
            .zip(&levels)
            .map(|(coarser, &finer)| Band { coarser, finer })
            .collect()
    }
}
