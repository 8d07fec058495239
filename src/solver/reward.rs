//! The objective, in the caller's own coordinates.

use super::span::Span;
use super::{Frame, Problem, Request};
use crate::geometry::Rect;

impl Problem {
    /// What these frames earn. It does not check that they are legal.
    pub fn reward(&self, frames: &[Frame]) -> f64 {
        let mut scratch = Scratch::default();
        self.requests.iter().fold(0.0, |sum, request| sum + self.reward_using(request, frames, &mut scratch))
    }

    /// What these frames earn from one request.
    pub(crate) fn reward_from(&self, request: &Request, frames: &[Frame]) -> f64 {
        self.reward_using(request, frames, &mut Scratch::default())
    }

    fn reward_using(&self, request: &Request, frames: &[Frame], (parts, covered): &mut Scratch) -> f64 {
        let own = Rect { x: 0.0, y: 0.0, ..request.rect };
        parts.clear();
        for frame in frames {
            // Measuring from the request's corner keeps the digits of far-off coordinates.
            let rect = Rect { x: frame.rect.x - request.rect.x, y: frame.rect.y - request.rect.y, ..frame.rect };
            let level = (rect.y < own.height) & (rect.top() > 0.0);
            if level & (self.wrap.is_some() | ((rect.x < own.width) & (rect.right() > 0.0))) {
                for part in rect.copies_near(&own, self.wrap).filter_map(|copy| own.intersection(&copy)) {
                    parts.push((
                        Span::at([part.x, part.y], [part.width, part.height]),
                        request.quality(frame.resolution, self.discount),
                    ));
                }
            }
        }
        if parts.is_empty() { 0.0 } else { request.rate() * area_at_best_quality(parts, covered) }
    }
}

type Scratch = (Vec<(Span, f64)>, Vec<Span>);

/// The area of the parts, each point weighed by the highest quality over it.
pub(super) fn area_at_best_quality(parts: &mut [(Span, f64)], covered: &mut Vec<Span>) -> f64 {
    parts.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
    covered.clear();
    let mut sum = 0.0;
    for (part, quality) in parts {
        part.each_piece_outside(covered, &mut |piece| sum += *quality * piece.area());
        covered.push(*part);
    }
    sum
}
