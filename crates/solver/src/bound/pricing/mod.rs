//! Pricing: by how much the best single frame anywhere beats its class's price, and which frames do.
//!
//! It is a best-first search over boxes of corners, so work goes only where a frame could win.

mod scan;
mod survey;
mod tiles;

use std::collections::BinaryHeap;

use scan::Scan;
use tiles::Tiles;

use super::keep::{Keep, Prices};
use super::rule::Rule;
use super::table::Table;
use crate::cutoff::{Step, Watch};
use crate::model::{Model, Placement};
use crate::span::{AXES, Span, larger};

/// A box with more candidates along an axis is halved, which keeps a scan in cache and short.
const MAX_CANDIDATES: usize = 128;
/// Frames nearer than this share of their side count as one find.
const ALIKE_SHARE: f64 = 0.1;
/// How much of the room below the goal may go unexplored. The rest is slack for the next solve.
const HEADROOM_SHARE: f64 = 0.25;
/// Points along a frame's side in the coarse lattice.
const SPREAD_POINTS: usize = 2;
/// Relative rounding error of a scan.
const NOISE: f64 = 1e-12;

/// What frames are priced against.
pub(crate) struct Question<'a> {
    pub model: &'a Model,
    pub keep: &'a Keep,
    pub rules: &'a [Rule],
    pub prices: &'a Prices,
    /// If given, frames that touch none of this ground may be left out.
    pub near: Option<&'a [Span]>,
    /// How many new frames are wanted.
    pub wanted: usize,
    /// And how many more from a coarse lattice.
    pub spread: usize,
    /// The excess may be overstated by `tolerance` plus `laxity` times itself.
    pub tolerance: f64,
    pub laxity: f64,
    /// An excess that is low enough. While the truth may be within it, so is the answer.
    pub goal: f64,
    /// An excess that some frame elsewhere is already taken to have.
    pub known: f64,
}

impl<'a> Question<'a> {
    /// Asks only for the excess, exactly unless it is at most `goal`.
    pub fn new(model: &'a Model, keep: &'a Keep, prices: &'a Prices, goal: f64) -> Self {
        Self {
            model,
            keep,
            rules: &[],
            prices,
            wanted: 1,
            spread: 0,
            tolerance: 0.0,
            laxity: 0.0,
            goal,
            known: 0.0,
            near: None,
        }
    }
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
pub(crate) struct Pricer {
    /// Frames that beat their price and by how much, best first. It is sound after a stop too.
    pub found: Vec<(Placement, f64)>,
    /// More such frames, on a coarse lattice.
    pub spread: Vec<(Placement, f64)>,
    tiles: Tiles,
    /// The tiles serve one pricing, so measuring them for lone frames would not pay.
    single_use: bool,
    tasks: BinaryHeap<Task>,
    scan: Scan,
    prices: Table,
    borders: Vec<Span>,
    peaks: Vec<(Placement, f64)>,
    /// The largest excess seen at a corner.
    pub best: f64,
}

impl Pricer {
    pub fn restart(&mut self, model: &Model, watch: &mut Watch) -> Step {
        self.found.clear();
        self.single_use = false;
        let mut ground = model.ground;
        if let Some(period) = model.period {
            ground = ground.with_range(0, 0.0, period);
        }
        self.tiles.restart(model, &[ground], watch)
    }

    pub fn swap_buffers(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.scan, &mut other.scan);
        std::mem::swap(&mut self.prices, &mut other.prices);
    }

    /// Must precede a restart on other requests: where they differ, or `None` if that is not known.
    pub fn outdate(&mut self, model: &Model, changed: Option<&[Span]>) {
        self.tiles.outdate(model, changed);
    }

    /// As [`Pricer::price`], for the frames that touch this ground. A restart must follow.
    pub fn price_near(
        &mut self,
        question: &Question,
        grounds: &[Span],
        watch: &mut Watch,
    ) -> Step<f64> {
        self.single_use = true;
        self.tiles.restart(question.model, grounds, watch)?;
        self.price(question, watch)
    }

