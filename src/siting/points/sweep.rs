//! Points in order along their longer side, for finding neighbours in any Lp metric.

use std::collections::BTreeSet;

use crate::geometry::Point;
use crate::siting::plane::{Metric, bounds};

#[derive(Clone, Copy)]
pub(super) struct Axis {
    is_upright: bool,
}

impl Axis {
    pub(super) fn of(points: &[Point]) -> Self {
        let bounds = bounds(points.iter().copied());
        Self {
            is_upright: bounds.height > bounds.width,
        }
    }

    pub(super) fn place(self, point: Point) -> f64 {
        if self.is_upright { point.1 } else { point.0 }
    }

    pub(super) fn index(self, points: &[Point]) -> Index {
        let mut sorted: Vec<(usize, Point)> = points.iter().copied().enumerate().collect();
        sorted.sort_by(|a, b| self.place(a.1).total_cmp(&self.place(b.1)));
        Index {
            axis: self,
            left: (0..sorted.len()).collect(),
            sorted,
        }
    }
}

/// Points that can be struck off.
pub(super) struct Index {
    axis: Axis,
    /// Each with its place in the list that was given.
    sorted: Vec<(usize, Point)>,
    left: BTreeSet<usize>,
}

impl Index {
    fn rank(&self, place: f64) -> usize {
        self.sorted
            .partition_point(|&(_, point)| self.axis.place(point) < place)
    }

    pub(super) fn first(&self) -> Option<Point> {
        self.left.first().map(|&rank| self.sorted[rank].1)
    }

    /// The distance to the nearest point left, and that point's place in the list that was given.
    pub(super) fn nearest(&self, to: Point, metric: Metric) -> Option<(f64, usize)> {
        let (place, mut best) = (self.axis.place(to), None::<(f64, usize)>);
        let split = self.rank(place);
        let (mut before, mut after) = (self.left.range(..split).rev(), self.left.range(split..));
        let mut is_worth_going_on = |rank: Option<&usize>| {
            let Some(&(index, point)) = rank.map(|&rank| &self.sorted[rank]) else {
                return false;
            };
            let (apart, record) = (
                metric.distance(point, to),
                best.map_or(f64::INFINITY, |best| best.0),
            );
            if apart < record {
                best = Some((apart, index));
            }
            (self.axis.place(point) - place).abs() < record
        };
        while is_worth_going_on(before.next()) | is_worth_going_on(after.next()) {}
        best
    }

    pub(super) fn remove_within(&mut self, centre: Point, radius: f64, metric: Metric) {
        let (place, reach) = (self.axis.place(centre), radius * (1.0 + 1e-12));
        let ranks =
            self.rank((place - reach).next_down())..self.rank((place + reach).next_up().next_up());
        self.left
            .extract_if(ranks, |&rank| {
                metric.distance(self.sorted[rank].1, centre) <= radius
            })
            .for_each(drop);
    }
}
