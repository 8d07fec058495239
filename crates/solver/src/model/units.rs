//! The search works in whole numbers, held in `f64`, so that sums are exact and equal edges are equal.

use crate::Problem;
use crate::Rect;
use crate::reward::within_turn;
use crate::span::{AXES, Span};

/// Steps a unit of grids that are coarse enough to shorten a search. Halves come from centring odd sizes.
const ROUND_SCALES: [f64; 5] = [1.0, 2.0, 4.0, 10.0, 20.0];
/// Leaves room to add a few coordinates below 2^53.
pub(super) const LARGEST_COORDINATE: f64 = (1u64 << 51) as f64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Units {
    /// Steps in one of the problem's units.
    pub scale: f64,
    /// Every coordinate is a whole number of steps as given, so none was rounded.
    pub exact: bool,
}

impl Units {
    /// `extent` is the largest magnitude of any coordinate that a useful frame can have.
    pub fn of(problem: &Problem, extent: f64) -> Self {
        let finest = (LARGEST_COORDINATE / extent).log2().floor().exp2();
        let round = ROUND_SCALES
            .into_iter()
            .find(|&scale| scale <= finest && is_whole_at(problem, scale));
        Self {
            scale: round.unwrap_or(finest),
            exact: round.is_some(),
        }
    }

    pub fn steps(&self, length: f64) -> f64 {
        nearest_whole(length * self.scale)
    }

    /// Back in the problem's units, as a short decimal if only rounding tells it from one.
    pub fn length(&self, steps: f64) -> f64 {
        let length = steps / self.scale;
        let short = (length * 1e6).round() / 1e6;
        // Adding zero turns -0 into 0.
        0.0 + if (short - length).abs() * self.scale <= 1.5 * self.doubt() {
            short
        } else {
            length
        }
    }

    /// How far, in steps, rounding may have moved an edge against another.
    pub fn doubt(&self) -> f64 {
        if self.exact { 0.0 } else { 2.0 }
    }

    /// A rectangle in steps, starting in the first turn of a wrapped axis.
    pub fn span(&self, rect: &Rect, wrap: Option<f64>) -> Span {
        let x = within_turn(rect.x, wrap);
        let (corner, size) = ([x, rect.y], [rect.width, rect.height]);
        Span {
            low: corner.map(|at| self.steps(at)),
            high: AXES.map(|axis| self.steps(corner[axis] + size[axis])),
        }
    }
}

/// `f64::round` is a library call on baseline x86-64; a cast is not.
fn nearest_whole(value: f64) -> f64 {
    if value.abs() < 2.0 * LARGEST_COORDINATE {
        (value + 0.5f64.copysign(value)) as i64 as f64
    } else {
        value.round()
    }
}

fn is_whole_at(problem: &Problem, scale: f64) -> bool {
    let whole = |value: f64| {
        (value * scale - nearest_whole(value * scale)).abs() <= 4e-16 * (value * scale).abs()
    };
    let whole_rect = |rect: &Rect| {
        [rect.x, rect.y, rect.width, rect.height]
            .into_iter()
            .all(whole)
    };
    let whole_cameras = || {
        problem.cameras.iter().all(|camera| {
            camera
                .frames
                .iter()
                .all(|size| match size.reach.as_ref().or(camera.reach.as_ref()) {
                    None => whole(size.width) && whole(size.height),
                    Some(reach) => {
                        whole(size.width / 2.0)
                            && whole(size.height / 2.0)
                            && reach.iter().all(whole_rect)
                    }
                })
        })
    };
    problem
        .requests
        .iter()
        .all(|request| whole_rect(&request.rect))
        && problem.masks.iter().all(whole_rect)
        && problem.wrap.is_none_or(whole)
        && whole_cameras()
}
