//! Slides discs downhill in penalty, by limited-memory BFGS.

use std::collections::VecDeque;

use super::penalty::penalty;
use super::problem::ScaledProblem;
use crate::geometry::Point;
use crate::siting::plan::Disc;
use crate::siting::plane;
use crate::siting::plane::{advance, minus};
use crate::siting::work_meter::{Step, WorkMeter};

const HISTORY_LENGTH: usize = 8;
const MAX_STEPS: usize = 400;
/// The descent ends when this many steps gain less than [`STALL_SHARE`] of the penalty.
const STALL_STEPS: usize = 5;
const STALL_SHARE: f64 = 0.03;
/// Below this, rounding is all that is left.
const NO_PENALTY: f64 = 1e-13;

/// A move of every centre, and the change in the gradient that came with it.
type CurvaturePair = (Vec<Point>, Vec<Point>);

/// Gives the penalty that is left.
pub(super) fn descend(
    problem: &ScaledProblem,
    times: usize,
    discs: &mut Vec<Disc>,
    meter: &mut WorkMeter,
) -> Step<f64> {
    let mut current = penalty(problem, times, discs);
    let mut history = VecDeque::<CurvaturePair>::new();
    let mut earlier = f64::INFINITY;
    meter.spend(current.work)?;
    for step in 0..MAX_STEPS {
        if current.amount < NO_PENALTY
            || (step % STALL_STEPS == 0 && current.amount > (1.0 - STALL_SHARE) * earlier)
        {
            break;
        } else if step % STALL_STEPS == 0 {
            earlier = current.amount;
        }
        let uphill = uphill(&current.gradient, &history);
        let longest = uphill
            .iter()
            .zip(&*discs)
            .map(|(way, disc)| way.0.abs().max(way.1.abs()) / disc.radius);
        let slope = dot(&uphill, &current.gradient);
        let mut stride = (0.5 / longest.fold(0.0, f64::max)).min(1.0);
        let (moved, trial) = loop {
            let slide = |(&disc, &way): (&Disc, &Point)| Disc {
                centre: advance(disc.centre, -stride, way),
                ..disc
            };
            let moved: Vec<Disc> = discs.iter().zip(&uphill).map(slide).collect();
            let trial = penalty(problem, times, &moved);
            meter.spend(trial.work)?;
            if trial.amount < current.amount - 1e-4 * stride * slope {
                break (moved, trial);
            } else if stride < 1e-4 {
                return Ok(current.amount);
            }
            stride *= 0.3;
        };
        let shift: Vec<Point> = moved
            .iter()
            .zip(&*discs)
            .map(|(new, old)| minus(new.centre, old.centre))
            .collect();
        let change: Vec<Point> = trial
            .gradient
            .iter()
            .zip(&current.gradient)
            .map(|(&new, &old)| minus(new, old))
            .collect();
        if dot(&shift, &change) > 1e-8 * dot(&shift, &shift) {
            history.truncate(HISTORY_LENGTH - 1);
            history.push_front((shift, change));
        }
        *discs = moved;
        current = trial;
    }
    Ok(current.amount)
}

/// The gradient, corrected for the curvature that the lessons show. The newest is first.
fn uphill(gradient: &[Point], history: &VecDeque<CurvaturePair>) -> Vec<Point> {
    let add = |way: &mut [Point], times: f64, other: &[Point]| {
        for (part, &other) in way.iter_mut().zip(other) {
            *part = advance(*part, times, other);
        }
    };
    let mut way = gradient.to_vec();
    let mut weights = Vec::new();
    for (shift, change) in history {
        let weight = dot(shift, &way) / dot(shift, change);
        add(&mut way, -weight, change);
        weights.push(weight);
    }
    let scale = history.front().map_or(0.3, |(shift, change)| {
        dot(shift, change) / dot(change, change)
    });
    for part in way.iter_mut() {
        *part = (scale * part.0, scale * part.1);
    }
    for ((shift, change), weight) in history.iter().zip(weights).rev() {
        let excess = dot(change, &way) / dot(shift, change);
        add(&mut way, weight - excess, shift);
    }
    way
}

fn dot(a: &[Point], b: &[Point]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| plane::dot(a, b)).sum()
}
