//! Centres on a closed tour, at the cost of its length plus a weight times the radii.
//!
//! A closed tour fits in a disc whose radius is a quarter of its length, so up to a weight of 4 one disc is best.
//! Above that, the search takes a patch of points out of the tour, puts them back, and tidies up.

use glam::DVec2;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::enclosing::{farthest, smallest};
use super::problem::Problem;
use crate::siting::minimise::{argmin, pattern_search};
use crate::siting::plan::{Disc, Plan, Status, debug_assert_bound};
use crate::siting::plane::{Metric, between};
use crate::siting::work_meter::{Step, WorkMeter};

/// The search ends after this many tries without a gain, for each point.
const PATIENCE_PER_POINT: usize = 200;

#[derive(Clone)]
struct Stop {
    disc: Disc,
    points: Vec<DVec2>,
}

#[derive(Clone)]
struct Tour {
    stops: Vec<Stop>,
    weight: f64,
    metric: Metric,
}

/// The discs are in the order of the tour.
pub(super) fn solve(problem: &Problem, weight: f64, meter: &mut WorkMeter) -> Plan {
    let whole = Stop {
        disc: smallest(&problem.points, problem.metric),
        points: problem.points.clone(),
    };
    let bound = weight.min(4.0) * whole.disc.radius;
    let mut best = Tour {
        stops: vec![whole],
        weight,
        metric: problem.metric,
    };
    meter.cost = Some(best.cost());
    meter.bound = bound;
    let has_ended = weight <= 4.0 || search(&problem.points, &mut best, meter).is_ok();
    let discs = best.stops.iter().map(|stop| stop.disc).collect();
    let status = if has_ended {
        Status::Approximate
    } else {
        Status::Deadline
    };
    let cost = best.cost();
    debug_assert_bound(bound, cost + weight * problem.length_rounding());
    Plan::covering(discs, cost, bound.min(cost), status)
}

fn search(points: &[DVec2], best: &mut Tour, meter: &mut WorkMeter) -> Step {
    let mut random = Pcg32::seed_from_u64(0);
    let mut single = best.clone();
    let mut visiting = Tour {
        stops: Vec::new(),
        ..*best
    };
    for &point in points {
        visiting.insert(point);
        meter.spend(20 * visiting.stops.len())?;
    }
    // One disc and a visit to every point are far apart, so each is a start.
    for current in [&mut visiting, &mut single] {
        let mut stalled = 0;
        let mut incumbent = f64::INFINITY;
        while stalled < PATIENCE_PER_POINT * points.len().max(10) {
            let cost = current.cost();
            if cost < incumbent * (1.0 - 1e-6) {
                incumbent = cost;
                stalled = 0;
            } else {
                stalled += 1;
            }
            if cost < best.cost() {
                best.clone_from(current);
                meter.cost = Some(cost);
            }
            let mut trial = current.clone();
            trial.ruin_and_recreate(points, &mut random);
            if trial.cost()
                < cost.max(
                    incumbent * (1.0 + 0.5 * random.random::<f64>() / points.len().max(25) as f64),
                )
            {
                *current = trial;
            }
            meter.spend(5000 + 400 * points.len())?;
        }
    }
    Ok(())
}

impl Tour {
    fn centre(&self, index: usize) -> DVec2 {
        self.stops[index % self.stops.len()].disc.centre
    }

    fn leg(&self, from: usize, to: usize) -> f64 {
        self.metric.distance(self.centre(from), self.centre(to))
    }

    fn cost(&self) -> f64 {
        self.stops
            .iter()
            .enumerate()
            .map(|(index, stop)| self.leg(index, index + 1) + self.weight * stop.disc.radius)
            .sum()
    }

    /// The place in the tour at which a new stop adds least, and how much.
    fn detour(&self, point: DVec2) -> (f64, usize) {
        let detours = (0..self.stops.len()).map(|index| {
            let arriving = self.metric.distance(self.centre(index), point);
            let leaving = self.metric.distance(self.centre(index + 1), point);
            (arriving + leaving - self.leg(index, index + 1), index + 1)
        });
        argmin(detours).unwrap_or_default()
    }

