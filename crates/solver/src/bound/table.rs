//! Reward on the cells of a grid whose lines need not be the requests' edges.

use super::aligned::Aligned;
use super::kernels::{LANES, blend, padded, vectorised};
use crate::aabb::{AXES, Aabb, larger, smaller};
use crate::bound::kernels::group_by_group;
use crate::cutoff::{Stoppable, WorkMeter};
use crate::model::{Band, Model};

/// Sorted grid lines for x and y.
pub(super) type Lines = [Vec<f64>; 2];

/// A request this much smaller than the grid is painted cell by cell, as the rounding error of
/// adding and removing its high rate would swamp its neighbours.
const SPIKE_AREA_SHARE: f64 = 1e-5;
/// Rows summed side by side, to hide the latency of each running sum.
const INTERLEAVED_ROWS: usize = 4;

/// Rows of numbers, padded for the kernels. Its memory is reused from one size to the next.
#[derive(Debug, Default)]
pub(super) struct Table {
    cells: Aligned<f64>,
    stride: usize,
}

impl Table {
    pub fn reset(&mut self, columns: usize, rows: usize, value: f64) {
        self.stride = padded(columns);
        self.cells
            .reset(self.stride * rows.next_multiple_of(INTERLEAVED_ROWS), value);
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.cells[row * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.cells[row * self.stride..][..self.stride]
    }

    pub fn add(&mut self, other: &Table) {
        add_cells(&mut self.cells, &other.cells);
    }

    /// Makes each entry the sum of its row up to and including it.
    pub fn sum_along_rows(&mut self) {
        for block in self.cells.chunks_exact_mut(INTERLEAVED_ROWS * self.stride) {
            let (upper, lower) = block.split_at_mut(2 * self.stride);
            let (a, b) = upper.split_at_mut(self.stride);
            let (c, d) = lower.split_at_mut(self.stride);
            let mut sums = [0.0; INTERLEAVED_ROWS];
            for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
                sums = [sums[0] + *a, sums[1] + *b, sums[2] + *c, sums[3] + *d];
                [*a, *b, *c, *d] = sums;
            }
        }
    }

    /// Makes each entry the sum of its column before it.
    pub fn sum_up_columns(&mut self, running: &mut Vec<f64>) {
        running.clear();
        running.resize(self.stride, 0.0);
        sum_before(&mut self.cells, running);
    }
}

/// Fills tables with reward, exactly, in time that grows with the requests plus the cells.
#[derive(Debug, Default)]
pub(super) struct Painter {
    widths: Vec<f64>,
    density: Vec<f64>,
    spikes: Vec<(Aabb, f64)>,
}

impl Painter {
    /// Entry `i` of row `j` becomes the band's reward in the cell above and right of lines `i` and
    /// `j`. Every demand must overlap the grid.
    pub fn paint(
        &mut self,
        table: &mut Table,
        lines: &Lines,
        model: &Model,
        demands: &[u32],
        band: Band,
        meter: &mut WorkMeter,
    ) -> Stoppable {
        let region = region(lines);
        table.reset(lines[0].len(), lines[1].len(), 0.0);
        self.spikes.clear();
        for &index in demands {
            let demand = &model.demands[index as usize];
            let aabb = demand.aabb.clipped_to(&region);
            let rate = model.rate_in(demand, band);
            if aabb.area() < SPIKE_AREA_SHARE * region.area() {
                self.spikes.push((aabb, rate));
            } else if rate > 0.0 {
                mark_corners(table, lines, &aabb, rate);
            }
            meter.spend(50)?;
        }
        table.sum_along_rows();
        self.widths.clear();
        self.widths
            .extend(lines[0].windows(2).map(|pair| pair[1] - pair[0]));
        self.widths.resize(table.stride, 0.0);
        self.density.clear();
        self.density.resize(table.stride, 0.0);
        integrate(&mut table.cells, &mut self.density, &self.widths, &lines[1]);
        for (aabb, rate) in &self.spikes {
            meter.spend(
                50 + each_cell_under(lines, aabb, |column, row, area| {
                    table.row_mut(row)[column] += rate * area
                }),
            )?;
        }
        meter.spend(table.cells.len())
    }
}

pub(super) fn region(lines: &Lines) -> Aabb {
    Aabb {
        low: AXES.map(|axis| lines[axis][0]),
        high: AXES.map(|axis| lines[axis][lines[axis].len() - 1]),
    }
}

