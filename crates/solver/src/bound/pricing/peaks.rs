//! Reading a finished scan: its peaks, and the cells that may hide higher ones.

use super::scan::Scan;
use super::tiles::CeilingProfile;
use crate::aabb::{AXES, Aabb, larger, smaller};
use crate::bound::kernels::{blend, largest, vectorised};
use crate::bound::table::{Table, lines_within};
use crate::lattice::Lattice;

/// Unresolved cells are gathered into at most this many blocks along each axis.
const BLOCKS: usize = 4;

/// Corners between the candidates, where a frame may do better than at any of them.
#[derive(Clone, Copy, Debug)]
pub(super) struct UnresolvedBlock {
    pub corners: Aabb,
    pub ceiling: f64,
    /// How much of the ceiling is only a bound.
    pub chord_error: f64,
}

impl Scan {
    /// Takes from each corner the lowest price among the classes that may use it, and adds the
    /// bonuses.
    pub fn subtract_prices(
        &mut self,
        legal: impl Iterator<Item = (Aabb, f64)>,
        bonuses: impl Iterator<Item = (Aabb, f64)>,
        prices: &mut Table,
    ) {
        prices.reset(
            self.candidates[0].len(),
            self.candidates[1].len(),
            f64::INFINITY,
        );
        for (corners, price) in legal {
            self.change(prices, &corners, |other| smaller(other, price));
        }
        for (corners, bonus) in bonuses {
            self.change(prices, &corners, |price| price - bonus);
        }
        subtract(&mut self.kept, prices, self.candidates[1].len());
    }

    fn change(&self, table: &mut Table, corners: &Aabb, change: impl Fn(f64) -> f64) {
        let [columns, rows] = AXES.map(|axis| lines_within(&self.candidates[axis], corners, axis));
        for row in rows {
            for entry in table.row_mut(row)[columns.clone()].iter_mut() {
                *entry = change(*entry);
            }
        }
    }

    /// Visits the local maxima above `level`, taking the lowest and leftmost of any within `noise`
    /// of each other. Returns the highest value of all.
    pub fn each_peak(&self, level: f64, noise: f64, mut visit: impl FnMut([f64; 2], f64)) -> f64 {
        let [columns, rows] = self.candidates.each_ref().map(Vec::len);
        let mut highest = f64::NEG_INFINITY;
        for row in 0..rows {
            let values = &self.kept.row(row)[..columns];
            let row_highest = row_maximum(values);
            highest = larger(highest, row_highest);
            if row_highest <= level {
                continue;
            }
            for (column, &value) in values
                .iter()
                .enumerate()
                .filter(|(_, value)| **value > level)
            {
                let beside = column.saturating_sub(1)..(column + 2).min(columns);

                if beats(value, &values[column + 1..beside.end], noise)
                    && beats(value, &values[beside.start..column], -noise)
                    && (row == 0 || beats(value, &self.kept.row(row - 1)[beside.clone()], -noise))
                    && (row + 1 == rows || beats(value, &self.kept.row(row + 1)[beside], noise))
                {
                    visit([self.candidates[0][column], self.candidates[1][row]], value);
                }
            }
        }
        highest
    }

    /// Visits the points of a lattice with `points` to a frame whose next candidate is above
    /// `level`.
    pub fn each_lattice_point(
        &self,
        size: [f64; 2],
        points: usize,
        level: f64,
        mut visit: impl FnMut([f64; 2], f64),
    ) {
        for (y, row) in self.lattice_points(1, size[1], points) {
            for (x, column) in self
                .lattice_points(0, size[0], points)
                .filter(|&(_, column)| self.kept.row(row)[column] > level)
            {
                visit([x, y], self.kept.row(row)[column]);
            }
        }
    }

