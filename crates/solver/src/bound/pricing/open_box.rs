//! An entry in pricing's queue, ordered by its ceiling.

use crate::aabb::Aabb;

/// Corners of a tile that are still to be looked at.
#[derive(Clone, Copy, Debug)]
pub(super) struct OpenBox {
    /// No frame from here beats its price by more.
    pub ceiling: f64,
    pub tile: usize,
    /// `None` is the whole tile.
    pub corners: Option<Aabb>,
    /// The most that looking is expected to lower the ceiling.
    pub chord_error: f64,
}

impl PartialEq for OpenBox {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for OpenBox {}

impl PartialOrd for OpenBox {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for OpenBox {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.ceiling.total_cmp(&other.ceiling)
    }
}
