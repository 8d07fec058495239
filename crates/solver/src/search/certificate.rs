//! What a pricing at the root proved, kept for the next solve.

use crate::span::Span;

/// With more changes than this, pricing everything is as quick.
pub(super) const MAX_CHANGES: usize = 16;

/// What a finished pricing at the root proved, with the multipliers that are still in the workspace.
#[derive(Clone, Debug)]
pub(crate) struct Certificate {
    /// No frame beats its price by more.
    pub(super) excess: f64,
    /// The same for the frames that touch nothing in `hotter`.
    pub(super) excess_elsewhere: f64,
    pub(super) hotter: Vec<Span>,
    pub(super) from_raster: bool,
}

impl Certificate {
    pub(super) fn new(excess: f64, from_raster: bool) -> Self {
        Self {
            excess,
            excess_elsewhere: excess,
            hotter: Vec::new(),
            from_raster,
        }
    }

    /// Takes in the excess of the frames that touch this ground.
    pub(super) fn extend(&mut self, grounds: &[Span], excess: f64) {
        self.excess = self.excess.max(excess);
        if excess > self.excess_elsewhere {
            self.hotter.extend(grounds);
        }
        if self.hotter.len() > MAX_CHANGES {
            *self = Self::new(self.excess, self.from_raster);
        }
    }
}
