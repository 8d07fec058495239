//! Pricing: by how much the best single frame anywhere beats its class's price, and which frames
//! do.
//!
//! It is a best-first search over boxes of corners, so work goes only where a frame could win.

mod open_box;
mod peaks;
mod scan;
mod subproblem;
mod tiles;

use std::collections::BinaryHeap;

use open_box::OpenBox;
use scan::Scan;
pub(crate) use subproblem::Subproblem;
use subproblem::bonuses;
use tiles::Tiles;

use super::multipliers::Multipliers;
use super::table::Table;
use crate::aabb::{AXES, Aabb, larger};
use crate::cutoff::{Stoppable, WorkMeter};
use crate::model::{Model, Placement};

/// A box with more candidates along an axis is halved, which keeps a scan in cache and short.
const MAX_CANDIDATES: usize = 128;
/// Frames nearer than this share of their side count as one column.
const ALIKE_SHARE: f64 = 0.1;
/// How much of the room below the goal may go unexplored. The rest is slack for the next solve.
const HEADROOM_SHARE: f64 = 0.25;
/// Points along a frame's side in the coarse lattice.
const COARSE_LATTICE_POINTS: usize = 2;
/// Relative rounding error of a scan.
const NOISE: f64 = 1e-12;

#[derive(Debug, Default)]
pub(crate) struct Pricer {
    /// Frames that beat their price and by how much, best first. It is sound after a stop too.
    pub found: Vec<(Placement, f64)>,
    /// Frames on a coarse lattice that beat their price.
    pub lattice_found: Vec<(Placement, f64)>,
    tiles: Tiles,
    /// The tiles serve one pricing, so measuring them for lone frames would not pay.
    single_use: bool,
    queue: BinaryHeap<OpenBox>,
    scan: Scan,
    prices: Table,
    borders: Vec<Aabb>,
    peaks: Vec<(Placement, f64)>,
    /// The largest reduced cost seen at a corner.
    pub best: f64,
}

impl Pricer {
    pub fn restart(&mut self, model: &Model, meter: &mut WorkMeter) -> Stoppable {
        self.found.clear();
        self.single_use = false;
        let mut region = model.region;
        if let Some(period) = model.period {
            region = region.with_range(0, 0.0, period);
        }
        self.tiles.restart(model, &[region], meter)
    }

