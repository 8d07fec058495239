//! Iterated descent over the number, the radii and the places of the discs.

use std::f64::consts::{PI, TAU};

use glam::DVec2;
use oapd_solver::Progress;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::descent::descend;
use super::problem::{ScaledProblem, density};
use crate::siting::arrangement::gaps;
use crate::siting::plan::{Disc, is_proven};
use crate::siting::work_meter::{Step, WorkMeter, cost_and_bound};

/// A layout with less penalty than this, relative to the narrowest disc, is worth the exact check.
const PROMISING_PENALTY: f64 = 1e-6;
/// A perturbed layout is kept if its penalty is at most this many times the last.
const TOLERATED_RISE: f64 = 1.1;
/// The search starts afresh after the square of the number of discs, over this, perturbations without progress:
/// luck places a few discs well, but never many.
const PATIENCE_DIVISOR: usize = 10;
/// The work, in rough nanoseconds, spent on one layer before its copies seed a search for several.
const SINGLE_LAYER_WORK: u64 = 300_000_000;
/// A radius that would need more discs than this is used only to patch others' gaps.
const MAX_DISCS: f64 = 20_000.0;
/// The most lattice points times edges that a hexagonal cover may take, as no cutoff stops it.
const MAX_LATTICE_WORK: f64 = 1e8;

pub(super) struct Search<'a> {
    problem: &'a ScaledProblem,
    times: usize,
    bound: f64,
    pub best: Option<Vec<Disc>>,
    /// The layout being perturbed.
    pub layout: Vec<Disc>,
    random: Pcg32,
}

impl<'a> Search<'a> {
    pub(super) fn new(problem: &'a ScaledProblem, times: usize, bound: f64) -> Self {
        Self {
            problem,
            times,
            bound,
            best: None,
            layout: Vec::new(),
            random: Pcg32::seed_from_u64(0),
        }
    }

    pub(super) fn run(&mut self, meter: &mut WorkMeter) -> Step {
        let mut kinds: Vec<usize> = (0..self.problem.radii.len()).collect();
        kinds.sort_by(|&a, &b| self.problem.radii[b].total_cmp(&self.problem.radii[a]));
        for kind in kinds {
            let layout: Vec<Disc> = (0..self.times)
                .flat_map(|layer| self.hexagonal_cover(kind, layer))
                .collect();
            let work = layout.len() * (3000 + 20 * self.problem.region.edges.len());
            self.offer(&layout, meter);
            if self.layout.is_empty() {
                self.layout = layout;
            }
            meter.spend(work)?;
        }
        if self.times > 1 && !self.problem.is_spaced() {
            self.stack_single_layer(meter);
        }
        self.improve(meter)
    }

    /// Searches briefly for one layer, and offers as many copies of it as are needed.
    fn stack_single_layer(&mut self, meter: &mut WorkMeter) {
        let layers = self.times as f64;
        let mut single = Search::new(self.problem, 1, self.bound / layers);
        single.best = self
            .best
            .as_ref()
            .map(|best| best[..best.len() / self.times].to_vec());
        let mut cutoff = |progress: Progress| {
            if let (Some(cost), _) = cost_and_bound(progress) {
                meter.cost = Some(cost * layers);
            }
            meter.spend(100_000).is_err() || meter.work > SINGLE_LAYER_WORK
        };
        let _ = single.improve(&mut WorkMeter::new(&mut cutoff));
        self.offer(&single.best.unwrap_or_default().repeat(self.times), meter);
    }

    /// One layer: the thinnest cover of the plane, pulled onto the region and patched where that opens gaps.
    fn hexagonal_cover(&self, kind: usize, layer: usize) -> Vec<Disc> {
        let region = &self.problem.region;
        let radius = 0.999 * self.problem.radii[kind];
        let pitch = 3f64.sqrt() * radius;
        let rise = 1.5 * radius;
        let columns = (region.bounds.width / pitch).ceil() + 2.0;
        let rows = (region.bounds.height / rise).ceil() + 3.0;
        let effort = columns * rows * (self.times * region.edges.len()) as f64;
        if 1.0 / (pitch * rise) * self.times as f64 > MAX_DISCS || effort > MAX_LATTICE_WORK {
            return Vec::new();
        }
        // Layers that must keep apart stand in each other's hollows, of which there are three sets.
        let layer = if self.problem.is_spaced() { layer } else { 0 };
        let column_shift = (layer / 3) as f64 / self.times.div_ceil(3) as f64;
        let row_shift = (layer % 3) as f64 * radius;
        let mut discs = Vec::new();
        for (row, column) in
            (0..rows as u32).flat_map(|row| (0..columns as u32).map(move |column| (row, column)))
        {
            let across = f64::from(column) + f64::from(row % 2) / 2.0 - column_shift;
            let node = DVec2::new(
                region.bounds.x + across * pitch,
                region.bounds.y + f64::from(row) * rise - row_shift,
            );
            let centre = region.nearest(node);
            if centre.distance(node) <= radius {
                discs.push(self.problem.disc(kind, centre));
            }
        }
        loop {
            let patched_from = discs.len();
            for gap in gaps(region, &discs, 1) {
                if discs[patched_from..]
                    .iter()
                    .all(|patch| patch.centre.distance(gap) > radius)
                {
                    discs.push(self.problem.disc(kind, gap));
                }
            }
            if discs.len() == patched_from {
                return discs;
            }
        }
    }

    fn best_density(&self) -> f64 {
        self.best.as_deref().map_or(f64::INFINITY, density)
    }