/// Which of these lines lie in the box's stretch of their axis.
pub(super) fn lines_within(lines: &[f64], aabb: &Aabb, axis: usize) -> std::ops::Range<usize> {
    lines.partition_point(|&at| at < aabb.low[axis])
        ..lines.partition_point(|&at| at <= aabb.high[axis])
}

/// The cell that holds `at`; the last line belongs to the last cell.
#[inline(always)]
pub(super) fn cell_of(lines: &[f64], at: f64) -> usize {
    lines[1..lines.len() - 1].partition_point(|&line| line <= at)
}

/// The cell that holds an edge, and how a step of `sign` there divides between it and the next
/// cell.
#[inline]
fn edge_step(lines: &[f64], edge: f64, sign: f64) -> (usize, [f64; 2]) {
    let cell = cell_of(lines, edge);
    let before = sign * (edge - lines[cell]) / (lines[cell + 1] - lines[cell]);
    (cell, [sign - before, before])
}

/// Leaves steps in the table whose sums along both axes are the demand's mean density in each cell.
fn mark_corners(table: &mut Table, lines: &Lines, aabb: &Aabb, rate: f64) {
    let columns = [
        edge_step(&lines[0], aabb.low[0], 1.0),
        edge_step(&lines[0], aabb.high[0], -1.0),
    ];
    let rows = [
        edge_step(&lines[1], aabb.low[1], 1.0),
        edge_step(&lines[1], aabb.high[1], -1.0),
    ];
    for (row, shares) in rows {
        for (offset, share) in shares.into_iter().enumerate() {
            let entries = table.row_mut(row + offset);
            for (column, parts) in columns {
                entries[column] += rate * share * parts[0];
                entries[column + 1] += rate * share * parts[1];
            }
        }
    }
}

/// Visits the column and row of each cell under `aabb`, with the area they share. Returns how many
/// there are.
pub(super) fn each_cell_under(
    lines: &Lines,
    aabb: &Aabb,
    mut visit: impl FnMut(usize, usize, f64),
) -> usize {
    let [columns, rows] = AXES.map(|axis| {
        cell_of(&lines[axis], aabb.low[axis])..cell_of(&lines[axis], aabb.high[axis]) + 1
    });
    for row in rows.clone() {
        let height = length_in_cell(lines, aabb, 1, row);
        for column in columns.clone() {
            visit(column, row, length_in_cell(lines, aabb, 0, column) * height);
        }
    }
    rows.len() * columns.len()
}

#[inline]
fn length_in_cell(lines: &Lines, aabb: &Aabb, axis: usize, cell: usize) -> f64 {
    smaller(lines[axis][cell + 1], aabb.high[axis]) - larger(lines[axis][cell], aabb.low[axis])
}

vectorised!(
    /// Turns each row's change of density into the reward of its cells.
    fn integrate(cells: &mut [f64], density: &mut [f64], widths: &[f64], heights_between: &[f64]) {
        for (index, row) in cells.chunks_exact_mut(density.len()).enumerate() {
            let height = heights_between
                .get(index + 1)
                .map_or(0.0, |top| top - heights_between[index]);
            let groups = row
                .as_chunks_mut::<LANES>()
                .0
                .iter_mut()
                .zip(density.as_chunks_mut::<LANES>().0);
            for ((row, density), widths) in groups.zip(widths.as_chunks::<LANES>().0) {
                group_by_group();
                *density = std::array::from_fn(|lane| density[lane] + row[lane]);
                *row = std::array::from_fn(|lane| density[lane] * widths[lane] * height);
            }
        }
    }
);

vectorised!(
    fn sum_before(cells: &mut [f64], running: &mut [f64]) {
        for row in cells.chunks_exact_mut(running.len()) {
            for (row, running) in row
                .as_chunks_mut::<LANES>()
                .0
                .iter_mut()
                .zip(running.as_chunks_mut::<LANES>().0)
            {
                group_by_group();
                let next = std::array::from_fn(|lane| running[lane] + row[lane]);
                *row = std::mem::replace(running, next);
            }
        }
    }
);

vectorised!(
    fn add_cells(into: &mut [f64], from: &[f64]) {
        blend(into, from, |into, from| into + from);
    }
);
