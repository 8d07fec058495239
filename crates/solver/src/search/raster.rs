//! When the root turns to the raster, and what it takes from it.

use super::price::Errand;
use super::state::Search;
use super::workspace::Rung;
use crate::bound::{Layout, Pool};
use crate::cutoff::Step;
use crate::solution::relative_gap;

/// Cells along a frame's side, level by level.
const LEVELS: [usize; 4] = [8, 16, 32, 64];
/// The raster covers every corner where a lone frame earns this share of the lowest price.
const PRICE_SHARE: f64 = 0.95;
const MAX_CELLS: f64 = 300_000.0;
/// A level with n cells along a frame's side seldom brings the gap below this over n.
const FLOOR: f64 = 0.03;
/// A level has settled once a block of steps moves its bound by less than this over n.
const SETTLED: f64 = 0.003;
/// Pricing is tried once the lattice leaves room for this many times what lay off it before.
const OFF_LATTICE_MARGIN: f64 = 1.1;
const BLOCK_STEPS: usize = 25;
const MAX_BLOCKS: usize = 16;
/// How often a level is priced, each time learning of frames off the lattice, before the next is tried.
const MAX_PASSES: usize = 4;
/// Unless a level can reach the gap asked for, it waits until the pool has had this much work for each
/// cell, which is about five times its cost. A crowded scene with a gap still wider than `WIDE_GAP` waits less.
const POOL_WORK_PER_CELL: f64 = 1000.0;
const WIDE_GAP: f64 = 0.005;
/// After so many solves on a fine level a coarser one is tried again, as the scene may have got easier.
const SOLVES_PER_RUNG: usize = 8;
/// Rounding may take this share of the work that a level took.
const ROUNDING_SHARE: f64 = 0.3;
const HEAPS_PER_CAMERA: usize = 4;

impl Search<'_, '_> {
    /// Takes the raster up where the last solve left it.
    pub(super) fn resume_raster(&mut self) -> Step {
        let Some(mut rung) = self
            .space
            .rung
            .filter(|_| self.is_crowded() && self.model.shapes.len() == 1)
        else {
            self.space.rung = None;
            return Ok(());
        };
        rung.resumed += 1;
        if rung.level > 1 && rung.resumed > SOLVES_PER_RUNG {
            rung = Rung::new(rung.level - 1, rung.lowest_price);
        }
        self.space
            .pricer
            .survey(self.model, PRICE_SHARE * rung.lowest_price, self.watch)?;
        self.space.rung = None;
        if let Some(layout) = self.layout(rung) {
            self.run_level(&layout, rung)?;
            self.climb_raster(rung.lowest_price)?;
        }
        Ok(())
    }

    /// Runs the next levels, as far as each promises more than the pool would for the work.
    pub(super) fn climb_raster(&mut self, pool_price: f64) -> Step {
        loop {
            let next = self.space.rung.map_or(Rung::new(0, pool_price), |rung| {
                Rung::new(rung.level + 1, rung.lowest_price)
            });
            let Some(&points) = LEVELS.get(next.level) else {
                return Ok(());
            };
            let gap = relative_gap(self.reward, self.current_bound);
            let floor = FLOOR / points as f64;
            if self.is_closed() || gap < floor {
                return Ok(());
            }
            let wait = match self.is_crowded() {
                true if self.gap > floor => 0.0,
                true if gap > WIDE_GAP => POOL_WORK_PER_CELL / 16.0,
                _ => POOL_WORK_PER_CELL,
            };
            let Some(layout) = self.layout(next) else {
                return Ok(());
            };
            if wait * self.size_of(&layout) > self.pool_work as f64 {
                return Ok(());
            }
            self.run_level(&layout, next)?;
        }
    }

    fn size_of(&self, layout: &Layout) -> f64 {
        layout.cells() * self.model.classes.len() as f64
    }