    /// Covers a point by a stop of its own or by growing a disc, whichever adds less.
    fn insert(&mut self, point: DVec2) {
        let (detour, place) = self.detour(point);
        let outside = self
            .stops
            .iter()
            .map(|stop| self.metric.distance(stop.disc.centre, point) - stop.disc.radius);
        match argmin(outside.zip(0..)) {
            Some((beyond, index)) if self.weight * beyond <= detour.max(0.0) => {
                self.stops[index].disc.radius += beyond.max(0.0);
                self.stops[index].points.push(point);
            }
            _ => self.stops.insert(
                place,
                Stop {
                    disc: Disc::new(point, 0.0),
                    points: vec![point],
                },
            ),
        }
    }

    /// Takes out the points near a random place, and puts them back under one disc or one by one.
    fn ruin_and_recreate(&mut self, points: &[DVec2], random: &mut Pcg32) {
        let metric = self.metric;
        let [seed, other] = [(); 2].map(|()| points[random.random_range(0..points.len())]);
        let middle = between(seed, other, 0.5 * random.random::<f64>().powi(3));
        let mut distances: Vec<f64> = points
            .iter()
            .map(|&point| metric.distance(point, middle))
            .collect();
        let as_one = random.random_bool(0.3);
        let most = if as_one {
            (points.len() as f64).powf(random.random()) as usize
        } else {
            20
        };
        let reach = *distances
            .select_nth_unstable_by(
                random.random_range(0..=most.min(points.len() - 1)),
                f64::total_cmp,
            )
            .1;
        let mut taken = Vec::new();
        self.stops.retain_mut(|stop| {
            taken.extend(
                stop.points
                    .extract_if(.., |&mut point| metric.distance(point, middle) <= reach),
            );
            stop.disc.radius = farthest(&stop.points, stop.disc.centre, metric).0;
            !stop.points.is_empty()
        });
        if as_one {
            let disc = smallest(&taken, metric);
            self.stops.insert(
                self.detour(disc.centre).1,
                Stop {
                    disc,
                    points: taken,
                },
            );
        } else {
            taken.shuffle(random);
            for point in taken {
                self.insert(point);
            }
        }
        let distances = self
            .stops
            .iter()
            .map(|stop| metric.distance(stop.disc.centre, middle) - stop.disc.radius);
        let nearest = argmin(distances.zip(0..)).map_or(0, |(_, index)| index);
        self.recentre(nearest);
        self.two_opt(nearest);
    }

    /// Moves a stop to where its radius and its two legs cost least.
    fn recentre(&mut self, index: usize) {
        let count = self.stops.len();
        let metric = self.metric;
        let Stop { disc, points } = &self.stops[index];
        if disc.radius == 0.0 {
            return;
        }
        let beside = if count > 1 {
            vec![self.centre(index + count - 1), self.centre(index + 1)]
        } else {
            Vec::new()
        };
        let centre = pattern_search(disc.centre, disc.radius / 4.0, |centre| {
            let legs: f64 = beside
                .iter()
                .map(|&other| metric.distance(centre, other))
                .sum();
            self.weight * farthest(points, centre, metric).0 + legs
        });
        self.stops[index].disc = Disc::new(centre, farthest(points, centre, metric).0);
    }

    /// The best reversal, if any gains, that replaces the leg after a stop.
    fn two_opt(&mut self, index: usize) {
        self.stops.rotate_left(index);
        let changes = (2..self.stops.len()).map(|end| {
            let added = self.leg(0, end) + self.leg(1, end + 1);
            (added - self.leg(0, 1) - self.leg(end, end + 1), end)
        });
        if let Some((..0.0, end)) = argmin(changes) {
            self.stops[1..=end].reverse();
        }
    }
}
