//! Axis-aligned boxes as the search uses them: by their edges, with the axis as an index.

use crate::subtract::{Interval, subtract};

pub(super) const AXES: [usize; 2] = [0, 1];

/// A closed box, which may have no area. It is either a region of the plane or a set of frame
/// corners.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Aabb {
    pub low: [f64; 2],
    pub high: [f64; 2],
}

impl Aabb {
    pub fn at(low: [f64; 2], size: [f64; 2]) -> Self {
        Self {
            low,
            high: AXES.map(|axis| low[axis] + size[axis]),
        }
    }

    pub fn point(point: [f64; 2]) -> Self {
        Self {
            low: point,
            high: point,
        }
    }

    pub fn side(&self, axis: usize) -> f64 {
        self.high[axis] - self.low[axis]
    }

    pub fn area(&self) -> f64 {
        self.side(0) * self.side(1)
    }

    /// Whether the insides meet. The plain `&` keeps filters over many boxes free of branches.
    pub fn overlaps(&self, other: &Aabb) -> bool {
        (self.low[0] < other.high[0])
            & (other.low[0] < self.high[0])
            & (self.low[1] < other.high[1])
            & (other.low[1] < self.high[1])
    }

    pub fn contains(&self, point: [f64; 2]) -> bool {
        AXES.iter()
            .all(|&axis| self.low[axis] <= point[axis] && point[axis] <= self.high[axis])
    }

    /// The shared part of two boxes that are known to meet.
    pub fn clipped_to(&self, other: &Aabb) -> Aabb {
        Aabb {
            low: AXES.map(|axis| larger(self.low[axis], other.low[axis])),
            high: AXES.map(|axis| smaller(self.high[axis], other.high[axis])),
        }
    }

    /// The shared part, even if it is only an edge or a point.
    pub fn intersection(&self, other: &Aabb) -> Option<Aabb> {
        Some(self.clipped_to(other)).filter(|shared| shared.side(0) >= 0.0 && shared.side(1) >= 0.0)
    }

    pub fn hull(self, other: Aabb) -> Aabb {
        Aabb {
            low: AXES.map(|axis| smaller(self.low[axis], other.low[axis])),
            high: AXES.map(|axis| larger(self.high[axis], other.high[axis])),
        }
    }

    pub fn nearest(&self, point: [f64; 2]) -> [f64; 2] {
        AXES.map(|axis| point[axis].clamp(self.low[axis], self.high[axis]))
    }

    pub fn shifted(mut self, axis: usize, distance: f64) -> Aabb {
        self.low[axis] += distance;
        self.high[axis] += distance;
        self
    }

    /// The same box with other edges along one axis.
    pub fn with_range(mut self, axis: usize, low: f64, high: f64) -> Aabb {
        self.low[axis] = low;
        self.high[axis] = high;
        self
    }

    pub fn grown(self, margin: [f64; 2]) -> Aabb {
        Aabb {
            low: AXES.map(|axis| self.low[axis] - margin[axis]),
            high: self.covered(margin).high,
        }
    }

    /// The region under frames of `size` with their corners in this box.
    pub fn covered(self, size: [f64; 2]) -> Aabb {
        Aabb {
            high: AXES.map(|axis| self.high[axis] + size[axis]),
            ..self
        }
    }

    /// The corners from which a frame of `size` touches this box.
    pub fn touched_from(self, size: [f64; 2]) -> Aabb {
        Aabb {
            low: AXES.map(|axis| self.low[axis] - size[axis]),
            ..self
        }
    }

    pub fn split(self, axis: usize, at: f64) -> [Aabb; 2] {
        let mut below = self;
        let mut above = self;
        below.high[axis] = at;
        above.low[axis] = at;
        [below, above]
    }

    /// Visits the pieces of this box that no hole covers.
    pub fn each_piece_outside(self, holes: &[Aabb], visit: &mut impl FnMut(Aabb)) {
        let Some(index) = holes.iter().position(|hole| hole.overlaps(&self)) else {
            return visit(self);
        };
        for piece in self.sides_around(&holes[index]) {
            if (piece.side(0) > 0.0) & (piece.side(1) > 0.0) {
                piece.each_piece_outside(&holes[index + 1..], visit);
            }
        }
    }

    /// What is left without the inside of `hole`, which overlaps this box. Its border stays.
    pub fn around(self, hole: &Aabb) -> impl Iterator<Item = Aabb> + use<> {
        self.sides_around(hole)
            .into_iter()
            .filter(|piece| piece.side(0) >= 0.0 && piece.side(1) >= 0.0)
    }

    /// Left, right, below and above; where nothing is left, the box is inside out.
    #[inline(always)]
    fn sides_around(self, hole: &Aabb) -> [Aabb; 4] {
        let strip = Interval::between(
            larger(self.low[0], hole.low[0]),
            smaller(self.high[0], hole.high[0]),
        );
        let [left, right, below, above] = subtract(self.intervals(), hole.intervals(), strip);
        [
            Self::from_intervals(left),
            Self::from_intervals(right),
            Self::from_intervals(below),
            Self::from_intervals(above),
        ]
    }

    #[inline(always)]
    fn intervals(&self) -> [Interval; 2] {
        [
            Interval::between(self.low[0], self.high[0]),
            Interval::between(self.low[1], self.high[1]),
        ]
    }

    #[inline(always)]
    fn from_intervals([x, y]: [Interval; 2]) -> Self {
        Self {
            low: [x.low, y.low],
            high: [x.high, y.high],
        }
    }
}

/// `f64::max` without its care for NaN, which makes it one instruction.
#[inline(always)]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// `f64::min` without its care for NaN.
#[inline(always)]
pub(super) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Sorts grid lines and drops repeats.
pub(super) fn sort_and_dedup(lines: &mut Vec<f64>) {
    // Lines are whole numbers, and integers sort faster.
    lines.sort_unstable_by_key(|&line| line as i64);
    lines.dedup();
}
