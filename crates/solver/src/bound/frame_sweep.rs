//! Which frames lie over each cell of a grid, found by a sweep over its rows.

use super::column_sets::key;
use super::table::Lines;
use crate::aabb::{AXES, Aabb};
use crate::bits::set_bits_in_words;

/// Part of a pool frame, and its column.
pub(super) type Part = (Aabb, u16);

/// The frames of a grid as a sweep from its bottom row upward meets them.
#[derive(Debug, Default)]
pub(super) struct FrameSweep {
    /// The row where a part starts or ends, the part, its key, and the lines at its sides.
    events: Vec<(usize, usize, u64, [usize; 2])>,
    /// For each line, the keys of the current row's parts with a side on it, combined by exclusive
    /// or.
    pub signature_steps: Vec<u64>,
    /// One bit for each line with such a step.
    stepped: Vec<u64>,
    /// One bit for each part in the current row.
    active: Vec<u64>,
    /// For each column of cells, one bit for each part across it.
    across: Vec<u64>,
}

impl FrameSweep {
    pub fn rebuild(&mut self, parts: &[Part], lines: &Lines) {
        let words = parts.len().div_ceil(64);
        zero(&mut self.signature_steps, lines[0].len());
        zero(&mut self.stepped, lines[0].len().div_ceil(64));
        zero(&mut self.active, words);
        zero(&mut self.across, words * lines[0].len());
        self.events.clear();
        for (part, (aabb, column)) in parts.iter().enumerate() {
            let [sides, rows] = AXES.map(|axis| {
                [aabb.low[axis], aabb.high[axis]]
                    .map(|edge| lines[axis].partition_point(|&line| line < edge))
            });
            self.events
                .extend(rows.map(|row| (row, part, key(*column), sides)));
            for side in sides {
                self.across[side * words + part / 64] ^= 1 << (part % 64);
            }
        }
        for index in words..self.across.len() {
            self.across[index] ^= self.across[index - words];
        }
        self.events
            .sort_unstable_by_key(|event| std::cmp::Reverse(event.0));
    }

    /// Returns the cells that may lie under other frames than in the row below.
    pub fn advance_to(&mut self, row: usize) -> std::ops::Range<usize> {
        let mut first = usize::MAX;
        let mut last = 0;
        while let Some((_, part, key, sides)) = self.events.pop_if(|event| event.0 == row) {
            self.active[part / 64] ^= 1 << (part % 64);
            for side in sides {
                self.signature_steps[side] ^= key;
                self.stepped[side / 64] &= !(1 << (side % 64));
                self.stepped[side / 64] |=
                    u64::from(self.signature_steps[side] != 0) << (side % 64);
            }
            first = first.min(sides[0]);
            last = last.max(sides[1]);
        }
        first..last
    }

    pub fn run_ends(&self) -> impl Iterator<Item = usize> {
        set_bits_in_words(self.stepped.iter().copied())
    }

    pub fn parts_over(&self, cell: usize) -> impl Iterator<Item = usize> {
        set_bits_in_words(
            self.active
                .iter()
                .zip(&self.across[cell * self.active.len()..])
                .map(|(active, across)| active & across),
        )
    }
}

fn zero(words: &mut Vec<u64>, length: usize) {
    words.clear();
    words.resize(length, 0);
}
