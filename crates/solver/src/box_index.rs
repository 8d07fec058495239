//! A binned index that finds which of a few boxes another may meet.

use super::aabb::{AXES, Aabb};
use crate::bits::set_bits;

const BINS: usize = 64;

/// For 64 boxes, one bit each: along each axis, those that start by a bin and those that end in or
/// after it.
type Bits = [[[u64; 2]; BINS]; 2];

pub(super) struct BoxIndex {
    hull: Aabb,
    bins_per_unit: [f64; 2],
    groups: Vec<Bits>,
}

impl BoxIndex {
    pub fn new(boxes: impl Iterator<Item = Aabb> + Clone) -> Self {
        let hull = boxes
            .clone()
            .reduce(Aabb::hull)
            .unwrap_or(Aabb::point([0.0; 2]));
        let mut box_index = Self {
            hull,
            bins_per_unit: AXES.map(|axis| BINS as f64 / hull.side(axis)),
            groups: Vec::new(),
        };
        for (index, aabb) in boxes.enumerate() {
            box_index.groups.resize(index / 64 + 1, [[[0; 2]; BINS]; 2]);
            for axis in AXES {
                let first = box_index.bin(axis, aabb.low[axis]);
                let last = box_index.bin(axis, aabb.high[axis]);
                let bins = &mut box_index.groups[index / 64][axis];
                let bit = 1 << (index % 64);
                for bin in &mut bins[first..] {
                    bin[0] |= bit;
                }
                for bin in &mut bins[..=last] {
                    bin[1] |= bit;
                }
            }
        }
        box_index
    }

    #[inline]
    fn bin(&self, axis: usize, at: f64) -> usize {
        (((at - self.hull.low[axis]) * self.bins_per_unit[axis]) as i32).clamp(0, BINS as i32 - 1)
            as usize
    }

    /// Visits, in order, every box that touches `aabb`, and a few that do not.
    #[inline]
    pub fn each_near(&self, aabb: &Aabb, mut visit: impl FnMut(usize)) {
        if aabb.intersection(&self.hull).is_none() {
            return;
        }
        for (group, bits) in self.groups.iter().enumerate() {
            let near = self.near_along(bits, aabb, 0) & self.near_along(bits, aabb, 1);
            for bit in set_bits(near) {
                visit(64 * group + bit);
            }
        }
    }

    /// The boxes of one group that share a bin with `aabb` along this axis.
    #[inline]
    fn near_along(&self, bits: &Bits, aabb: &Aabb, axis: usize) -> u64 {
        bits[axis][self.bin(axis, aabb.high[axis])][0]
            & bits[axis][self.bin(axis, aabb.low[axis])][1]
    }
}
