//! A line that centres stand on.

use super::enclosing::by_core_set;
use crate::geometry::Point;
use crate::siting::minimise::argmin;
use crate::siting::plan::Disc;
use crate::siting::plane::{Metric, advance, cross, distance, dot, minus};

#[derive(Clone, Copy)]
pub(super) struct CentreLine {
    pub origin: Point,
    /// A vector of Euclidean length 1.
    pub direction: Point,
    pub metric: Metric,
}

impl CentreLine {
    pub(super) fn through([from, to]: [Point; 2], metric: Metric) -> Self {
        let (x, y) = minus(to, from);
        let length = distance(from, to);
        Self {
            origin: from,
            direction: (x / length, y / length),
            metric,
        }
    }

    pub(super) fn at(&self, along: f64) -> Point {
        advance(self.origin, along, self.direction)
    }

    pub(super) fn along(&self, point: Point) -> f64 {
        dot(minus(point, self.origin), self.direction)
    }

    /// The distance from the line, positive to the left.
    pub(super) fn across(&self, point: Point) -> f64 {
        cross(self.direction, minus(point, self.origin))
    }

    /// Whether a disc is its own mirror image in the line. In every Lp metric the axes and diagonals are such lines.
    pub(super) fn is_symmetry_axis(&self) -> bool {
        let (x, y) = (self.direction.0.abs(), self.direction.1.abs());
        self.metric == Metric::EUCLIDEAN || x.min(y).min((x - y).abs()) < 1e-14
    }

    /// The smallest disc on the line that holds the points.
    pub(super) fn enclosing(&self, points: &[Point]) -> Disc {
        by_core_set(points, self.metric, |core| {
            self.at(if self.metric == Metric::EUCLIDEAN {
                self.round_centre(core)
            } else {
                self.bisected_centre(core)
            })
        })
    }

    /// On a line, the smallest disc round some points is the largest of those round two of them.
    fn round_centre(&self, points: &[Point]) -> f64 {
        let pairs = (0..points.len()).flat_map(|last| {
            points[..=last]
                .iter()
                .map(move |other| [other, &points[last]])
        });
        let discs = pairs.map(|pair| {
            let [a, b] = pair.map(|&point| (self.along(point), self.across(point)));
            let level = a.0.midpoint(b.0) + (b.1 - a.1) * (b.1 + a.1) / (2.0 * (b.0 - a.0));
            let centre = level.max(a.0.min(b.0)).min(a.0.max(b.0));
            (
                -distance(a, (centre, 0.0)).max(distance(b, (centre, 0.0))),
                centre,
            )
        });
        argmin(discs).map_or(0.0, |(_, centre)| centre)
    }

    fn bisected_centre(&self, points: &[Point]) -> f64 {
        // A point's nearest place on the line is no further from its foot than the point is.
        let mut low = f64::MAX;
        let mut high = f64::MIN;
        for &point in points {
            let height = self.across(point).abs();
            low = low.min(self.along(point) - height);
            high = high.max(self.along(point) + height);
        }
        for _ in 0..52 {
            let middle = low.midpoint(high);
            let offsets = points.iter().map(|&point| minus(self.at(middle), point));
            let Some((_, longest)) =
                argmin(offsets.map(|offset| (-self.metric.length(offset), offset)))
            else {
                break;
            };
            if dot(self.metric.outward(longest), self.direction) >= 0.0 {
                high = middle
            } else {
                low = middle
            }
        }
        low.midpoint(high)
    }
}
