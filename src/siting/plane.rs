//! Arithmetic on points, and the metrics that discs are measured in.

use crate::geometry::{Point, Rect, RectExt};

pub(super) fn minus(a: Point, b: Point) -> Point {
    (a.0 - b.0, a.1 - b.1)
}

/// `from + times * step`
pub(super) fn advance(from: Point, times: f64, step: Point) -> Point {
    (from.0 + times * step.0, from.1 + times * step.1)
}

pub(super) fn between(from: Point, to: Point, share: f64) -> Point {
    advance(from, share, minus(to, from))
}

pub(super) fn dot(a: Point, b: Point) -> f64 {
    a.0 * b.0 + a.1 * b.1
}

pub(super) fn cross(a: Point, b: Point) -> f64 {
    a.0 * b.1 - a.1 * b.0
}

pub(super) fn heading(angle: f64) -> Point {
    let (sine, cosine) = angle.sin_cos();
    (cosine, sine)
}

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    Metric::EUCLIDEAN.distance(a, b)
}

pub(super) fn bounds(points: impl IntoIterator<Item = Point>) -> Rect {
    Rect::enclosing(points).unwrap_or(Rect::new(0.0, 0.0, 0.0, 0.0))
}

/// How far outside a disc a point of `bounds` may lie and count as covered: rounding, and no more.
pub(super) fn slack(bounds: &Rect) -> f64 {
    1e-10 * (bounds.width + bounds.height) + 1e-14 * (bounds.x.abs() + bounds.y.abs()) + 1e-100
}

/// The p of an Lp metric, from 1 to infinity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Metric(pub f64);

impl Metric {
    pub(crate) const EUCLIDEAN: Self = Self(2.0);

    pub(crate) fn length(self, (x, y): Point) -> f64 {
        let long = x.abs().max(y.abs());
        let short = x.abs().min(y.abs());
        match self.0 {
            2.0 => (x * x + y * y).sqrt(),
            1.0 => long + short,
            f64::INFINITY => long,
            _ if long == 0.0 => 0.0,
            power => long * (1.0 + (short / long).powf(power)).powf(power.recip()),
        }
    }

    pub(crate) fn distance(self, a: Point, b: Point) -> f64 {
        self.length(minus(a, b))
    }

    /// A vector along the gradient of the length.
    pub(super) fn outward(self, (x, y): Point) -> Point {
        let longest = x.abs().max(y.abs());
        (
            self.gradient_component(x, longest),
            self.gradient_component(y, longest),
        )
    }

    fn gradient_component(self, value: f64, longest: f64) -> f64 {
        match self.0 {
            _ if value == 0.0 => 0.0,
            1.0 => value.signum(),
            f64::INFINITY => f64::from(value.abs() == longest).copysign(value),
            power => (value.abs() / longest).powf(power - 1.0).copysign(value),
        }
    }
}