    pub fn swap_buffers(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.scan, &mut other.scan);
        std::mem::swap(&mut self.prices, &mut other.prices);
    }

    /// Must precede a restart on other requests. `changed` is where they differ, or `None` if that
    /// is not known.
    pub fn invalidate(&mut self, model: &Model, changed: Option<&[Aabb]>) {
        self.tiles.invalidate(model, changed);
    }

    /// As [`Pricer::price`], for the frames that touch these regions. A restart must follow.
    pub fn price_near(
        &mut self,
        subproblem: &Subproblem,
        regions: &[Aabb],
        meter: &mut WorkMeter,
    ) -> Stoppable<f64> {
        self.single_use = true;
        self.tiles.restart(subproblem.model, regions, meter)?;
        self.price(subproblem, meter)
    }

    /// Returns an upper bound, never negative, on any frame's kept reward less its price.
    pub fn price(&mut self, subproblem: &Subproblem, meter: &mut WorkMeter) -> Stoppable<f64> {
        self.found.clear();
        self.lattice_found.clear();
        self.best = 0.0;
        let mut queue = std::mem::take(&mut self.queue);
        queue.clear();
        queue.extend(
            self.tiles
                .leaves()
                .map(|tile| self.whole_tile(subproblem, tile)),
        );
        self.queue = queue;
        let mut unexplored = 0.0;
        while let Some(open_box) = self
            .queue
            .pop()
            .filter(|open_box| open_box.ceiling > self.level(subproblem))
        {
            if self.may_skip(subproblem, &open_box) {
                unexplored = larger(unexplored, open_box.ceiling);
            } else {
                self.explore(subproblem, open_box, meter)?;
            }
        }
        self.lattice_found.sort_by(|a, b| b.1.total_cmp(&a.1));
        self.lattice_found.truncate(subproblem.lattice_wanted);
        Ok(larger(self.best, unexplored))
    }

    /// Looks at every tile from which a lone frame may earn more than `level`.
    pub fn measure_tiles_above(
        &mut self,
        model: &Model,
        level: f64,
        meter: &mut WorkMeter,
    ) -> Stoppable {
        let mut waiting: Vec<usize> = self.tiles.leaves().collect();
        while let Some(index) = waiting.pop() {
            let tile = &self.tiles.all[index];
            let first_half = self.tiles.all.len();
            if tile.ceiling > level
                && tile.profiles.is_none()
                && !self.tiles.divide(model, index, meter)?
            {
                self.measure_tile(model, index, meter)?;
            }
            waiting.extend(first_half..self.tiles.all.len());
        }
        Ok(())
    }

    /// Boxes that hold every corner, among those looked at, from which a lone frame earns more than
    /// `level`.
    pub fn corners_above(&self, level: f64) -> impl Iterator<Item = Aabb> {
        let scanned = self
            .tiles
            .leaves()
            .map(|tile| &self.tiles.all[tile])
            .filter(|tile| tile.profiles.is_some());
        scanned.filter_map(move |tile| tile.corners_above(level))
    }

    /// Whether the box's ceiling can stand in for the truth.
    fn may_skip(&self, subproblem: &Subproblem, open_box: &OpenBox) -> bool {
        if self.best <= subproblem.goal {
            let known = larger(self.best, subproblem.known);
            return open_box.ceiling
                <= known + HEADROOM_SHARE * larger(subproblem.goal - known, 0.0);
        }
        let outdone = open_box.ceiling
            <= larger(
                (1.0 - 2.0 * subproblem.relative_tolerance) * self.best,
                subproblem.tolerance,
            );
        open_box.chord_error <= subproblem.relative_tolerance * self.best + subproblem.tolerance
            || (open_box.chord_error.is_finite() && outdone)
    }

    /// Frames that beat their price by no more than this are of no interest.
    fn level(&self, subproblem: &Subproblem) -> f64 {
        self.found
            .get(subproblem.wanted - 1)
            .map_or(0.0, |last| last.1)
    }

    fn whole_tile(&self, subproblem: &Subproblem, tile: usize) -> OpenBox {
        let asked = subproblem
            .near
            .is_none_or(|regions| self.tiles.all[tile].touches(subproblem.model, regions));
        let ceiling = if asked {
            self.tiles.all[tile].ceiling - self.least_net_price(subproblem, tile)
        } else {
            0.0
        };
        OpenBox {
            ceiling,
            tile,
            corners: None,
            chord_error: f64::INFINITY,
        }
    }

    /// No corner of the tile has a lower price, net of bonuses.
    fn least_net_price(&self, subproblem: &Subproblem, tile: usize) -> f64 {
        let tile = &self.tiles.all[tile];
        let price = tile
            .legal
            .iter()
            .map(|&(class, _)| subproblem.prices.by_class[class])
            .fold(f64::INFINITY, f64::min);
        price
            - bonuses(subproblem, tile.shape, tile.corners)
                .map(|(_, bonus)| larger(bonus, 0.0))
                .sum::<f64>()
    }

    fn explore(
        &mut self,
        subproblem: &Subproblem,
        open_box: OpenBox,
        meter: &mut WorkMeter,
    ) -> Stoppable {
        meter.check()?;
        if let Some(corners) = open_box.corners {
            return self.scan_corners(subproblem, open_box, corners, meter);
        }
        let first_half = self.tiles.all.len();
        if self.tiles.all[open_box.tile].profiles.is_none() {
            if self.tiles.divide(subproblem.model, open_box.tile, meter)? {
                for half in first_half..self.tiles.all.len() {
                    self.queue.push(self.whole_tile(subproblem, half));
                }
                return Ok(());
            }
            if !self.single_use {
                return self.scan_lone_frames(subproblem, open_box.tile, meter);
            }
        }
        let level = self.level(subproblem) + self.least_net_price(subproblem, open_box.tile);
        match self.tiles.all[open_box.tile].corners_above(level) {
            Some(corners) => self.scan_corners(subproblem, open_box, corners, meter),
            None => Ok(()),
        }
    }

    /// Measures a tile for lone frames, once, so that later rounds can pass over its poor parts.
    fn measure_tile(&mut self, model: &Model, index: usize, meter: &mut WorkMeter) -> Stoppable {
        let tile = &mut self.tiles.all[index];
        self.scan.choose_candidates(
            model,
            tile.shape,
            &tile.corners,
            &self.tiles.demands[tile.demands.clone()],
            &[],
            &[],
        );
        self.scan
            .measure(model, tile.shape, &Multipliers::default(), meter)?;
        let profiles = self.scan.profiles();
        tile.ceiling = profiles[0]
            .iter()
            .fold(0.0, |ceiling, stretch| larger(ceiling, stretch.2))
            .min(tile.ceiling);
        tile.profiles = Some(profiles);
        Ok(())
    }

    fn scan_lone_frames(
        &mut self,
        subproblem: &Subproblem,
        index: usize,
        meter: &mut WorkMeter,
    ) -> Stoppable {
        self.measure_tile(subproblem.model, index, meter)?;
        let tile = &self.tiles.all[index];
        let borderless = tile
            .legal
            .iter()
            .all(|(_, legal)| legal.intersection(&tile.corners) == Some(tile.corners));
        if borderless && subproblem.multipliers.is_blank() && subproblem.constraints.is_empty() {
            let corners = tile.corners;
            self.collect_columns(subproblem, index, corners);
        } else {
            self.queue.push(self.whole_tile(subproblem, index));
        }
        Ok(())
    }

    fn scan_corners(
        &mut self,
        subproblem: &Subproblem,
        open_box: OpenBox,
        corners: Aabb,
        meter: &mut WorkMeter,
    ) -> Stoppable {
        let tile = &self.tiles.all[open_box.tile];
        self.borders.clear();
        self.borders.extend(
            tile.legal
                .iter()
                .filter_map(|(_, legal)| legal.intersection(&corners)),
        );
        if self.borders.is_empty() {
            return Ok(());
        }
        // A constraint's bonus ends between its last corner and the next one out.
        self.borders.extend(
            bonuses(subproblem, tile.shape, corners)
                .flat_map(|(constrained, _)| [constrained, constrained.grown([1.0; 2])]),
        );
        let demands = &self.tiles.demands[tile.demands.clone()];
        self.scan.choose_candidates(
            subproblem.model,
            tile.shape,
            &corners,
            demands,
            &subproblem.multipliers.outlines,
            &self.borders,
        );
        meter.spend(
            10 * (demands.len() + subproblem.multipliers.outlines.len() + self.borders.len()),
        )?;
        if let Some(axis) = AXES
            .into_iter()
            .find(|&axis| self.scan.candidates[axis].len() > MAX_CANDIDATES)
        {
            let halves = corners.split(
                axis,
                self.scan.candidates[axis][self.scan.candidates[axis].len() / 2],
            );
            self.queue.extend(halves.map(|half| OpenBox {
                corners: Some(half),
                chord_error: f64::INFINITY,
                ..open_box
            }));
            return Ok(());
        }
        self.scan
            .measure(subproblem.model, tile.shape, subproblem.multipliers, meter)?;
        self.collect_columns(subproblem, open_box.tile, corners);
        Ok(())
    }

    /// Takes the new frames from the scan of these corners, and queues the cells that it leaves
    /// unresolved.
    fn collect_columns(&mut self, subproblem: &Subproblem, index: usize, corners: Aabb) {
        let tile = &self.tiles.all[index];
        let legal = tile
            .legal
            .iter()
            .map(|&(class, legal)| (legal, subproblem.prices.by_class[class]));
        self.scan.subtract_prices(
            legal,
            bonuses(subproblem, tile.shape, corners),
            &mut self.prices,
        );
        let shape = tile.shape;
        let noise = NOISE * tile.ceiling;
        let level = self.level(subproblem) + noise;
        let mut peaks = std::mem::take(&mut self.peaks);
        let highest = self.scan.each_peak(level, noise, |corner, reduced_cost| {
            peaks.push((Placement { shape, corner }, reduced_cost))
        });
        self.best = larger(self.best, highest);
        for (placement, reduced_cost) in peaks.drain(..) {
            self.consider(subproblem, placement, reduced_cost, noise);
        }
        self.peaks = peaks;
        let size = subproblem.model.shapes[shape].size;
        if subproblem.lattice_wanted > 0 {
            self.scan.each_lattice_point(
                size,
                COARSE_LATTICE_POINTS,
                level,
                |corner, reduced_cost| {
                    self.lattice_found
                        .push((Placement { shape, corner }, reduced_cost))
                },
            );
        }
        for block in self.scan.unresolved_blocks(self.level(subproblem)) {
            self.queue.push(OpenBox {
                ceiling: block.ceiling,
                tile: index,
                corners: Some(block.corners),
                chord_error: block.chord_error,
            });
        }
    }

    /// Keeps the best few frames, no two of them nearly the same.
    fn consider(
        &mut self,
        subproblem: &Subproblem,
        placement: Placement,
        reduced_cost: f64,
        noise: f64,
    ) {
        let size = subproblem.model.shapes[placement.shape].size;
        let rank = self
            .found
            .partition_point(|other| other.1 + noise >= reduced_cost);
        if rank < subproblem.wanted
            && !self.found[..rank]
                .iter()
                .any(|other| is_alike(&other.0, &placement, size))
        {
            self.found
                .retain(|other| !is_alike(&other.0, &placement, size));
            self.found.insert(rank, (placement, reduced_cost));
            self.found.truncate(subproblem.wanted);
        }
    }
}

fn is_alike(one: &Placement, other: &Placement, size: [f64; 2]) -> bool {
    one.shape == other.shape
        && AXES
            .iter()
            .all(|&axis| (one.corner[axis] - other.corner[axis]).abs() < ALIKE_SHARE * size[axis])
}
