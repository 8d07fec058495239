//! Pricing: by how much the best single frame anywhere beats its class's price, and which frames do.
//!
//! It is a best-first search over boxes of corners, so work goes only where a frame could win.

mod scan;
mod survey;
mod tiles;

use std::collections::BinaryHeap;

use scan::Scan;
use tiles::Tiles;

use super::atoms::Atoms;
use super::master::Multipliers;
use super::pool::Pool;
use super::rule::Rule;
use super::table::Table;
use crate::solver::cutoff::{Step, Watch};
use crate::solver::model::{Model, Placement};
use crate::solver::span::{AXES, Span, larger};

/// A box with more candidates along an axis is halved, which keeps a scan in cache and short.
const MAX_CANDIDATES: usize = 128;
/// Relative rounding error of a scan.
const NOISE: f64 = 1e-12;

/// What frames are priced against.
pub(in crate::solver) struct Question<'a> {
    pub model: &'a Model,
    pub atoms: &'a Atoms,
    pub pool: &'a Pool,
    pub rules: &'a [Rule],
    pub multipliers: &'a Multipliers,
    /// How many new frames are wanted.
    pub wanted: usize,
    /// The excess may be overstated by `tolerance` plus `laxity` times itself.
    pub tolerance: f64,
    pub laxity: f64,
}

struct Terms<'a> {
    atoms: &'a Atoms,
    keep_by_slot: &'a [f64],
}

/// Corners of a tile that are still to be looked at.
#[derive(Clone, Copy, Debug)]
struct Task {
    /// No frame from here beats its price by more.
    ceiling: f64,
    tile: usize,
    /// `None` is the whole tile.
    corners: Option<Span>,
    /// The most that looking is expected to lower the ceiling.
    bulge: f64,
}

impl PartialEq for Task {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}
impl Eq for Task {}
impl PartialOrd for Task {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}
impl Ord for Task {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.ceiling.total_cmp(&other.ceiling)
    }
}

#[derive(Debug, Default)]
pub(in crate::solver) struct Pricer {
    /// Frames that beat their price and by how much, best first. It is sound after a stop too.
    pub found: Vec<(Placement, f64)>,
    tiles: Tiles,
    tasks: BinaryHeap<Task>,
    scan: Scan,
    prices: Table,
    keep_by_slot: Vec<f64>,
    frames: Vec<Span>,
    borders: Vec<Span>,
    peaks: Vec<(Placement, f64)>,
    /// The largest excess seen at a corner.
    best: f64,
}

impl Pricer {
    pub fn restart(&mut self, model: &Model, watch: &mut Watch) -> Step {
        self.found.clear();
        self.tiles.restart(model, watch)
    }

    /// Returns an upper bound, never negative, on any frame's kept reward less its price.
    pub fn price(&mut self, question: &Question, watch: &mut Watch) -> Step<f64> {
        let Question { model, atoms, multipliers, .. } = question;
        self.keep_by_slot.clear();
        self.keep_by_slot
            .extend(atoms.atom_by_slot.iter().map(|atom| atom.map_or(1.0, |atom| multipliers.keep[atom as usize])));
        self.frames.clear();
        for column in &question.pool.columns {
            self.frames.extend(model.copies(model.span(&column.place)));
        }
        self.found.clear();
        self.best = 0.0;
        let mut tasks = std::mem::take(&mut self.tasks);
        tasks.clear();
        tasks.extend(self.tiles.leaves().map(|tile| self.whole_tile(question, tile)));
        self.tasks = tasks;
        let mut unexplored = 0.0;
        while let Some(task) = self.tasks.pop().filter(|task| task.ceiling > self.level(question)) {
            let negligible = task.bulge <= question.laxity * self.best + question.tolerance;
            if negligible
                || (task.bulge.is_finite()
                    && task.ceiling <= larger((1.0 - 2.0 * question.laxity) * self.best, question.tolerance))
            {
                unexplored = larger(unexplored, task.ceiling);
            } else {
                self.explore(question, task, watch)?;
            }
        }
        Ok(larger(self.best, unexplored))
    }

    /// Frames that beat their price by no more than this are of no interest.
    fn level(&self, question: &Question) -> f64 {
        self.found.get(question.wanted - 1).map_or(0.0, |last| last.1)
    }

    fn whole_tile(&self, question: &Question, tile: usize) -> Task {
        let ceiling = self.tiles.all[tile].ceiling - self.least_charge(question, tile);
        Task { ceiling, tile, corners: None, bulge: f64::INFINITY }
    }

    /// No corner of the tile has a lower price, net of bonuses.
    fn least_charge(&self, question: &Question, tile: usize) -> f64 {
        let tile = &self.tiles.all[tile];
        let price =
            tile.legal.iter().map(|&(class, _)| question.multipliers.prices[class]).fold(f64::INFINITY, f64::min);
        price - bonuses(question, tile.shape, tile.corners).map(|(_, bonus)| larger(bonus, 0.0)).sum::<f64>()
    }

