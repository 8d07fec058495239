//! The best line, by branch-and-bound on its offset and angle.
//!
//! A cover on any line of a cell moves onto the cell's middle line if its radii grow by the most that the two lines
//! are apart. So the middle line's best cover, with every radius discounted by that much, bounds the whole cell.

use std::collections::BinaryHeap;
use std::f64::consts::FRAC_PI_2;

use glam::DVec2;

use super::centre_line::CentreLine;
use super::enclosing::{farthest, smallest};
use super::problem::Problem;
use super::{runs, squares};
use crate::geometry::RectExt;
use crate::siting::minimise::MinEntry;
use crate::siting::plan::{Disc, Plan, Status, debug_assert_bound};
use crate::siting::plane::{Metric, bounds};
use crate::siting::work_meter::{Step, WorkMeter};

/// An offset from the pivot, and an angle.
type LineParameters = [f64; 2];

#[derive(Clone, Copy)]
struct Cell {
    middle: LineParameters,
    half: [f64; 2],
}

struct Search<'a> {
    problem: &'a Problem,
    pivot: DVec2,
    /// No point is further from the pivot.
    spread: f64,
    whole: Cell,
    line: LineParameters,
    discs: Vec<Disc>,
    cost: f64,
}

/// The line is horizontal unless it `may_turn`.
pub(super) fn solve(problem: &Problem, may_turn: bool, meter: &mut WorkMeter) -> Plan {
    let area = bounds(problem.points.iter().copied());
    let Disc {
        centre,
        radius: spread,
        ..
    } = smallest(&problem.points, Metric::EUCLIDEAN);
    let (pivot, half) = if may_turn {
        (centre, [spread, FRAC_PI_2])
    } else {
        (area.centre().into(), [area.height / 2.0, 0.0])
    };
    let outward = farthest(&problem.points, pivot, Metric::EUCLIDEAN).1 - pivot;
    let line = [0.0, if may_turn { outward.to_angle() } else { 0.0 }];
    let whole = Cell {
        middle: [0.0; 2],
        half,
    };
    let mut search = Search {
        problem,
        pivot,
        spread,
        whole,
        line,
        discs: Vec::new(),
        cost: f64::INFINITY,
    };
    search.keep(
        line,
        squares::solve(problem, &search.centre_line(line), false).discs,
        meter,
    );
    let status = if search.run(meter).is_ok() {
        Status::Approximate
    } else {
        Status::Deadline
    };
    let centre_line = search.centre_line(search.line);
    let reach = if spread > 0.0 { spread } else { 1.0 };
    Plan {
        line: Some([centre_line.at(-reach), centre_line.at(reach)]),
        ..problem.plan(search.discs, meter.bound, status)
    }
}

impl Search<'_> {
    fn centre_line(&self, [offset, angle]: LineParameters) -> CentreLine {
        let direction = DVec2::from_angle(angle);
        CentreLine {
            origin: self.pivot + offset * direction.perp(),
            direction,
            metric: self.problem.metric,
        }
    }

    fn keep(&mut self, line: LineParameters, discs: Vec<Disc>, meter: &mut WorkMeter) -> bool {
        let cost = self.problem.cost(&discs);
        let is_better = cost < self.cost;
        if is_better {
            self.line = line;
            self.discs = discs;
            self.cost = cost;
            meter.cost = Some(cost);
        }
        is_better
    }

    /// Whether the line is the best so far.
    fn try_line(&mut self, line: LineParameters, meter: &mut WorkMeter) -> Step<bool> {
        let (_, discs) = runs::cheapest(self.problem, &self.centre_line(line), 0.0, meter)?;
        Ok(self.keep(line, discs, meter))
    }

    /// How far a centre may have to move for the cell's offsets, and for its angles.
    fn drift(&self, cell: &Cell) -> [f64; 2] {
        let Metric(power) = self.problem.metric;
        // Only round discs are sure to have their centres between the feet of their points.
        let reach = if power == 2.0 {
            self.spread
        } else {
            3.0 * self.spread
        };
        let stretch = if self.whole.half[1] > 0.0 {
            2f64.powf(power.recip() - 0.5).max(1.0)
        } else {
            1.0
        };
        [
            stretch * cell.half[0],
            stretch * cell.half[1] * reach.hypot(cell.middle[0]),
        ]
    }

    fn run(&mut self, meter: &mut WorkMeter) -> Step {
        self.try_line(self.line, meter)?;
        if self
            .discs
            .iter()
            .all(|disc| disc.radius <= 1e-14 * (self.spread + Metric(1.0).length(self.pivot)))
        {
            // The points are in a row, and the radii mere rounding.
            self.discs = self
                .problem
                .points
                .iter()
                .map(|&point| Disc::new(point, 0.0))
                .collect();
            return Ok(());
        }
        let mut open = BinaryHeap::from([MinEntry(0.0, self.whole)]);
        let mut explored = 0u64;
        while let Some(MinEntry(bound, cell)) = open.pop() {
            // The open cells hold every line, so the lowest of their bounds is true for the best cover too.
            debug_assert_bound(bound, self.problem.cost_rounded_up(&self.discs));
            meter.bound = bound.min(self.cost);
            if self.cost <= (1.0 + self.problem.epsilon) * bound {
                break;
            }
            self.try_line(cell.middle, meter)?;
            explored += 1;
            if explored.is_power_of_two() && explored.ilog2() % 4 == 2 {
                self.polish(meter)?;
            }
            let [by_offset, by_angle] = self.drift(&cell);
            let side = usize::from(by_angle > by_offset);
            for sign in [-1.0, 1.0] {
                let mut part = cell;
                part.half[side] /= 2.0;
                part.middle[side] += sign * part.half[side];
                let discount = self.drift(&part).iter().sum();
                let (least, _) = runs::cheapest(
                    self.problem,
                    &self.centre_line(part.middle),
                    discount,
                    meter,
                )?;
                open.push(MinEntry(least.max(bound), part));
            }
        }
        self.polish(meter)
    }

    /// Slides the best line to the bottom of its valley.
    fn polish(&mut self, meter: &mut WorkMeter) -> Step {
        let ways: &[[f64; 2]] = match self.whole.half[1] {
            0.0 => &[[1.0, 0.0]],
            _ => &[[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]],
        };
        let mut stride = 1e-2;
        for _ in 0..100 {
            let mut has_moved = false;
            for (way, sign) in ways.iter().flat_map(|way| [(way, 1.0), (way, -1.0)]) {
                let line = [0, 1].map(|side| {
                    self.line[side] + sign * stride * way[side] * self.whole.half[side]
                });
                has_moved |= self.try_line(line, meter)?;
            }
            stride /= if has_moved { 1.0 } else { 3.0 };
            if stride < 1e-10 {
                break;
            }
        }
        Ok(())
    }
}
