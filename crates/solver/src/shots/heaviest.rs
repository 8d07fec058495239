//! The heaviest legal point among weighted rectangles, by branch-and-bound on a quadtree.
//!
//! A cell's bound is the weight of the rectangles that meet it. That is exact once they have a
//! point in common, so the search is over continuous poses, yet it leaves most of them at once.

use super::holes::Holes;
use super::lanes::Lanes;
use super::region::{Cell, Pose};
use super::window::Rectangles;
use crate::bound::kernels::{group_by_group, vectorised};
use crate::cutoff::{Stoppable, WorkMeter};

/// A cell is cut round a hole, rather than quartered, if the hole takes this share of it.
const TRIMMED_SHARE: f32 = 0.5;

/// Which points may be chosen.
pub(super) trait Obstacles {
    fn allow(&self, pose: Pose) -> bool;
    fn known_holes(&self) -> Holes;
    /// Tries to cut a hole round a pose that is not allowed.
    fn explain(&self, pose: Pose, holes: &mut Holes);
    /// May say no when it is unsure.
    fn forbid_all(&self, cell: &Cell) -> bool;
    /// A cell with sides this short is given up if its centre is not allowed.
    fn resolution(&self) -> f32;
    fn take_work(&self) -> usize;
}

/// What a search has to beat, and what it has shown.
#[derive(Clone, Copy, Debug)]
pub(super) struct Record {
    /// Cells no heavier than this are left.
    pub threshold: f32,
    /// A find raises the threshold to its weight times this.
    pub raise: f32,
    /// No point that was searched is heavier.
    pub bound: f32,
    pub found: Option<(Pose, f32)>,
}

pub(super) struct Quadtree<'a, 'm> {
    pub rectangles: &'a [Rectangles],
    pub obstacles: &'a dyn Obstacles,
    pub record: &'a mut Record,
    /// The lists of the cells being searched, one after another.
    pub lists: &'a mut Vec<u32>,
    pub meter: &'a mut WorkMeter<'m>,
    pub holes: Holes,
    /// Whether a refusal has left no hole, so that whole cells are worth asking about.
    pub obstructed: bool,
}

/// The rectangles that a cell's edges or inside still decide.
#[derive(Clone, Copy)]
struct Undecided {
    start: usize,
    end: usize,
    /// The weight of the others, which hold all of the cell.
    certain: f32,
}

impl Quadtree<'_, '_> {
    pub fn search(&mut self, cells: &[Cell]) -> Stoppable {
        let all = Undecided {
            start: 0,
            end: self.rectangles.len(),
            certain: 0.0,
        };
        self.lists.resize(self.lists.len().max(all.end), 0);
        for (index, slot) in self.lists[..all.end].iter_mut().enumerate() {
            *slot = index as u32;
        }
        cells.iter().try_for_each(|cell| self.visit(cell, all))
    }

    fn visit(&mut self, cell: &Cell, parent: Undecided) -> Stoppable {
        self.meter.spend(self.holes.work())?;
        let hole = self.holes.largest(cell.centre(), cell);
        if hole.is_some_and(|(hole, _)| hole.meet(cell) == *cell) {
            return Ok(());
        }
        if self.obstructed && self.obstacles.forbid_all(cell) {
            return self.meter.spend(self.obstacles.take_work());
        }
        let (own, core) = self.narrow(cell, parent);
        let cut = cut(&core);
        let list = &self.lists[own.start..own.end];
        let weights = weigh_quarters(self.rectangles, list, cell, cut);
        let work = 70 + 3 * (parent.end - parent.start) + 2 * list.len();
        self.meter.spend(work)?;
        if !core.is_empty() {
            return self.settle(cell, &core, own, own.certain + weights[0]);
        }
        if let Some((hole, _)) = hole.filter(|(_, share)| *share >= TRIMMED_SHARE) {
            let heaviest = weights.into_iter().fold(0.0, f32::max);
            return self.visit_all(cell.without(&hole), own, own.certain + heaviest);
        }
        for index in heaviest_first(weights) {
            let part = quarter(cell, cut, index);
            if !part.is_empty() && self.may_beat(own.certain + weights[index]) {
                self.visit(&part, own)?;
            }
        }
        Ok(())
    }

    fn narrow(&mut self, cell: &Cell, parent: Undecided) -> (Undecided, Cell) {
        let room = parent.end + parent.end - parent.start;
        self.lists.resize(self.lists.len().max(room), 0);
        let (earlier, free) = self.lists.split_at_mut(parent.end);
        let list = &earlier[parent.start..];
        let (kept, certain, core) = narrow(self.rectangles, list, cell, free);
        let own = Undecided {
            start: parent.end,
            end: parent.end + kept,
            certain: parent.certain + certain,
        };
        (own, core)
    }

    fn may_beat(&mut self, weight: f32) -> bool {
        let promising = weight > self.record.threshold;
        if !promising {
            self.record.bound = self.record.bound.max(weight);
        }
        promising
    }

