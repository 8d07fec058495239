//! Two greedy methods for a given line. They lay squares on it, tallest first, and then put the smallest disc of
//! the problem's metric round each square's points.

use std::collections::BTreeMap;

use glam::DVec2;

use super::centre_line::CentreLine;
use super::problem::Problem;
use crate::siting::minimise::argmin;
use crate::siting::plan::{Plan, Status};
use crate::siting::plane::Metric;

struct Square {
    from: f64,
    to: f64,
    points: Vec<DVec2>,
}

/// With `grows`, a square that would overlap another stretches that one instead.
pub(super) fn solve(problem: &Problem, centre_line: &CentreLine, grows: bool) -> Plan {
    let mut points = problem.points.clone();
    points.sort_by(|&a, &b| centre_line.along(a).total_cmp(&centre_line.along(b)));
    let heights: Vec<f64> = points
        .iter()
        .map(|&point| centre_line.across(point).abs())
        .collect();
    let mut tallest_first: Vec<usize> = (0..points.len()).collect();
    tallest_first.sort_by(|&a, &b| heights[b].total_cmp(&heights[a]));
    // The key is the rank of the point that each square was laid for.
    let mut squares = BTreeMap::<usize, Square>::new();
    for &rank in &tallest_first {
        let place = centre_line.along(points[rank]);
        let height = heights[rank];
        let beside = squares
            .range(..rank)
            .next_back()
            .into_iter()
            .chain(squares.range(rank..).next());
        let nearest = argmin(
            beside.map(|(&owner, square)| ((square.from - place).max(place - square.to), owner)),
        );
        let owner = nearest
            .filter(|&(gap, _)| gap <= 0.0 || (grows && gap < height))
            .map_or(rank, |(_, owner)| owner);
        let square = squares.entry(owner).or_insert(Square {
            from: place - height,
            to: place + height,
            points: Vec::new(),
        });
        square.from = square.from.min(place);
        square.to = square.to.max(place);
        square.points.push(points[rank]);
    }
    let factor = match (grows, problem.exponent) {
        (false, _) => 3.0,
        (true, 1.0) => 2.0,
        (true, _) => f64::INFINITY,
    };
    // A disc of radius 1 fits in a square on the line whose half side is this.
    let dual = Metric(1.0 / (1.0 - problem.metric.0.recip()));
    let half_side = dual.length(centre_line.direction);
    let of_squares: f64 = squares
        .values()
        .map(|square| problem.disc_cost((square.to - square.from) / 2.0 / half_side))
        .sum();
    let bound = (of_squares / factor).max(problem.disc_cost(heights[tallest_first[0]] / half_side));
    problem.plan(
        squares
            .values()
            .map(|square| centre_line.enclosing(&square.points))
            .collect(),
        bound,
        Status::Approximate,
    )
}
