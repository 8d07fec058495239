//! Boxes as the search uses them: by their edges, with the axis as an index.

use crate::subtract::{Interval, subtract};

pub(super) const AXES: [usize; 2] = [0, 1];

/// A closed box, which may have no area. It holds either ground or a set of frame corners.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Span {
    pub low: [f64; 2],
    pub high: [f64; 2],
}

impl Span {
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
    pub fn overlaps(&self, other: &Span) -> bool {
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
    pub fn within(&self, other: &Span) -> Span {
        Span {
            low: AXES.map(|axis| larger(self.low[axis], other.low[axis])),
            high: AXES.map(|axis| smaller(self.high[axis], other.high[axis])),
        }
    }

    /// The shared part, even if it is only an edge or a point.
    pub fn meet(&self, other: &Span) -> Option<Span> {
        Some(self.within(other)).filter(|shared| shared.side(0) >= 0.0 && shared.side(1) >= 0.0)
    }

    pub fn hull(self, other: Span) -> Span {
        Span {
            low: AXES.map(|axis| smaller(self.low[axis], other.low[axis])),
            high: AXES.map(|axis| larger(self.high[axis], other.high[axis])),
        }
    }

    pub fn nearest(&self, point: [f64; 2]) -> [f64; 2] {
        AXES.map(|axis| point[axis].clamp(self.low[axis], self.high[axis]))
    }

    pub fn shifted(mut self, axis: usize, distance: f64) -> Span {
        self.low[axis] += distance;
        self.high[axis] += distance;
        self
    }

    /// The same box with other edges along one axis.
    pub fn with_range(mut self, axis: usize, low: f64, high: f64) -> Span {
        self.low[axis] = low;
        self.high[axis] = high;
        self
    }

    pub fn grown(self, margin: [f64; 2]) -> Span {
        Span {
            low: AXES.map(|axis| self.low[axis] - margin[axis]),
            high: self.covered(margin).high,
        }
    }

    /// The ground under frames of `size` with their corners in this box.
    pub fn covered(self, size: [f64; 2]) -> Span {
        Span {
            high: AXES.map(|axis| self.high[axis] + size[axis]),
            ..self
        }
    }

    /// The corners from which a frame of `size` touches this box.
    pub fn touched_from(self, size: [f64; 2]) -> Span {
        Span {
            low: AXES.map(|axis| self.low[axis] - size[axis]),
            ..self
        }
    }

    pub fn split(self, axis: usize, at: f64) -> [Span; 2] {
        let mut below = self;
        let mut above = self;
        below.high[axis] = at;
        above.low[axis] = at;
        [below, above]
    }

    /// Visits the pieces of ground that no hole covers.
    pub fn each_piece_outside(self, holes: &[Span], visit: &mut impl FnMut(Span)) {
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
    pub fn around(self, hole: &Span) -> impl Iterator<Item = Span> + use<> {
        self.sides_around(hole)
            .into_iter()
            .filter(|piece| piece.side(0) >= 0.0 && piece.side(1) >= 0.0)
    }

    /// Left, right, below and above; where nothing is left, the box is inside out.
    #[inline(always)]
    fn sides_around(self, hole: &Span) -> [Span; 4] {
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
pub(super) fn tidy_lines(lines: &mut Vec<f64>) {
    // Lines are whole numbers, and integers sort faster.
    lines.sort_unstable_by_key(|&line| line as i64);
    lines.dedup();
}

/// Whole numbers, `points` of them in each period. With a frame's side as the period, frames on it abut.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lattice {
    period: f64,
    pub points: usize,
}

impl Lattice {
    pub fn new(period: f64, points: usize) -> Self {
        Self { period, points }
    }

    pub fn pitch(&self) -> f64 {
        self.period / self.points as f64
    }

    /// The points from the last one at or below `start` upward.
    pub fn from(self, start: f64) -> impl Iterator<Item = f64> {
        let mut turn = (start / self.period).floor() * self.period;
        let pitch = self.pitch();

        let guess = (((start - turn + 1.0) / pitch) as usize).min(self.points - 1);
        let mut index = (0..=guess)
            .rev()
            .find(|&index| turn + Self::offset(index, pitch) <= start)
            .unwrap_or(0);
        std::iter::repeat_with(move || {
            let point = turn + Self::offset(index, pitch);
            index += 1;
            if index == self.points {
                turn += self.period;
                index = 0;
            }
            point
        })
    }

    /// The whole distance from the start of a period to its point number `index`.
    fn offset(index: usize, pitch: f64) -> f64 {
        (index as f64 * pitch + 1e-9) as i64 as f64
    }

    pub fn at_or_below(self, at: f64) -> f64 {
        self.from(at).next().unwrap_or(at)
    }

    pub fn at_or_above(self, at: f64) -> f64 {
        self.from(at).find(|&point| point >= at).unwrap_or(at)
    }
}