    /// Keeps the layout, with its centres pulled onto the region, if that is a better legal cover.
    fn offer(&mut self, layout: &[Disc], meter: &mut WorkMeter) -> bool {
        let problem = self.problem;
        let discs: Vec<Disc> = layout
            .iter()
            .map(|&disc| Disc {
                centre: problem.region.nearest(disc.centre),
                ..disc
            })
            .collect();
        let is_better = density(&discs) < self.best_density()
            && problem.keeps_separation(&discs)
            && gaps(&problem.region, &discs, self.times).is_empty();
        if is_better {
            meter.cost = Some(density(&discs));
            self.best = Some(discs);
        }
        is_better
    }

    fn improve(&mut self, meter: &mut WorkMeter) -> Step {
        self.layout = self
            .best
            .clone()
            .unwrap_or_else(|| std::mem::take(&mut self.layout));
        let mut penalty = f64::INFINITY;
        let mut lowest = f64::INFINITY;
        let mut stalled = 0;
        while !is_proven(self.best_density(), self.bound) {
            let mut trial = self.layout.clone();
            if stalled > trial.len() * trial.len() / PATIENCE_DIVISOR {
                trial = self.restart_layout();
                penalty = f64::INFINITY;
                lowest = f64::INFINITY;
            } else if penalty.is_finite() {
                self.perturb(&mut trial);
            }
            self.fit_budget(&mut trial);
            let remaining = descend(self.problem, self.times, &mut trial, meter)?;
            if remaining < 0.98 * lowest {
                lowest = remaining;
                stalled = 0;
            } else {
                stalled += 1;
            }
            if remaining < PROMISING_PENALTY * self.problem.narrowest.powi(2)
                && self.offer(&trial, meter)
            {
                self.layout = trial;
                penalty = f64::INFINITY;
                lowest = f64::INFINITY;
            } else if remaining < TOLERATED_RISE * penalty.max(1e-12) {
                self.layout = trial;
                penalty = remaining;
            }
        }
        Ok(())
    }

    /// The best cover again, or scattered discs in a random mix of radii.
    fn restart_layout(&mut self) -> Vec<Disc> {
        if let Some(best) = self.best.as_ref().filter(|_| self.random.random_bool(0.2)) {
            return best.clone();
        }
        let budget = if self.best.is_some() {
            self.best_density()
        } else {
            1.5 * self.bound
        };
        let mut discs = Vec::new();
        let kinds = [self.random_kind(), self.random_kind()];
        let share = self.random.random::<f64>();
        let mut spent = 0.0;
        while spent < budget && (discs.len() as f64) < MAX_DISCS {
            let kind = kinds[usize::from(spent > share * budget)];
            discs.push(self.problem.disc(kind, self.random_point()));
            spent += PI * self.problem.radii[kind].powi(2);
        }
        discs
    }

    fn perturb(&mut self, discs: &mut Vec<Disc>) {
        let count = discs.len();
        let [first, second] = [(); 2].map(|()| self.random.random_range(0..count.max(1)));
        match self.random.random_range(0..10) {
            0..=2 if count > 0 => discs[first].centre = self.random_gap(discs),
            3 if count > 0 && discs[first].source != discs[second].source => {
                let centre = discs[first].centre;
                discs[first].centre = discs[second].centre;
                discs[second].centre = centre;
            }
            3..=5 if count > 0 => {
                let middle = discs[first];
                let strength = self.random.random_range(0.2..0.9);
                for disc in discs
                    .iter_mut()
                    .filter(|disc| disc.centre.distance(middle.centre) < 4.0 * middle.radius)
                {
                    let stride = strength * disc.radius * self.random.random::<f64>();
                    disc.centre += stride * DVec2::from_angle(self.random.random_range(0.0..TAU));
                }
            }
            6 if count > 0 => drop(discs.swap_remove(first)),
            7 if count > 0 => {
                discs[first] = self.problem.disc(self.random_kind(), discs[first].centre)
            }
            _ => discs.push(
                self.problem
                    .disc(self.random_kind(), self.random_gap(discs)),
            ),
        }
    }

    /// Drops discs until the layout is cheaper than the best cover, then adds what still fits.
    fn fit_budget(&mut self, discs: &mut Vec<Disc>) {
        if self.best.is_none() {
            return;
        }
        let budget = self.best_density() * (1.0 - 1e-8);
        while density(discs) > budget {
            discs.swap_remove(self.random.random_range(0..discs.len()));
        }
        for _ in 0..16 {
            let kind = self.random_kind();
            if density(discs) + PI * self.problem.radii[kind].powi(2) <= budget {
                discs.push(self.problem.disc(kind, self.random_gap(discs)));
            }
        }
    }

    fn random_kind(&mut self) -> usize {
        self.random.random_range(0..self.problem.radii.len())
    }

    /// A point of the region, found by rejection unless the region is too thin for that.
    fn random_point(&mut self) -> DVec2 {
        let region = &self.problem.region;
        for _ in 0..50 {
            let point = self.random_point_in_bounds();
            if region.contains(point) {
                return point;
            }
        }
        region.nearest(self.random_point_in_bounds())
    }

    fn random_point_in_bounds(&mut self) -> DVec2 {
        let bounds = self.problem.region.bounds;
        DVec2::new(
            bounds.x + bounds.width * self.random.random::<f64>(),
            bounds.y + bounds.height * self.random.random::<f64>(),
        )
    }

    fn random_gap(&mut self, discs: &[Disc]) -> DVec2 {
        let gaps = gaps(&self.problem.region, discs, self.times);
        if gaps.is_empty() {
            self.random_point()
        } else {
            gaps[self.random.random_range(0..gaps.len())]
        }
    }
}
