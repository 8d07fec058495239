//! The objective, in the caller's own coordinates.

use super::{Frame, Problem, Request};
use crate::geometry::Rect;

impl Problem {
    /// What these frames earn. It does not check that they are legal.
    pub fn reward(&self, frames: &[Frame]) -> f64 {
        self.requests.iter().fold(0.0, |sum, request| sum + self.reward_from(request, frames))
    }

    /// What these frames earn from one request.
    pub(crate) fn reward_from(&self, request: &Request, frames: &[Frame]) -> f64 {
        let own = Rect { x: 0.0, y: 0.0, ..request.rect };
        let mut parts: Vec<(Rect, f64)> = Vec::new();
        for frame in frames {
            // Measuring from the request's corner keeps the digits of far-off coordinates.
            let rect = Rect { x: frame.rect.x - request.rect.x, y: frame.rect.y - request.rect.y, ..frame.rect };
            if rect.y < own.height && rect.top() > 0.0 {
                for part in rect.copies_near(&own, self.wrap).filter_map(|copy| own.intersection(&copy)) {
                    parts.push((part, request.quality(frame.resolution, self.discount)));
                }
            }
        }
        request.rate() * area_at_best_quality(&mut parts)
    }
}

/// The area of the parts, each point weighed by the highest quality over it.
pub(super) fn area_at_best_quality(parts: &mut [(Rect, f64)]) -> f64 {
    parts.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
    (0..parts.len()).fold(0.0, |sum, index| sum + parts[index].1 * area_outside(parts[index].0, &parts[..index]))
}

fn area_outside(rect: Rect, covers: &[(Rect, f64)]) -> f64 {
    let mut shared =
        covers.iter().enumerate().filter_map(|(index, (cover, _))| Some((index, rect.intersection(cover)?)));
    let Some((index, hole)) = shared.next() else { return rect.area() };
    rect.around(&hole).map(|piece| area_outside(piece, &covers[index + 1..])).sum()
}
