//! Points in order along their longer side, for finding neighbours in any Lp metric.

use std::collections::BTreeSet;

use glam::DVec2;

use crate::siting::plane::{Metric, bounds};

#[derive(Clone, Copy)]
pub(super) struct SweepAxis {
    is_vertical: bool,
}

impl SweepAxis {
    pub(super) fn of(points: &[DVec2]) -> Self {
        let bounds = bounds(points.iter().copied());
        Self {
            is_vertical: bounds.height > bounds.width,
        }
    }

    pub(super) fn coordinate(self, point: DVec2) -> f64 {
        if self.is_vertical { point.y } else { point.x }
    }

    pub(super) fn index(self, points: &[DVec2]) -> SweepIndex {
        let mut sorted: Vec<(usize, DVec2)> = points.iter().copied().enumerate().collect();
        sorted.sort_by(|a, b| self.coordinate(a.1).total_cmp(&self.coordinate(b.1)));
        SweepIndex {
            axis: self,
            remaining: (0..sorted.len()).collect(),
            sorted,
        }
    }
}

/// Points in order along an axis, which can be removed.
pub(super) struct SweepIndex {
    axis: SweepAxis,
    /// The points along the axis, each with its index in the list that was given.
    sorted: Vec<(usize, DVec2)>,
    remaining: BTreeSet<usize>,
}

impl SweepIndex {
    fn rank(&self, coordinate: f64) -> usize {
        self.sorted
            .partition_point(|&(_, point)| self.axis.coordinate(point) < coordinate)
    }

    pub(super) fn first(&self) -> Option<DVec2> {
        self.remaining.first().map(|&rank| self.sorted[rank].1)
    }

    /// The distance to the nearest point left, and that point's index in the list that was given.
    pub(super) fn nearest(&self, to: DVec2, metric: Metric) -> Option<(f64, usize)> {
        let coordinate = self.axis.coordinate(to);
        let mut best = None::<(f64, usize)>;
        let split = self.rank(coordinate);
        let mut before = self.remaining.range(..split).rev();
        let mut after = self.remaining.range(split..);
        loop {
            let mut may_improve = false;
            for &rank in [before.next(), after.next()].into_iter().flatten() {
                let (index, point) = self.sorted[rank];
                let distance = metric.distance(point, to);
                let best_distance = best.map_or(f64::INFINITY, |best| best.0);
                if distance < best_distance {
                    best = Some((distance, index));
                }
                may_improve |= (self.axis.coordinate(point) - coordinate).abs() < best_distance;
            }
            if !may_improve {
                return best;
            }
        }
    }

    pub(super) fn remove_within(&mut self, centre: DVec2, radius: f64, metric: Metric) {
        let coordinate = self.axis.coordinate(centre);
        let reach = radius * (1.0 + 1e-12);
        let ranks = self.rank((coordinate - reach).next_down())
            ..self.rank((coordinate + reach).next_up().next_up());
        self.remaining
            .extract_if(ranks, |&rank| {
                metric.distance(self.sorted[rank].1, centre) <= radius
            })
            .for_each(drop);
    }
}