    fn layout(&self, rung: Rung) -> Option<Layout> {
        let Rung {
            level,
            lowest_price,
            ..
        } = rung;
        if self.model.shapes.len() > 1 || !lowest_price.is_normal() {
            return None;
        }
        let layout = Layout::new(
            self.model,
            LEVELS[level],
            self.space.pricer.corners_above(PRICE_SHARE * lowest_price),
        )?;
        let finer = level == 0
            || layout
                .points()
                .iter()
                .any(|&points| points > LEVELS[level - 1]);
        (finer && self.size_of(&layout) < MAX_CELLS).then_some(layout)
    }

    fn run_level(&mut self, layout: &Layout, mut rung: Rung) -> Step {
        let started = self.watch.total_work();
        // A stop from here on would leave a raster that the certificate does not speak of.
        self.certificate = None;
        // Steps are sized for this reward, so it must not vanish with the price of spare cameras.
        let unit = rung
            .lowest_price
            .max(0.3 * self.reward / self.model.cameras() as f64);
        self.space
            .raster
            .rebuild(self.model, layout, unit, rung.resumed > 0, self.watch)?;
        let resolution = self.reward / LEVELS[rung.level] as f64;
        for pass in 0..MAX_PASSES {
            let settled = self.settle(rung, resolution)?;
            let lattice_bound = self.space.prices.bound;
            if settled {
                self.expected_bound = lattice_bound.max(self.reward + FLOOR * resolution);
                self.round_heaps(
                    ((self.watch.total_work() - started) as f64 * ROUNDING_SHARE) as usize,
                )?;
            }
            let space = &mut *self.space;
            space
                .raster
                .publish(self.model, &mut space.keep, &mut space.prices, self.watch)?;
            let bound = self.price(
                &[],
                Errand::Raster,
                (self.good_enough() - self.reward).max(FLOOR * resolution),
            )?;
            let space = &mut *self.space;
            let off_lattice = space.pricer.best * self.model.cameras() as f64;
            rung.lowest_price = space.raster.lowest_price();
            rung.off_lattice = off_lattice.min(bound - lattice_bound);
            space.rung = Some(rung);
            let hopeless = lattice_bound > self.good_enough() && (pass > 0 || rung.resumed == 0);
            if self.is_closed() || hopeless || (rung.level == 0 && rung.resumed == 0) {
                break;
            }
            self.space
                .raster
                .learn(self.model, &self.space.pricer.found, &self.space.prices);
            // Learning moves about half of that into the lattice's own bound.
            rung.off_lattice /= 2.0;
        }
        Ok(())
    }

    /// Steps until pricing looks likely to close the node, or (`true`) until the bound stops moving.
    fn settle(&mut self, rung: Rung, resolution: f64) -> Step<bool> {
        self.certificate = None;
        let mut last = f64::INFINITY;
        for block in 0..MAX_BLOCKS {
            self.space.raster.run(BLOCK_STEPS, self.watch)?;
            self.space.raster.appraise(&mut self.space.prices);
            self.watch.check()?;
            let bound = self.space.prices.bound;
            if bound + OFF_LATTICE_MARGIN * rung.off_lattice <= self.good_enough() {
                return Ok(false);
            }
            if block > 0 && (last - bound).abs() < SETTLED * resolution {
                break;
            }
            last = bound;
        }
        Ok(true)
    }

    fn round_heaps(&mut self, allowance: usize) -> Step {
        let mut heaps = Pool::default();
        for (place, weight) in self
            .space
            .raster
            .heaps(HEAPS_PER_CAMERA * self.model.cameras())
        {
            let classes = self.model.classes_for(&place).count_ones();
            heaps.add(
                self.model,
                &place,
                &vec![weight / f64::from(classes); classes as usize],
            );
        }
        self.space
            .atoms
            .rebuild(self.model, &heaps, &mut self.space.spare_keep, self.watch)?;
        self.round_mix(&heaps, allowance)
    }
}