    fn explore(&mut self, question: &Question, task: Task, watch: &mut Watch) -> Step {
        watch.check()?;
        if let Some(corners) = task.corners {
            return self.scan_corners(question, task, corners, watch);
        }
        let first_half = self.tiles.all.len();
        if self.tiles.all[task.tile].skylines.is_none() {
            if self.tiles.divide(question.model, task.tile, watch)? {
                for half in first_half..self.tiles.all.len() {
                    self.tasks.push(self.whole_tile(question, half));
                }
                return Ok(());
            }
            return self.scan_lone_frames(question, task.tile, watch);
        }
        let level = self.level(question) + self.least_charge(question, task.tile);
        match self.tiles.all[task.tile].corners_above(level) {
            Some(corners) => self.scan_corners(question, task, corners, watch),
            None => Ok(()),
        }
    }

    /// Measures a tile without the pool, once, so that later rounds can pass over its poor parts.
    fn scan_lone_frames(&mut self, question: &Question, index: usize, watch: &mut Watch) -> Step {
        let tile = &mut self.tiles.all[index];
        let items = &self.tiles.items[tile.items.clone()];
        self.scan.choose_candidates(question.model, tile.shape, &tile.corners, items, &[], &[]);
        self.scan.measure(question.model, tile.shape, None, watch)?;
        let skylines = self.scan.skylines();
        tile.ceiling = skylines[0].iter().fold(0.0, |ceiling, stretch| larger(ceiling, stretch.2)).min(tile.ceiling);
        tile.skylines = Some(skylines);
        let borderless = tile.legal.iter().all(|(_, legal)| legal.meet(&tile.corners) == Some(tile.corners));
        if borderless && question.pool.columns.is_empty() && question.rules.is_empty() {
            let corners = tile.corners;
            self.harvest(question, index, corners);
        } else {
            self.tasks.push(self.whole_tile(question, index));
        }
        Ok(())
    }

    fn scan_corners(&mut self, question: &Question, task: Task, corners: Span, watch: &mut Watch) -> Step {
        let tile = &self.tiles.all[task.tile];
        self.borders.clear();
        self.borders.extend(tile.legal.iter().filter_map(|(_, legal)| legal.meet(&corners)));
        if self.borders.is_empty() {
            return Ok(());
        }
        // A rule's bonus ends between its last corner and the next one out.
        self.borders
            .extend(bonuses(question, tile.shape, corners).flat_map(|(ruled, _)| [ruled, ruled.grown([1.0; 2])]));
        let items = &self.tiles.items[tile.items.clone()];
        self.scan.choose_candidates(question.model, tile.shape, &corners, items, &self.frames, &self.borders);
        watch.spend(10 * (items.len() + self.frames.len() + self.borders.len()))?;
        if let Some(axis) = AXES.into_iter().find(|&axis| self.scan.candidates[axis].len() > MAX_CANDIDATES) {
            let halves = corners.split(axis, self.scan.candidates[axis][self.scan.candidates[axis].len() / 2]);
            self.tasks.extend(halves.map(|half| Task { corners: Some(half), bulge: f64::INFINITY, ..task }));
            return Ok(());
        }
        let terms = Terms { atoms: question.atoms, keep_by_slot: &self.keep_by_slot };
        self.scan.measure(question.model, tile.shape, Some(&terms), watch)?;
        self.harvest(question, task.tile, corners);
        Ok(())
    }

    /// Takes the new frames from the scan of these corners, and queues the cells that it leaves in doubt.
    fn harvest(&mut self, question: &Question, index: usize, corners: Span) {
        let tile = &self.tiles.all[index];
        let legal = tile.legal.iter().map(|&(class, legal)| (legal, question.multipliers.prices[class]));
        self.scan.charge(legal, bonuses(question, tile.shape, corners), &mut self.prices);
        let (shape, noise) = (tile.shape, NOISE * tile.ceiling);
        let level = self.level(question) + noise;
        let mut peaks = std::mem::take(&mut self.peaks);
        let highest =
            self.scan.each_peak(level, noise, |corner, excess| peaks.push((Placement { shape, corner }, excess)));
        self.best = larger(self.best, highest);
        for (place, excess) in peaks.drain(..) {
            self.consider(question, place, excess, noise);
        }
        self.peaks = peaks;
        for doubt in self.scan.doubts(self.level(question)) {
            self.tasks.push(Task {
                ceiling: doubt.ceiling,
                tile: index,
                corners: Some(doubt.corners),
                bulge: doubt.bulge,
            });
        }
    }

    /// Keeps the best few frames, no two of them nearly the same.
    fn consider(&mut self, question: &Question, place: Placement, excess: f64, noise: f64) {
        let size = question.model.shapes[place.shape].size;
        let radius = 0.1;
        let alike = |other: &Placement| {
            other.shape == place.shape
                && AXES.iter().all(|&axis| (other.corner[axis] - place.corner[axis]).abs() < radius * size[axis])
        };
        let rank = self.found.partition_point(|other| other.1 + noise >= excess);
        if rank < question.wanted && !self.found[..rank].iter().any(|other| alike(&other.0)) {
            self.found.retain(|other| !alike(&other.0));
            self.found.insert(rank, (place, excess));
            self.found.truncate(question.wanted);
        }
    }
}

/// The rules that bear on these corners, each as its box and its bonus.
fn bonuses(question: &Question, shape: usize, corners: Span) -> impl Iterator<Item = (Span, f64)> {
    let rules = question.rules.iter().zip(&question.multipliers.bonuses);
    rules
        .filter(move |(rule, _)| rule.shape == shape && rule.corners.meet(&corners).is_some())
        .map(|(rule, &bonus)| (rule.corners, bonus))
}
