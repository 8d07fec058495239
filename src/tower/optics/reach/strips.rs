//! Many thin strips to a few rectangles inside them.

use super::interval::Interval;
use crate::geometry::{Rect, RectExt};

/// The legal stretches of x, in rising order and apart, over one range of y.
pub(super) struct Strip {
    pub(super) y: Interval,
    pub(super) runs: Vec<Interval>,
}

/// At most `limit` rectangles. `strips` rise and adjoin. Each rectangle gives up about the same area: as little as
/// the limit allows, but no effort is made to get below `negligible`, which is positive.
pub(super) fn join(strips: &[Strip], limit: usize, negligible: f64) -> Vec<Rect> {
    let mut allowance = negligible;
    loop {
        let mut rectangles = join_within(strips, allowance);
        rectangles.sort_by(|a, b| b.area().total_cmp(&a.area()));
        if rectangles
            .get(limit)
            .is_none_or(|dropped| dropped.area() <= allowance)
        {
            rectangles.truncate(limit);
            return rectangles;
        }
        allowance *= 1.5;
    }
}

/// A rectangle that is still growing upwards.
#[derive(Clone, Copy)]
struct GrowingRect {
    x: Interval,
    y: Interval,
    lost_area: f64,
}

impl GrowingRect {
    fn extended(&self, run: Interval, y: Interval) -> Self {
        let x = self.x.intersection(run);
        let lost = (self.x.length() - x.length()) * self.y.length()
            + (run.length() - x.length()) * y.length();
        Self {
            x,
            y: Interval::new(self.y.low, y.high),
            lost_area: self.lost_area + lost,
        }
    }

    fn rect(self) -> Rect {
        Rect::new(self.x.low, self.y.low, self.x.length(), self.y.length())
    }
}

fn join_within(strips: &[Strip], allowance: f64) -> Vec<Rect> {
    let mut finished = Vec::new();
    let mut below: Vec<GrowingRect> = Vec::new();
    let mut growing = Vec::new();
    for strip in strips {
        let mut rects = below.drain(..).peekable();
        for &run in &strip.runs {
            let mut rect = GrowingRect {
                x: run,
                y: strip.y,
                lost_area: 0.0,
            };
            while let Some(under) = rects.next_if(|under| under.x.middle() <= run.high) {
                let taller = under.extended(run, strip.y);
                // Halving either width would be cheap on one thin strip, and dear on all that follow.
                if taller.lost_area <= allowance
                    && taller.x.length() >= run.length().max(under.x.length()) / 2.0
                {
                    rect = taller;
                    break;
                }
                finished.push(under.rect());
            }
            growing.push(rect);
        }
        finished.extend(rects.map(GrowingRect::rect));
        std::mem::swap(&mut below, &mut growing);
    }
    finished.extend(below.into_iter().map(GrowingRect::rect));
    finished
}
