//! Slides discs downhill in strain, by limited-memory BFGS.

use std::collections::VecDeque;

use super::Field;
use super::penalty::penalty;
use crate::geometry::Point;
use crate::siting::plan::Disc;
use crate::siting::plane;
use crate::siting::plane::{advance, minus};
use crate::siting::work_meter::{Step, Watch};

const MEMORY: usize = 8;
const MAX_STEPS: usize = 400;
/// The descent ends when this many steps gain less than [`STALL_SHARE`] of the strain.
const STALL_STEPS: usize = 5;
const STALL_SHARE: f64 = 0.03;
/// Below this, rounding is all that is left.
const NO_STRAIN: f64 = 1e-13;

/// A move of every centre, and the change in the gradient that came with it.
type Lesson = (Vec<Point>, Vec<Point>);

/// Gives the strain that is left.
pub(super) fn descend(
    field: &Field,
    times: usize,
    discs: &mut Vec<Disc>,
    watch: &mut Watch,
) -> Step<f64> {
    let (mut here, mut lessons) = (strain(field, times, discs), VecDeque::<Lesson>::new());
    let mut earlier = f64::INFINITY;
    watch.spend(here.work)?;
    for step in 0..MAX_STEPS {
        if here.amount < NO_STRAIN
            || (step % STALL_STEPS == 0 && here.amount > (1.0 - STALL_SHARE) * earlier)
        {
            break;
        } else if step % STALL_STEPS == 0 {
            earlier = here.amount;
        }
        let uphill = uphill(&here.gradient, &lessons);
        let longest = uphill
            .iter()
            .zip(&*discs)
            .map(|(way, disc)| way.0.abs().max(way.1.abs()) / disc.radius);
        let (slope, mut stride) = (
            dot(&uphill, &here.gradient),
            (0.5 / longest.fold(0.0, f64::max)).min(1.0),
        );
        let (moved, there) = loop {
            let slide = |(&disc, &way): (&Disc, &Point)| Disc {
                centre: advance(disc.centre, -stride, way),
                ..disc
            };
            let moved: Vec<Disc> = discs.iter().zip(&uphill).map(slide).collect();
            let there = strain(field, times, &moved);
            watch.spend(there.work)?;
            if there.amount < here.amount - 1e-4 * stride * slope {
                break (moved, there);
            } else if stride < 1e-4 {
                return Ok(here.amount);
            }
            stride *= 0.3;
        };
        let shift: Vec<Point> = moved
            .iter()
            .zip(&*discs)
            .map(|(new, old)| minus(new.centre, old.centre))
            .collect();
        let change: Vec<Point> = there
            .gradient
            .iter()
            .zip(&here.gradient)
            .map(|(&new, &old)| minus(new, old))
            .collect();
        if dot(&shift, &change) > 1e-8 * dot(&shift, &shift) {
            lessons.truncate(MEMORY - 1);
            lessons.push_front((shift, change));
        }
        (*discs, here) = (moved, there);
    }
    Ok(here.amount)
}

/// The gradient, corrected for the curvature that the lessons show. The newest is first.
fn uphill(gradient: &[Point], lessons: &VecDeque<Lesson>) -> Vec<Point> {
    let add = |way: &mut [Point], times: f64, other: &[Point]| {
        way.iter_mut()
            .zip(other)
            .for_each(|(part, &other)| *part = advance(*part, times, other));
    };
    let (mut way, mut weights) = (gradient.to_vec(), Vec::new());
    for (shift, change) in lessons {
        let weight = dot(shift, &way) / dot(shift, change);
        add(&mut way, -weight, change);
        weights.push(weight);
    }
    let scale = lessons.front().map_or(0.3, |(shift, change)| {
        dot(shift, change) / dot(change, change)
    });
    way.iter_mut()
        .for_each(|part| *part = (scale * part.0, scale * part.1));
    for ((shift, change), weight) in lessons.iter().zip(weights).rev() {
        let excess = dot(change, &way) / dot(shift, change);
        add(&mut way, weight - excess, shift);
    }
    way
}

fn dot(a: &[Point], b: &[Point]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| plane::dot(a, b)).sum()
}
