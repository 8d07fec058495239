//! Guards a line with sensors of different fixed and variable cost.
//!
//! The sensors that are on share the length in proportion to their yield, `1 / variable`, so a choice costs its
//! fixed costs plus `length² / yield`. That is a knapsack with a convex end, and is searched like one.

use std::ops::Range;

use glam::DVec2;

use super::arrangement::gaps;
use super::minimise::argmin;
use super::plan::{Disc, Plan, Status, Unverified, debug_assert_bound, is_proven};
use super::plane::between;
use super::region::Region;
use super::work_meter::WorkMeter;

/// Guarding a stretch `d` costs `fixed + variable * d²`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sensor {
    pub fixed: f64,
    pub variable: f64,
}

impl Sensor {
    /// The lower this is, the lower the price of length at which the sensor pays.
    fn switch_on_key(&self) -> f64 {
        self.fixed * self.variable
    }
}

#[derive(Clone, Copy, Default)]
struct Totals {
    fixed: f64,
    total_yield: f64,
}

/// A choice among the sensors before `rank`.
struct Node {
    bound: f64,
    rank: usize,
    chosen_count: usize,
    totals: Totals,
}

/// Sensors in the order in which a rising price of length switches them on.
struct Ranking {
    sensors: Vec<(usize, Sensor)>,
    /// The totals of the sensors before each rank.
    prefix_totals: Vec<Totals>,
    length: f64,
}

impl Ranking {
    fn new(sensors: &[Sensor], length: f64) -> Self {
        let mut sensors: Vec<_> = sensors.iter().copied().enumerate().collect();
        sensors.sort_by(|(_, a), (_, b)| {
            a.switch_on_key()
                .total_cmp(&b.switch_on_key())
                .then(a.variable.total_cmp(&b.variable))
        });
        let mut ranking = Self {
            sensors,
            prefix_totals: vec![Totals::default()],
            length,
        };
        for rank in 0..ranking.sensors.len() {
            ranking
                .prefix_totals
                .push(ranking.with(ranking.prefix_totals[rank], rank, 1.0));
        }
        ranking
    }

    fn with(&self, totals: Totals, rank: usize, share: f64) -> Totals {
        let Sensor { fixed, variable } = self.sensors[rank].1;
        Totals {
            fixed: totals.fixed + share * fixed,
            total_yield: totals.total_yield + share / variable,
        }
    }

    fn cost(&self, totals: Totals) -> f64 {
        totals.fixed + self.length * self.length / totals.total_yield
    }

    /// `chosen` with every sensor of these ranks added.
    fn with_all(&self, chosen: Totals, ranks: Range<usize>) -> Totals {
        let start = self.prefix_totals[ranks.start];
        let end = self.prefix_totals[ranks.end];
        Totals {
            fixed: chosen.fixed + (end.fixed - start.fixed),
            total_yield: chosen.total_yield + (end.total_yield - start.total_yield),
        }
    }

    /// More of a sensor pays until the total yield reaches this.
    fn break_even_yield(&self, rank: usize) -> f64 {
        self.length / self.sensors[rank].1.switch_on_key().sqrt()
    }

    /// The least cost if the sensors from `first` on may be partly on.
    fn bound(&self, chosen: Totals, first: usize) -> f64 {
        let mut rank = first;
        let mut end = self.sensors.len();
        while rank < end {
            let middle = rank.midpoint(end);
            if self.with_all(chosen, first..middle + 1).total_yield <= self.break_even_yield(middle)
            {
                rank = middle + 1;
            } else {
                end = middle;
            }
        }
        let totals = self.with_all(chosen, first..rank);
        let Some((_, sensor)) = self.sensors.get(rank) else {
            return self.cost(totals);
        };
        let share = (self.break_even_yield(rank) - totals.total_yield) * sensor.variable;
        self.cost(self.with(totals, rank, share.max(0.0)))
    }

    /// Depth-first branch-and-bound. Gives the ranks of the best choice found, and a bound.
    fn search(&self, meter: &mut WorkMeter) -> (Vec<usize>, f64) {
        let prefixes =
            (1..=self.sensors.len()).map(|count| (self.cost(self.prefix_totals[count]), count));
        let (mut best_cost, count) = argmin(prefixes).unwrap_or_default();
        let mut best: Vec<usize> = (0..count).collect();
        let mut chosen = Vec::new();
        let root = self.node(Totals::default(), 0, 0);
        meter.cost = Some(best_cost);
        meter.bound = root.bound;
        debug_assert_bound(root.bound, best_cost);
        let mut open = vec![root];
        while meter.spend(100).is_ok() {
            let Some(Node {
                bound,
                rank,
                chosen_count,
                totals,
            }) = open.pop()
            else {
                break;
            };
            if is_proven(best_cost, bound) || rank == self.sensors.len() {
                continue;
            }
            // Of identical sensors only the number matters, so leaving one off leaves off the rest.
            let identical =
                self.sensors[rank..].partition_point(|(_, sensor)| *sensor == self.sensors[rank].1);
            let more = self.with(totals, rank, 1.0);
            debug_assert_bound(bound, self.cost(more));
            chosen.truncate(chosen_count);
            chosen.push(rank);
            if self.cost(more) < best_cost {
                best_cost = self.cost(more);
                best.clone_from(&chosen);
                meter.cost = Some(best_cost);
            }
            open.push(self.node(totals, rank + identical, chosen_count));
            open.push(self.node(more, rank + 1, chosen_count + 1));
        }
        let bound = open.iter().map(|node| node.bound).fold(best_cost, f64::min);
        (best, bound)
    }

    fn node(&self, totals: Totals, rank: usize, chosen_count: usize) -> Node {
        Node {
            bound: self.bound(totals, rank),
            rank,
            chosen_count,
            totals,
        }
    }
}

/// Stretches are measured along the path, which must have some length. There must be a sensor.
pub(crate) fn solve(
    path: &[DVec2],
    sensors: &[Sensor],
    meter: &mut WorkMeter,
) -> Result<Plan, Unverified> {
    let mut distances = vec![0.0];
    for leg in path.windows(2) {
        distances.push(distances[distances.len() - 1] + leg[0].distance(leg[1]));
    }
    let ranking = Ranking::new(sensors, distances[distances.len() - 1]);
    let (ranks, bound) = ranking.search(meter);
    let totals = ranks.iter().fold(Totals::default(), |totals, &rank| {
        ranking.with(totals, rank, 1.0)
    });
    let mut discs = Vec::new();
    let mut guarded = 0.0;
    for (source, sensor) in ranks.into_iter().map(|rank| ranking.sensors[rank]) {
        let radius = ranking.length / (2.0 * sensor.variable * totals.total_yield);
        let leg = distances
            .partition_point(|&mark| mark < guarded + radius)
            .clamp(1, path.len() - 1)
            - 1;
        let share = (guarded + radius - distances[leg]) / (distances[leg + 1] - distances[leg]);
        discs.push(Disc::of(
            source,
            between(path[leg], path[leg + 1], share),
            radius,
        ));
        guarded += 2.0 * radius;
    }
    let legs: Vec<_> = path.windows(2).map(|leg| vec![leg.to_vec()]).collect();
    match gaps(&Region::new(&legs), &discs, 1).first() {
        Some(&gap) => Err(Unverified(gap)),
        None => Ok(Plan::covering(
            discs,
            ranking.cost(totals),
            bound,
            Status::Deadline,
        )),
    }
}
