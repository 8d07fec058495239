//! A symmetric positive definite system whose entries lie near the diagonal.

use crate::bound::aligned::Aligned;
use crate::bound::kernels::group_by_group;
use crate::bound::kernels::{LANES, blend, dot, padded, vectorised};
use crate::cutoff::{Stoppable, WorkMeter};

/// A pivot that has lost this much to cancellation is noise, and its unknown is held at 0.
const LOST_PIVOT_SHARE: f64 = 1e-15;
const ROWS_BETWEEN_CHECKS: usize = 8;

/// Holds the upper triangle, and after [`Cholesky::factor`] the unit-free factor `U` of `Uᵀ D⁻¹ U`.
#[derive(Debug, Default)]
pub(super) struct Cholesky {
    cells: Aligned<f64>,
    stride: usize,
    /// Where each row's entries end, in whole groups of lanes; never falling.
    ends: Vec<usize>,
    inverse_pivots: Vec<f64>,
    row: Aligned<f64>,
    /// The finished rows that bear on the one in hand: where each starts, and its factor.
    terms: Vec<(usize, usize, f64)>,
}

impl Cholesky {
    /// `last` gives, for each row, the last column in which it may have an entry.
    pub fn set_envelope(&mut self, last: impl Iterator<Item = usize>) {
        self.ends.clear();
        self.ends.extend(last.scan(0, |end, last| {
            *end = padded(last + 1).max(*end);
            Some(*end)
        }));
        // An odd number of groups keeps a column's entries out of each other's cache sets.
        self.stride = padded(self.ends.len()) | LANES;
        if self.cells.len() < self.stride * self.ends.len() {
            self.cells.reset(self.stride * self.ends.len(), 0.0);
        }
        self.row.reset(self.stride, 0.0);
    }

    pub fn clear(&mut self) {
        for index in 0..self.ends.len() {
            // Elimination reads past a row's end, as far as any row that shares a column with it.
            let end = self.ends[self.ends[index].min(self.ends.len()) - 1];
            self.cells[index * self.stride..][index - index % LANES..end].fill(0.0);
        }
    }

    /// Only the diagonal and what is right of it may be written.
    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.cells[row * self.stride..][..self.stride]
    }

    /// Adds `value` where `index` meets each of the lower indices in `before` and the higher ones
    /// in `after`.
    #[inline(always)]
    pub fn add_around(&mut self, index: usize, before: &[u16], after: &[u16], value: f64) {
        for &row in before {
            self.cells[usize::from(row) * self.stride + index] += value;
        }
        let row = self.row_mut(index);
        for &column in after {
            row[usize::from(column)] += value;
        }
    }

    pub fn factor(&mut self, meter: &mut WorkMeter) -> Stoppable {
        self.inverse_pivots.clear();
        for start in (0..self.ends.len()).step_by(ROWS_BETWEEN_CHECKS) {
            meter.spend(
                eliminate(
                    self,
                    start..(start + ROWS_BETWEEN_CHECKS).min(self.ends.len()),
                ) / 6,
            )?;
        }
        Ok(())
    }

    /// Solves in place.
    pub fn solve(&mut self, vector: &mut [f64]) {
        self.row[..vector.len()].copy_from_slice(vector);
        self.row[vector.len()..].fill(0.0);
        substitute(self);
        vector.copy_from_slice(&self.row[..vector.len()]);
    }
}

vectorised!(
    /// Finishes these rows, leaving zeros on and left of their diagonals. Returns the products
    /// taken.
    fn eliminate(matrix: &mut Cholesky, rows: std::ops::Range<usize>) -> usize {
        let stride = matrix.stride;
        let mut products = 0;
        for index in rows {
            let (above, rest) = matrix.cells.split_at_mut(index * stride);
            let start = index - index % LANES;
            let row = &mut rest[start..matrix.ends[index]];
            let diagonal = row[index - start];
            matrix.terms.clear();
            for other in matrix.ends.partition_point(|&end| end <= index)..index {
                let factor = above[other * stride + index] * matrix.inverse_pivots[other];
                if factor != 0.0 {
                    matrix
                        .terms
                        .push((other * stride + start, matrix.ends[other] - start, factor));
                }
            }
            // Four at a time, so that the row is loaded and stored a quarter as often.
            let (fours, rest) = matrix.terms.as_chunks::<4>();
            for four in fours {
                let length = four[3].1;
                let factors = four.map(|term| term.2);
                let group = |term: usize| above[four[term].0..][..length].as_chunks::<LANES>().0;
                let others = group(0)
                    .iter()
                    .zip(group(1))
                    .zip(group(2).iter().zip(group(3)));
                for (entries, ((a, b), (c, d))) in
                    row.as_chunks_mut::<LANES>().0.iter_mut().zip(others)
                {
                    group_by_group();
                    *entries = std::array::from_fn(|lane| {
                        entries[lane]
                            - ((factors[0] * a[lane] + factors[1] * b[lane])
                                + (factors[2] * c[lane] + factors[3] * d[lane]))
                    });
                }
                products += 4 * length;
            }
            for &(from, length, factor) in rest {
                blend(row, &above[from..][..length], |entry, other| {
                    entry - factor * other
                });
            }
            let pivot = row[index - start];
            matrix
                .inverse_pivots
                .push(if pivot > LOST_PIVOT_SHARE * diagonal {
                    1.0 / pivot
                } else {
                    0.0
                });
            row[..=index - start].fill(0.0);
        }
        products
    }
);

vectorised!(
    fn substitute(matrix: &mut Cholesky) {
        let Cholesky {
            cells,
            stride,
            ends,
            inverse_pivots,
            row: vector,
            ..
        } = matrix;
        for (index, &end) in ends.iter().enumerate() {
            let start = index - index % LANES;
            let factor = vector[index] * inverse_pivots[index];
            blend(
                &mut vector[start..end],
                &cells[index * *stride..][start..end],
                |entry, other| entry - factor * other,
            );
        }
        for (index, &end) in ends.iter().enumerate().rev() {
            let start = index - index % LANES;
            let known = dot(&vector[start..end], &cells[index * *stride..][start..end]);
            vector[index] = (vector[index] - known) * inverse_pivots[index];
        }
    }
);
