//! Iterated descent over the number, the radii and the places of the discs.

use std::f64::consts::{PI, TAU};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::descent::descend;
use super::{Field, density};
use crate::geometry::Point;
use crate::siting::arrangement::gaps;
use crate::siting::plan::{Disc, is_proven};
use crate::siting::plane::{advance, distance, heading};
use crate::siting::work_meter::{Progress, Step, Watch};

/// A layout with less strain than this, relative to the narrowest disc, is worth the exact check.
const PROMISING_STRAIN: f64 = 1e-6;
/// A shaken layout is kept if its strain is at most this many times the last.
const TOLERATED_RISE: f64 = 1.1;
/// The search starts afresh after the square of the number of discs, over this, shakes without progress: luck
/// places a few discs well, but never many.
const PATIENCE_DIVISOR: usize = 10;
/// The work, in rough nanoseconds, spent on one layer before its copies seed a search for several.
const SINGLE_LAYER_WORK: u64 = 300_000_000;
/// A radius that would need more discs than this is used only to patch others' gaps.
const MAX_DISCS: f64 = 20_000.0;
/// The most lattice points times edges that a honeycomb may take, as no cutoff stops it.
const MAX_HONEYCOMB_EFFORT: f64 = 1e8;

pub(super) struct Search<'a> {
    field: &'a Field,
    times: usize,
    bound: f64,
    pub best: Option<Vec<Disc>>,
    /// The layout being shaken.
    pub layout: Vec<Disc>,
    random: Pcg32,
}

impl<'a> Search<'a> {
    pub(super) fn new(field: &'a Field, times: usize, bound: f64) -> Self {
        Self {
            field,
            times,
            bound,
            best: None,
            layout: Vec::new(),
            random: Pcg32::seed_from_u64(0),
        }
    }

    pub(super) fn run(&mut self, watch: &mut Watch) -> Step {
        let mut kinds: Vec<usize> = (0..self.field.radii.len()).collect();
        kinds.sort_by(|&a, &b| self.field.radii[b].total_cmp(&self.field.radii[a]));
        for kind in kinds {
            let layout: Vec<Disc> = (0..self.times)
                .flat_map(|layer| self.honeycomb(kind, layer))
                .collect();
            let work = layout.len() * (3000 + 20 * self.field.terrain.edges.len());
            self.offer(&layout, watch);
            if self.layout.is_empty() {
                self.layout = layout;
            }
            watch.spend(work)?;
        }
        if self.times > 1 && !self.field.is_spaced() {
            let mut single = Search::new(self.field, 1, self.bound / self.times as f64);
            single.best = self
                .best
                .as_ref()
                .map(|best| best[..best.len() / self.times].to_vec());
            let mut go_on = |progress: Progress| {
                watch.progress.cost = progress
                    .cost
                    .map(|cost| cost * self.times as f64)
                    .or(watch.progress.cost);
                watch.spend(100_000).is_err() || watch.work > SINGLE_LAYER_WORK
            };
            let _ = single.improve(&mut Watch::new(&mut go_on));
            self.offer(&single.best.unwrap_or_default().repeat(self.times), watch);
        }
        self.improve(watch)
    }

    /// One layer: the thinnest cover of the plane, pulled onto the ground and patched where that opens gaps.
    fn honeycomb(&self, kind: usize, layer: usize) -> Vec<Disc> {
        let (terrain, radius) = (&self.field.terrain, 0.999 * self.field.radii[kind]);
        let (pitch, rise) = (3f64.sqrt() * radius, 1.5 * radius);
        let (columns, rows) = (
            (terrain.bounds.width / pitch).ceil() + 2.0,
            (terrain.bounds.height / rise).ceil() + 3.0,
        );
        let effort = columns * rows * (self.times * terrain.edges.len()) as f64;
        if 1.0 / (pitch * rise) * self.times as f64 > MAX_DISCS || effort > MAX_HONEYCOMB_EFFORT {
            return Vec::new();
        }
        // Layers that must keep apart stand in each other's hollows, of which there are three sets.
        let layer = if self.field.is_spaced() { layer } else { 0 };
        let (back, down) = (
            (layer / 3) as f64 / self.times.div_ceil(3) as f64,
            (layer % 3) as f64 * radius,
        );
        let mut discs = Vec::new();
        for (row, column) in
            (0..rows as u32).flat_map(|row| (0..columns as u32).map(move |column| (row, column)))
        {
            let across = f64::from(column) + f64::from(row % 2) / 2.0 - back;
            let node = (
                terrain.bounds.x + across * pitch,
                terrain.bounds.y + f64::from(row) * rise - down,
            );
            let centre = terrain.nearest(node);
            discs.extend((distance(centre, node) <= radius).then(|| self.field.disc(kind, centre)));
        }
        loop {
            let whole = discs.len();
            for gap in gaps(terrain, &discs, 1) {
                if discs[whole..]
                    .iter()
                    .all(|patch| distance(patch.centre, gap) > radius)
                {
                    discs.push(self.field.disc(kind, gap));
                }
            }
            if discs.len() == whole {
                return discs;
            }
        }
    }

    fn best_density(&self) -> f64 {
        self.best.as_deref().map_or(f64::INFINITY, density)
    }

