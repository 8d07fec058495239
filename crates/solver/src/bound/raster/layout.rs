//! Where a raster lies, and how fine it is.

use super::steps::Filter;
use crate::model::Model;
use crate::span::{AXES, Lattice, Span};

#[derive(Debug)]
pub(crate) struct Layout {
    pub(super) lattices: [Lattice; 2],
    pub(super) factors: [usize; 2],
    /// No two overlap. On a wrapped axis each starts in the first turn, and may run on into the next.
    pub(super) grounds: Vec<Span>,
}

impl Layout {
    /// Patches under all frames from these corners, with about `points` cells along a frame's side.
    /// There are none if they would go all the way round a wrapped axis.
    pub fn new(model: &Model, points: usize, corners: impl Iterator<Item = Span>) -> Option<Self> {
        let size = model.shapes[0].size;
        let most = size.map(|side| side.min(points as f64) as usize);
        let factors = Filter::supported_width(most[0]);
        let lattices = [
            Lattice::new(size[0], factors[0] * factors[1]),
            Lattice::new(size[1], most[1]),
        ];
        let mut grounds: Vec<Span> = Vec::new();
        for corners in corners {
            let mut ground = snapped(model, &lattices, corners.covered(size));
            while let Some((other, copy)) = first_overlapping(model, &grounds, ground) {
                grounds.swap_remove(other);
                ground = snapped(model, &lattices, ground.hull(copy));
            }
            if model.period.is_some_and(|period| ground.side(0) > period) {
                return None;
            }
            grounds.push(ground);
        }
        (!grounds.is_empty()).then_some(Self {
            lattices,
            factors,
            grounds,
        })
    }

    pub fn cells(&self) -> f64 {
        self.grounds.iter().map(Span::area).sum::<f64>()
            / (self.lattices[0].pitch() * self.lattices[1].pitch())
    }

    pub fn points(&self) -> [usize; 2] {
        self.lattices.map(|lattice| lattice.points)
    }
}

/// The region moved into the first turn, and widened to the lattices.
fn snapped(model: &Model, lattices: &[Lattice; 2], ground: Span) -> Span {
    let ground = ground.shifted(0, model.place(0, ground.low).corner[0] - ground.low[0]);
    Span {
        low: AXES.map(|axis| lattices[axis].at_or_below(ground.low[axis])),
        high: AXES.map(|axis| lattices[axis].at_or_above(ground.high[axis])),
    }
}

/// The index of the first of `others` with a copy that overlaps `ground`, and that copy.
fn first_overlapping(model: &Model, others: &[Span], ground: Span) -> Option<(usize, Span)> {
    others.iter().enumerate().find_map(|(index, &other)| {
        let copy = model.copies(other).find(|copy| copy.overlaps(&ground))?;
        Some((index, copy))
    })
}
