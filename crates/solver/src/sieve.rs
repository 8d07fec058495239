//! Which of a few boxes another may meet, without trying each.

use super::bound::members;
use super::span::{AXES, Span};

const BINS: usize = 64;

/// For 64 boxes, one bit each: along each axis, those that start by a bin and those that end in or after it.
type Bits = [[[u64; 2]; BINS]; 2];

pub(super) struct Sieve {
    hull: Span,
    bins_per_unit: [f64; 2],
    groups: Vec<Bits>,
}

impl Sieve {
    pub fn new(boxes: impl Iterator<Item = Span> + Clone) -> Self {
        let hull = boxes
            .clone()
            .reduce(Span::hull)
            .unwrap_or(Span::point([0.0; 2]));
        let mut sieve = Self {
            hull,
            bins_per_unit: AXES.map(|axis| BINS as f64 / hull.side(axis)),
            groups: Vec::new(),
        };
        for (index, span) in boxes.enumerate() {
            sieve.groups.resize(index / 64 + 1, [[[0; 2]; BINS]; 2]);
            for axis in AXES {
                let first = sieve.bin(axis, span.low[axis]);
                let last = sieve.bin(axis, span.high[axis]);
                let bins = &mut sieve.groups[index / 64][axis];
                let bit = 1 << (index % 64);
                for bin in &mut bins[first..] {
                    bin[0] |= bit;
                }
                for bin in &mut bins[..=last] {
                    bin[1] |= bit;
                }
            }
        }
        sieve
    }

    #[inline]
    fn bin(&self, axis: usize, at: f64) -> usize {
        (((at - self.hull.low[axis]) * self.bins_per_unit[axis]) as i32).clamp(0, BINS as i32 - 1)
            as usize
    }

    /// Visits, in order, every box that touches `span`, and a few that do not.
    #[inline]
    pub fn each_near(&self, span: &Span, mut visit: impl FnMut(usize)) {
        if span.meet(&self.hull).is_none() {
            return;
        }

        for (group, bits) in self.groups.iter().enumerate() {
            let near = self.near_along(bits, span, 0) & self.near_along(bits, span, 1);
            for bit in members(near) {
                visit(64 * group + bit);
            }
        }
    }

    /// The boxes of one group that share a bin with `span` along this axis.
    #[inline]
    fn near_along(&self, bits: &Bits, span: &Span, axis: usize) -> u64 {
        bits[axis][self.bin(axis, span.high[axis])][0]
            & bits[axis][self.bin(axis, span.low[axis])][1]
    }
}
