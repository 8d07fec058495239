//! Moves discs to lower their penalty, by limited-memory BFGS.

use std::collections::VecDeque;
use std::iter::zip;

use glam::DVec2;

use super::penalty::{Penalty, penalty};
use super::problem::ScaledProblem;
use crate::siting::plan::Disc;
use crate::siting::work_meter::{Step, WorkMeter};

const HISTORY_LENGTH: usize = 8;
const MAX_STEPS: usize = 400;
/// The descent ends when this many steps gain less than [`STALL_SHARE`] of the penalty.
const STALL_STEPS: usize = 5;
const STALL_SHARE: f64 = 0.03;
/// Below this, rounding is all that is left.
const NO_PENALTY: f64 = 1e-13;

/// A move of every centre, and the change in the gradient that came with it.
struct CurvaturePair {
    shift: Vec<DVec2>,
    gradient_change: Vec<DVec2>,
}

impl CurvaturePair {
    fn curvature(&self) -> f64 {
        inner(&self.shift, &self.gradient_change)
    }
}

/// Moves the discs, and gives the penalty that is left.
pub(super) fn descend(
    problem: &ScaledProblem,
    times: usize,
    discs: &mut Vec<Disc>,
    meter: &mut WorkMeter,
) -> Step<f64> {
    let mut current = penalty(problem, times, discs);
    let mut history = VecDeque::new();
    let mut earlier_amount = f64::INFINITY;
    meter.spend(current.work)?;
    for step in 0..MAX_STEPS {
        if current.amount < NO_PENALTY {
            break;
        }
        if step % STALL_STEPS == 0 {
            if current.amount > (1.0 - STALL_SHARE) * earlier_amount {
                break;
            }
            earlier_amount = current.amount;
        }
        let ascent = ascent_direction(&current.gradient, &history);
        let Some((moved, next)) = line_search(problem, times, discs, &current, &ascent, meter)?
        else {
            break;
        };
        let pair = CurvaturePair {
            shift: zip(&moved, &*discs)
                .map(|(new, old)| new.centre - old.centre)
                .collect(),
            gradient_change: zip(&next.gradient, &current.gradient)
                .map(|(&new, &old)| new - old)
                .collect(),
        };
        if pair.curvature() > 1e-8 * inner(&pair.shift, &pair.shift) {
            history.truncate(HISTORY_LENGTH - 1);
            history.push_front(pair);
        }
        *discs = moved;
        current = next;
    }
    Ok(current.amount)
}

/// Backtracks along the opposite of `ascent` until Armijo's condition holds. No disc moves over half its radius.
fn line_search(
    problem: &ScaledProblem,
    times: usize,
    discs: &[Disc],
    current: &Penalty,
    ascent: &[DVec2],
    meter: &mut WorkMeter,
) -> Step<Option<(Vec<Disc>, Penalty)>> {
    let longest_move = zip(ascent, discs)
        .map(|(way, disc)| way.abs().max_element() / disc.radius)
        .fold(0.0, f64::max);
    let slope = inner(ascent, &current.gradient);
    let mut stride = (0.5 / longest_move).min(1.0);
    loop {
        let mut moved = discs.to_vec();
        for (disc, &way) in zip(&mut moved, ascent) {
            disc.centre -= stride * way;
        }
        let trial = penalty(problem, times, &moved);
        meter.spend(trial.work)?;
        if trial.amount < current.amount - 1e-4 * stride * slope {
            return Ok(Some((moved, trial)));
        }
        if stride < 1e-4 {
            return Ok(None);
        }
        stride *= 0.3;
    }
}

/// The gradient corrected for curvature, by the two-loop recursion. The newest pair of `history` is first.
fn ascent_direction(gradient: &[DVec2], history: &VecDeque<CurvaturePair>) -> Vec<DVec2> {
    let mut direction = gradient.to_vec();
    let mut weights = Vec::new();
    for pair in history {
        let weight = inner(&pair.shift, &direction) / pair.curvature();
        add_scaled(&mut direction, -weight, &pair.gradient_change);
        weights.push(weight);
    }
    let scale = match history.front() {
        Some(pair) => pair.curvature() / inner(&pair.gradient_change, &pair.gradient_change),
        None => 0.3,
    };
    for part in &mut direction {
        *part *= scale;
    }
    for (pair, weight) in zip(history, weights).rev() {
        let excess = inner(&pair.gradient_change, &direction) / pair.curvature();
        add_scaled(&mut direction, weight - excess, &pair.shift);
    }
    direction
}

fn add_scaled(sum: &mut [DVec2], factor: f64, term: &[DVec2]) {
    for (part, &other) in zip(sum, term) {
        *part += factor * other;
    }
}

fn inner(a: &[DVec2], b: &[DVec2]) -> f64 {
    zip(a, b).map(|(&a, &b)| a.dot(b)).sum()
}