    /// Returns an upper bound, never negative, on any frame's kept reward less its price.
    pub fn price(&mut self, question: &Question, watch: &mut Watch) -> Step<f64> {
        self.found.clear();
        self.spread.clear();
        self.best = 0.0;
        let mut tasks = std::mem::take(&mut self.tasks);
        tasks.clear();
        tasks.extend(
            self.tiles
                .leaves()
                .map(|tile| self.whole_tile(question, tile)),
        );
        self.tasks = tasks;
        let mut unexplored = 0.0;
        while let Some(task) = self
            .tasks
            .pop()
            .filter(|task| task.ceiling > self.level(question))
        {
            if self.may_pass_over(question, &task) {
                unexplored = larger(unexplored, task.ceiling);
            } else {
                self.explore(question, task, watch)?;
            }
        }
        self.spread.sort_by(|a, b| b.1.total_cmp(&a.1));
        self.spread.truncate(question.spread);
        Ok(larger(self.best, unexplored))
    }

    /// Looks at every tile from which a lone frame may earn more than `level`.
    pub fn survey(&mut self, model: &Model, level: f64, watch: &mut Watch) -> Step {
        let mut waiting: Vec<usize> = self.tiles.leaves().collect();
        while let Some(index) = waiting.pop() {
            let tile = &self.tiles.all[index];
            let first_half = self.tiles.all.len();
            if tile.ceiling > level
                && tile.skylines.is_none()
                && !self.tiles.divide(model, index, watch)?
            {
                self.measure_tile(model, index, watch)?;
            }
            waiting.extend(first_half..self.tiles.all.len());
        }
        Ok(())
    }

    /// Boxes that hold every corner, among those looked at, from which a lone frame earns more than `level`.
    pub fn corners_above(&self, level: f64) -> impl Iterator<Item = Span> {
        let scanned = self
            .tiles
            .leaves()
            .map(|tile| &self.tiles.all[tile])
            .filter(|tile| tile.skylines.is_some());
        scanned.filter_map(move |tile| tile.corners_above(level))
    }

    /// Whether the task's ceiling can stand in for the truth.
    fn may_pass_over(&self, question: &Question, task: &Task) -> bool {
        if self.best <= question.goal {
            let known = larger(self.best, question.known);
            return task.ceiling <= known + HEADROOM_SHARE * larger(question.goal - known, 0.0);
        }
        let outdone = task.ceiling
            <= larger(
                (1.0 - 2.0 * question.laxity) * self.best,
                question.tolerance,
            );
        task.bulge <= question.laxity * self.best + question.tolerance
            || (task.bulge.is_finite() && outdone)
    }

    /// Frames that beat their price by no more than this are of no interest.
    fn level(&self, question: &Question) -> f64 {
        self.found
            .get(question.wanted - 1)
            .map_or(0.0, |last| last.1)
    }

    fn whole_tile(&self, question: &Question, tile: usize) -> Task {
        let asked = question
            .near
            .is_none_or(|grounds| self.tiles.all[tile].touches(question.model, grounds));
        let ceiling = if asked {
            self.tiles.all[tile].ceiling - self.least_charge(question, tile)
        } else {
            0.0
        };
        Task {
            ceiling,
            tile,
            corners: None,
            bulge: f64::INFINITY,
        }
    }

