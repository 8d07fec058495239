//! Small tools for finding the least of something.

use glam::DVec2;

/// Walks downhill from `start` in sixteen directions, with strides that shrink from `stride` to a thousandth of it.
pub(super) fn pattern_search(start: DVec2, stride: f64, height: impl Fn(DVec2) -> f64) -> DVec2 {
    let mut best = (height(start), start);
    let mut stride_now = stride;
    for _ in 0..40 {
        let around = (0..16).map(|turn| {
            best.1 + stride_now * DVec2::from_angle(f64::from(turn) * std::f64::consts::FRAC_PI_8)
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