    /// The first few lattice points among the candidates of an axis, each with the next candidate's
    /// index.
    fn lattice_points(
        &self,
        axis: usize,
        side: f64,
        points: usize,
    ) -> impl Iterator<Item = (f64, usize)> {
        let candidates = &self.candidates[axis];
        let low = candidates[0];
        let high = candidates[candidates.len() - 1];
        Lattice::new(side, points)
            .from(low)
            .take_while(move |&at| at < high)
            .take(16)
            .filter(move |&at| at >= low)
            .map(|at| (at, candidates.partition_point(|&candidate| candidate < at)))
    }

    /// Visits each cell between candidates with its ceiling and chord error, row by row.
    fn each_cell(&self, mut visit: impl FnMut([usize; 2], f64, f64)) {
        let last = self
            .candidates
            .each_ref()
            .map(|candidates| candidates.len() - 1);
        for row in 0..last[1].max(1) {
            let below = self.kept.row(row);
            let above = self.kept.row((row + 1).min(last[1]));
            let mut left = larger(below[0], above[0]);
            for column in 0..last[0].max(1) {
                let next = (column + 1).min(last[0]);
                let right = larger(below[next], above[next]);
                let along_x = if self.on_lattice[0] {
                    self.chord_errors[0].row(column)[row]
                } else {
                    0.0
                };
                let along_y = if self.on_lattice[1] {
                    self.chord_errors[1].row(row)[column]
                } else {
                    0.0
                };
                let chord_error = along_x + along_y;
                visit(
                    [column, row],
                    larger(left, right) + chord_error,
                    chord_error,
                );
                left = right;
            }
        }
    }

    fn cell(&self, cell: [usize; 2]) -> Aabb {
        Aabb {
            low: AXES.map(|axis| self.candidates[axis][cell[axis]]),
            high: AXES.map(|axis| {
                let candidates = &self.candidates[axis];
                candidates[(cell[axis] + 1).min(candidates.len() - 1)]
            }),
        }
    }

    /// The blocks of cells that may hold more than `level`.
    pub fn unresolved_blocks(&self, level: f64) -> impl Iterator<Item = UnresolvedBlock> + use<> {
        let mut blocks = [None::<UnresolvedBlock>; BLOCKS * BLOCKS];
        if self.on_lattice.contains(&true) {
            self.each_cell(|cell, ceiling, chord_error| {
                if ceiling > level && chord_error > 0.0 {
                    let [across, up] =
                        AXES.map(|axis| cell[axis] * BLOCKS / self.candidates[axis].len());
                    let corners = self.cell(cell);
                    let block = blocks[up * BLOCKS + across].get_or_insert(UnresolvedBlock {
                        corners,
                        ceiling,
                        chord_error,
                    });
                    block.corners = block.corners.hull(corners);
                    if ceiling > block.ceiling {
                        block.ceiling = ceiling;
                        block.chord_error = chord_error;
                    }
                }
            });
        }
        blocks.into_iter().flatten()
    }

    pub fn profiles(&self) -> [CeilingProfile; 2] {
        let mut profiles: [CeilingProfile; 2] = self.candidates.each_ref().map(|candidates| {
            let ends = &candidates[1.min(candidates.len() - 1)..];
            candidates
                .iter()
                .zip(ends)
                .map(|(&start, &end)| (start, end, 0.0))
                .collect()
        });
        self.each_cell(|cell, ceiling, _| {
            for axis in AXES {
                profiles[axis][cell[axis]].2 = larger(profiles[axis][cell[axis]].2, ceiling);
            }
        });
        profiles
    }
}

#[inline]
fn beats(value: f64, others: &[f64], margin: f64) -> bool {
    others.iter().all(|other| value + margin > *other)
}

vectorised!(
    fn subtract(from: &mut Table, table: &Table, rows: usize) {
        for row in 0..rows {
            blend(from.row_mut(row), table.row(row), |kept, price| {
                kept - price
            });
        }
    }
);

vectorised!(
    fn row_maximum(values: &[f64]) -> f64 {
        largest(values)
    }
);