    /// No corner of the tile has a lower price, net of bonuses.
    fn least_charge(&self, question: &Question, tile: usize) -> f64 {
        let tile = &self.tiles.all[tile];
        let price = tile
            .legal
            .iter()
            .map(|&(class, _)| question.prices.by_class[class])
            .fold(f64::INFINITY, f64::min);
        price
            - bonuses(question, tile.shape, tile.corners)
                .map(|(_, bonus)| larger(bonus, 0.0))
                .sum::<f64>()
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
            if !self.single_use {
                return self.scan_lone_frames(question, task.tile, watch);
            }
        }
        let level = self.level(question) + self.least_charge(question, task.tile);
        match self.tiles.all[task.tile].corners_above(level) {
            Some(corners) => self.scan_corners(question, task, corners, watch),
            None => Ok(()),
        }
    }

    /// Measures a tile for lone frames, once, so that later rounds can pass over its poor parts.
    fn measure_tile(&mut self, model: &Model, index: usize, watch: &mut Watch) -> Step {
        let tile = &mut self.tiles.all[index];
        self.scan.choose_candidates(
            model,
            tile.shape,
            &tile.corners,
            &self.tiles.items[tile.items.clone()],
            &[],
            &[],
        );
        self.scan
            .measure(model, tile.shape, &Keep::default(), watch)?;
        let skylines = self.scan.skylines();
        tile.ceiling = skylines[0]
            .iter()
            .fold(0.0, |ceiling, stretch| larger(ceiling, stretch.2))
            .min(tile.ceiling);
        tile.skylines = Some(skylines);
        Ok(())
    }

    fn scan_lone_frames(&mut self, question: &Question, index: usize, watch: &mut Watch) -> Step {
        self.measure_tile(question.model, index, watch)?;
        let tile = &self.tiles.all[index];
        let borderless = tile
            .legal
            .iter()
            .all(|(_, legal)| legal.meet(&tile.corners) == Some(tile.corners));
        if borderless && question.keep.is_blank() && question.rules.is_empty() {
            let corners = tile.corners;
            self.harvest(question, index, corners);
        } else {
            self.tasks.push(self.whole_tile(question, index));
        }
        Ok(())
    }

    fn scan_corners(
        &mut self,
        question: &Question,
        task: Task,
        corners: Span,
        watch: &mut Watch,
    ) -> Step {
        let tile = &self.tiles.all[task.tile];
        self.borders.clear();
        self.borders.extend(
            tile.legal
                .iter()
                .filter_map(|(_, legal)| legal.meet(&corners)),
        );
        if self.borders.is_empty() {
            return Ok(());
        }
        // A rule's bonus ends between its last corner and the next one out.
        self.borders.extend(
            bonuses(question, tile.shape, corners)
                .flat_map(|(ruled, _)| [ruled, ruled.grown([1.0; 2])]),
        );
        let items = &self.tiles.items[tile.items.clone()];
        self.scan.choose_candidates(
            question.model,
            tile.shape,
            &corners,
            items,
            &question.keep.outlines,
            &self.borders,
        );
        watch.spend(10 * (items.len() + question.keep.outlines.len() + self.borders.len()))?;
        if let Some(axis) = AXES
            .into_iter()
            .find(|&axis| self.scan.candidates[axis].len() > MAX_CANDIDATES)
        {
            let halves = corners.split(
                axis,
                self.scan.candidates[axis][self.scan.candidates[axis].len() / 2],
            );
            self.tasks.extend(halves.map(|half| Task {
                corners: Some(half),
                bulge: f64::INFINITY,
                ..task
            }));
            return Ok(());
        }
        self.scan
            .measure(question.model, tile.shape, question.keep, watch)?;
        self.harvest(question, task.tile, corners);
        Ok(())
    }

    /// Takes the new frames from the scan of these corners, and queues the cells that it leaves in doubt.
    fn harvest(&mut self, question: &Question, index: usize, corners: Span) {
        let tile = &self.tiles.all[index];
        let legal = tile
            .legal
            .iter()
            .map(|&(class, legal)| (legal, question.prices.by_class[class]));
        self.scan.charge(
            legal,
            bonuses(question, tile.shape, corners),
            &mut self.prices,
        );
        let shape = tile.shape;
        let noise = NOISE * tile.ceiling;
        let level = self.level(question) + noise;
        let mut peaks = std::mem::take(&mut self.peaks);
        let highest = self.scan.each_peak(level, noise, |corner, excess| {
            peaks.push((Placement { shape, corner }, excess))
        });
        self.best = larger(self.best, highest);
        for (place, excess) in peaks.drain(..) {
            self.consider(question, place, excess, noise);
        }
        self.peaks = peaks;
        let size = question.model.shapes[shape].size;
        if question.spread > 0 {
            self.scan
                .each_lattice_point(size, SPREAD_POINTS, level, |corner, excess| {
                    self.spread.push((Placement { shape, corner }, excess))
                });
        }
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

        let rank = self
            .found
            .partition_point(|other| other.1 + noise >= excess);
        if rank < question.wanted
            && !self.found[..rank]
                .iter()
                .any(|other| is_alike(&other.0, &place, size))
        {
            self.found.retain(|other| !is_alike(&other.0, &place, size));
            self.found.insert(rank, (place, excess));
            self.found.truncate(question.wanted);
        }
    }
}

/// The rules that bear on these corners, each as its box and its bonus.
fn bonuses(question: &Question, shape: usize, corners: Span) -> impl Iterator<Item = (Span, f64)> {
    let rules = question.rules.iter().zip(&question.prices.bonuses);
    rules
        .filter(move |(rule, _)| rule.shape == shape && rule.corners.meet(&corners).is_some())
        .map(|(rule, &bonus)| (rule.corners, bonus))
}

fn is_alike(one: &Placement, other: &Placement, size: [f64; 2]) -> bool {
    one.shape == other.shape
        && AXES
            .iter()
            .all(|&axis| (one.corner[axis] - other.corner[axis]).abs() < ALIKE_SHARE * size[axis])
}