    /// Every point of `core` has the cell's whole weight.
    fn settle(&mut self, cell: &Cell, core: &Cell, own: Undecided, weight: f32) -> Stoppable {
        if !self.may_beat(weight) {
            return Ok(());
        }
        let pose = core.centre();
        if self.holes.largest(pose, cell).is_none() {
            if self.obstacles.allow(pose) {
                self.record.found = Some((pose, weight));
                self.record.bound = self.record.bound.max(weight);
                self.record.threshold = weight * self.record.raise;
                return self.meter.spend(100 + self.obstacles.take_work());
            }
            self.obstacles.explain(pose, &mut self.holes);
        }
        let work = 100 + 2 * self.holes.work() + self.obstacles.take_work();
        self.meter.spend(work)?;
        let parts = self.avoid(pose, cell);
        self.visit_all(parts.into_iter(), own, weight)
    }

    fn visit_all(
        &mut self,
        parts: impl Iterator<Item = Cell>,
        own: Undecided,
        bound: f32,
    ) -> Stoppable {
        for part in parts {
            if self.may_beat(bound) {
                self.visit(&part, own)?;
            }
        }
        Ok(())
    }

    /// What is left to search of a cell whose best pose is refused.
    fn avoid(&mut self, pose: Pose, cell: &Cell) -> Vec<Cell> {
        if let Some((hole, _)) = self.holes.largest(pose, cell) {
            return cell.without(&hole).collect();
        }
        self.obstructed = true;
        let axis = usize::from(cell.side(1) > cell.side(0));
        if cell.side(axis) > self.obstacles.resolution() {
            cell.split(axis, cell.centre()[axis]).to_vec()
        } else {
            Vec::new()
        }
    }
}

fn quarter(cell: &Cell, cut: Pose, index: usize) -> Cell {
    cell.split(0, cut[0])[index % 2].split(1, cut[1])[index / 2]
}

/// A sorting network, on the weights' bits with the index in the lowest two.
fn heaviest_first(weights: [f32; 4]) -> [usize; 4] {
    let mut keys = [0, 1, 2, 3].map(|index| weights[index].to_bits() & !3 | index as u32);
    for [first, second] in [[0, 1], [2, 3], [0, 2], [1, 3], [1, 2]] {
        let lighter = keys[first].min(keys[second]);
        keys[first] = keys[first].max(keys[second]);
        keys[second] = lighter;
    }
    keys.map(|key| (key & 3) as usize)
}

/// Where to quarter a cell: between the first rectangle to end and the last to begin, so that each
/// side loses one. An axis with much less to decide than the other is left whole.
fn cut(core: &Cell) -> Pose {
    let spread = [-core.side(0), -core.side(1)];
    [0, 1].map(|axis| {
        if spread[axis] > 0.0 && spread[axis] * 3.0 >= spread[1 - axis] {
            core.centre()[axis].min(core.low[axis].next_down())
        } else {
            f32::MAX
        }
    })
}

vectorised! {
    /// Keeps the targets with a rectangle that meets the cell but does not hold it. Gives their
    /// count, the weight of the rest, and the part of the cell that all have in common.
    fn narrow(
        all: &[Rectangles],
        list: &[u32],
        cell: &Cell,
        kept: &mut [u32],
    ) -> (usize, f32, Cell) {
        let cell = *cell;
        let mut count = 0;
        let mut certain = Lanes::ZERO;
        // Kept in one struct, these make the optimiser split the lanes, which is three times
        // slower.
        let mut low = cell.low.map(Lanes::from);
        let mut high = cell.high.map(Lanes::from);
        let inverted = Cell {
            low: cell.high,
            high: cell.low,
        };
        for &index in list {
            group_by_group();
            let rectangles = &all[index as usize];
            let meets = rectangles.meet(&cell);
            let undecided = (meets & !rectangles.meet(&inverted)).any();
            for axis in 0..2 {
                low[axis] = low[axis].max(meets.select(rectangles.low[axis], f32::MIN));
                high[axis] = high[axis].min(meets.select(rectangles.high[axis], f32::MAX));
            }
            certain = certain + rectangles.weight.only(meets) * f32::from(u8::from(!undecided));
            kept[count] = index;
            count += usize::from(undecided);
        }
        let core = Cell {
            low: [low[0].greatest(), low[1].greatest()],
            high: [high[0].least(), high[1].least()],
        };
        (count, certain.sum(), core)
    }
}

vectorised! {
    fn weigh_quarters(all: &[Rectangles], list: &[u32], cell: &Cell, cut: Pose) -> [f32; 4] {
        let cell = *cell;
        let mut sums = [Lanes::ZERO; 4];
        for &index in list {
            group_by_group();
            let rectangles = &all[index as usize];
            let weight = rectangles.weight.only(rectangles.meet(&cell));
            let left = weight.only(rectangles.low[0].at_most(cut[0]));
            let right = weight.only(rectangles.high[0].above(cut[0]));
            let below = rectangles.low[1].at_most(cut[1]);
            let above = rectangles.high[1].above(cut[1]);
            sums[0] = sums[0] + left.only(below);
            sums[1] = sums[1] + right.only(below);
            sums[2] = sums[2] + left.only(above);
            sums[3] = sums[3] + right.only(above);
        }
        [sums[0].sum(), sums[1].sum(), sums[2].sum(), sums[3].sum()]
    }
}
