//! A line that centres stand on.

use glam::DVec2;

use super::enclosing::by_core_set;
use crate::siting::minimise::argmin;
use crate::siting::plan::Disc;
use crate::siting::plane::Metric;

#[derive(Clone, Copy)]
pub(super) struct CentreLine {
    pub origin: DVec2,
    /// A vector of Euclidean length 1.
    pub direction: DVec2,
    pub metric: Metric,
}

impl CentreLine {
    pub(super) fn through([from, to]: [DVec2; 2], metric: Metric) -> Self {
        Self {
            origin: from,
            direction: (to - from) / from.distance(to),
            metric,
        }
    }

    pub(super) fn at(&self, along: f64) -> DVec2 {
        self.origin + along * self.direction
    }

    pub(super) fn along(&self, point: DVec2) -> f64 {
        (point - self.origin).dot(self.direction)
    }

    /// The distance from the line, positive to the left.
    pub(super) fn across(&self, point: DVec2) -> f64 {
        self.direction.perp_dot(point - self.origin)
    }

    /// Whether a disc is its own mirror image in the line. In every Lp metric the axes and diagonals are such lines.
    pub(super) fn is_symmetry_axis(&self) -> bool {
        let DVec2 { x, y } = self.direction.abs();
        self.metric == Metric::EUCLIDEAN || x.min(y).min((x - y).abs()) < 1e-14
    }

    /// The smallest disc on the line that holds the points.
    pub(super) fn enclosing(&self, points: &[DVec2]) -> Disc {
        by_core_set(points, self.metric, |core| {
            self.at(if self.metric == Metric::EUCLIDEAN {
                self.round_centre(core)
            } else {
                self.bisected_centre(core)
            })
        })
    }

    /// On a line, the smallest disc round some points is the largest of those round two of them.
    fn round_centre(&self, points: &[DVec2]) -> f64 {
        let pairs = (0..points.len()).flat_map(|last| {
            points[..=last]
                .iter()
                .map(move |other| [other, &points[last]])
        });
        let discs = pairs.map(|pair| {
            let [a, b] = pair.map(|&point| DVec2::new(self.along(point), self.across(point)));
            let level = a.x.midpoint(b.x) + (b.y - a.y) * (b.y + a.y) / (2.0 * (b.x - a.x));
            let centre = level.max(a.x.min(b.x)).min(a.x.max(b.x));
            (
                -a.distance(DVec2::new(centre, 0.0))
                    .max(b.distance(DVec2::new(centre, 0.0))),
                centre,
            )
        });
        argmin(discs).map_or(0.0, |(_, centre)| centre)
    }

    fn bisected_centre(&self, points: &[DVec2]) -> f64 {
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
            let offsets = points.iter().map(|&point| self.at(middle) - point);
            let Some((_, longest)) =
                argmin(offsets.map(|offset| (-self.metric.length(offset), offset)))
            else {
                break;
            };
            if self.metric.outward(longest).dot(self.direction) >= 0.0 {
                high = middle
            } else {
                low = middle
            }
        }
        low.midpoint(high)
    }
}