    /// Keeps the layout, with its centres pulled onto the ground, if that is a better legal cover.
    fn offer(&mut self, layout: &[Disc], watch: &mut Watch) -> bool {
        let field = self.field;
        let discs: Vec<Disc> = layout
            .iter()
            .map(|&disc| Disc {
                centre: field.terrain.nearest(disc.centre),
                ..disc
            })
            .collect();
        let is_apart = |(index, a): (usize, &Disc)| {
            discs[..index]
                .iter()
                .all(|b| distance(a.centre, b.centre) >= field.spacing(a, b))
        };
        let is_better = density(&discs) < self.best_density()
            && (!field.is_spaced() || discs.iter().enumerate().all(is_apart))
            && gaps(&field.terrain, &discs, self.times).is_empty();
        if is_better {
            watch.progress.cost = Some(density(&discs));
            self.best = Some(discs);
        }
        is_better
    }

    fn improve(&mut self, watch: &mut Watch) -> Step {
        self.layout = self
            .best
            .clone()
            .unwrap_or_else(|| std::mem::take(&mut self.layout));
        let (mut strain, mut lowest, mut stalled) = (f64::INFINITY, f64::INFINITY, 0);
        while !is_proven(self.best_density(), self.bound) {
            let mut trial = self.layout.clone();
            if stalled > trial.len() * trial.len() / PATIENCE_DIVISOR {
                (trial, strain, lowest) = (self.fresh(), f64::INFINITY, f64::INFINITY);
            } else if strain.is_finite() {
                self.shake(&mut trial);
            }
            self.fit_budget(&mut trial);
            let left = descend(self.field, self.times, &mut trial, watch)?;
            (lowest, stalled) = if left < 0.98 * lowest {
                (left, 0)
            } else {
                (lowest, stalled + 1)
            };
            if left < PROMISING_STRAIN * self.field.narrowest.powi(2) && self.offer(&trial, watch) {
                (self.layout, strain, lowest) = (trial, f64::INFINITY, f64::INFINITY);
            } else if left < TOLERATED_RISE * strain.max(1e-12) {
                (self.layout, strain) = (trial, left);
            }
        }
        Ok(())
    }

    /// The best cover again, or scattered discs in a random mix of radii.
    fn fresh(&mut self) -> Vec<Disc> {
        if let Some(best) = self.best.as_ref().filter(|_| self.random.random_bool(0.2)) {
            return best.clone();
        }
        let budget = if self.best.is_some() {
            self.best_density()
        } else {
            1.5 * self.bound
        };
        let (mut discs, kinds, share) = (
            Vec::new(),
            [self.any_kind(), self.any_kind()],
            self.random.random::<f64>(),
        );
        let mut spent = 0.0;
        while spent < budget && (discs.len() as f64) < MAX_DISCS {
            let kind = kinds[usize::from(spent > share * budget)];
            discs.push(self.field.disc(kind, self.anywhere()));
            spent += PI * self.field.radii[kind].powi(2);
        }
        discs
    }

    fn shake(&mut self, discs: &mut Vec<Disc>) {
        let count = discs.len();
        let [first, second] = [(); 2].map(|()| self.random.random_range(0..count.max(1)));
        match self.random.random_range(0..10) {
            0..=2 if count > 0 => discs[first].centre = self.in_a_gap(discs),
            3 if count > 0 && discs[first].source != discs[second].source => {
                (discs[first].centre, discs[second].centre) =
                    (discs[second].centre, discs[first].centre);
            }
            3..=5 if count > 0 => {
                let (middle, violence) = (discs[first], self.random.random_range(0.2..0.9));
                for disc in discs
                    .iter_mut()
                    .filter(|disc| distance(disc.centre, middle.centre) < 4.0 * middle.radius)
                {
                    let stride = violence * disc.radius * self.random.random::<f64>();
                    disc.centre = advance(
                        disc.centre,
                        stride,
                        heading(self.random.random_range(0.0..TAU)),
                    );
                }
            }
            6 if count > 0 => drop(discs.swap_remove(first)),
            7 if count > 0 => discs[first] = self.field.disc(self.any_kind(), discs[first].centre),
            _ => discs.push(self.field.disc(self.any_kind(), self.in_a_gap(discs))),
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
            let kind = self.any_kind();
            if density(discs) + PI * self.field.radii[kind].powi(2) <= budget {
                discs.push(self.field.disc(kind, self.in_a_gap(discs)));
            }
        }
    }

    fn any_kind(&mut self) -> usize {
        self.random.random_range(0..self.field.radii.len())
    }

    fn anywhere(&mut self) -> Point {
        let (terrain, bounds) = (&self.field.terrain, self.field.terrain.bounds);
        let mut draw = || {
            (
                bounds.x + bounds.width * self.random.random::<f64>(),
                bounds.y + bounds.height * self.random.random::<f64>(),
            )
        };
        (0..50)
            .map(|_| draw())
            .find(|&point| terrain.contains(point))
            .unwrap_or_else(|| terrain.nearest(draw()))
    }

    fn in_a_gap(&mut self, discs: &[Disc]) -> Point {
        let gaps = gaps(&self.field.terrain, discs, self.times);
        if gaps.is_empty() {
            self.anywhere()
        } else {
            gaps[self.random.random_range(0..gaps.len())]
        }
    }
}
