//! The search works in whole numbers, held in `f64`, so that sums are exact and equal edges are
//! equal.

use crate::aabb::{AXES, Aabb};
use crate::problem::{Camera, Problem};
use crate::rect::Rect;
use crate::reward::within_turn;

/// Steps a unit of grids that are coarse enough to shorten a search. Halves come from centring odd
/// sizes.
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

    /// A length in steps, back in the problem's units, as a short decimal if only rounding tells it
    /// from one.
    pub fn length(&self, steps: f64) -> f64 {
        let length = steps / self.scale;
        let short = (length * 1e6).round() / 1e6;
        // Adding zero turns -0 into 0.
        0.0 + if (short - length).abs() * self.scale <= 1.5 * self.rounding_steps() {
            short
        } else {
            length
        }
    }

    /// How far, in steps, rounding may have moved an edge against another.
    pub fn rounding_steps(&self) -> f64 {
        if self.exact { 0.0 } else { 2.0 }
    }

    /// A rectangle in steps, starting in the first turn of a wrapped axis.
    pub fn aabb(&self, rect: &Rect, wrap: Option<f64>) -> Aabb {
        let x = within_turn(rect.x, wrap);
        let corner = [x, rect.y];
        let size = [rect.width, rect.height];
        Aabb {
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
    problem
        .requests
        .iter()
        .all(|request| is_whole_rect(&request.rect, scale))
        && problem.masks.iter().all(|mask| is_whole_rect(mask, scale))
        && problem.wrap.is_none_or(|period| is_whole(period, scale))
        && problem
            .cameras
            .iter()
            .all(|camera| is_whole_camera(camera, scale))
}

/// Reach is given for centres, so with one the half sides must be whole too.
fn is_whole_camera(camera: &Camera, scale: f64) -> bool {
    camera
        .frames
        .iter()
        .all(|size| match size.reach.as_ref().or(camera.reach.as_ref()) {
            None => is_whole(size.width, scale) && is_whole(size.height, scale),
            Some(reach) => {
                is_whole(size.width / 2.0, scale)
                    && is_whole(size.height / 2.0, scale)
                    && reach.iter().all(|rect| is_whole_rect(rect, scale))
            }
        })
}

fn is_whole_rect(rect: &Rect, scale: f64) -> bool {
    [rect.x, rect.y, rect.width, rect.height]
        .into_iter()
        .all(|value| is_whole(value, scale))
}

fn is_whole(value: f64, scale: f64) -> bool {
    let steps = value * scale;
    (steps - nearest_whole(steps)).abs() <= 4e-16 * steps.abs()
}
