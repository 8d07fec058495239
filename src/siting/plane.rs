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

/// Walks downhill from `start` in sixteen directions, with strides that shrink from `stride` to a thousandth of it.
pub(super) fn pattern_search(start: Point, stride: f64, height: impl Fn(Point) -> f64) -> Point {
    let mut best = (height(start), start);
    let mut stride_now = stride;
    for _ in 0..40 {
        let around = (0..16).map(|turn| {
            advance(
                best.1,
                stride_now,
                heading(f64::from(turn) * std::f64::consts::FRAC_PI_8),
            )
        });
        match argmin(around.map(|point| (height(point), point))) {
            Some(lower) if lower.0 < best.0 => best = lower,
            _ if stride_now <= 1e-3 * stride => break,
            _ => stride_now /= 3.0,
        }
    }
    best.1
}

/// The first entry with the least number.
pub(super) fn argmin<T>(entries: impl IntoIterator<Item = (f64, T)>) -> Option<(f64, T)> {
    entries.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
}

/// An entry of a heap that gives the least number first.
pub(super) struct MinEntry<T>(pub f64, pub T);

impl<T> Ord for MinEntry<T> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        other.0.total_cmp(&self.0)
    }
}

impl<T> PartialOrd for MinEntry<T> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for MinEntry<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for MinEntry<T> {}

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

    /// Along a gradient of the length.
    pub(super) fn outward(self, (x, y): Point) -> Point {
        let long = x.abs().max(y.abs());
        let part = |value: f64| match self.0 {
            _ if value == 0.0 => 0.0,
            1.0 => value.signum(),
            f64::INFINITY => f64::from(value.abs() == long).copysign(value),
            power => (value.abs() / long).powf(power - 1.0).copysign(value),
        };
        (part(x), part(y))
    }
}
