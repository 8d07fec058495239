//! The multipliers as a map: the share of the reward at each point that a frame over it keeps.

use super::table::{Lines, cell_of, each_cell_under, region};
use crate::aabb::{AXES, Aabb};
use crate::cutoff::{Stoppable, WorkMeter};
use crate::model::{Band, Demand, Model};

/// One band's shares over part of the plane. Grids of a band do not overlap.
#[derive(Debug, Default)]
pub(super) struct MultiplierGrid {
    pub band: usize,
    pub lines: Lines,
    /// Row by row, where each cell's share is in [`Multipliers::by_slot`].
    pub slots: Vec<u32>,
}

impl MultiplierGrid {
    /// The upper and right edges belong to the next grid.
    fn holds(&self, point: [f64; 2]) -> bool {
        let region = region(&self.lines);
        AXES.iter()
            .all(|&axis| region.low[axis] <= point[axis] && point[axis] < region.high[axis])
    }

    fn slot(&self, column: usize, row: usize) -> usize {
        self.slots[row * (self.lines[0].len() - 1) + column] as usize
    }
}

/// The Lagrange multipliers of the covering constraints. Off its grids, and in bands finer than its
/// own, a frame keeps everything.
#[derive(Debug, Default)]
pub(crate) struct Multipliers {
    pub(super) bands: Vec<Band>,
    pub(super) grids: Vec<MultiplierGrid>,
    pub(super) by_slot: Vec<f64>,
    /// The share changes only across the edges of these boxes.
    pub(super) outlines: Vec<Aabb>,
    spare_grids: Vec<MultiplierGrid>,
}

impl Multipliers {
    pub fn clear(&mut self) {
        self.bands.clear();
        self.by_slot.clear();
        self.outlines.clear();
        self.spare_grids.append(&mut self.grids);
    }

    pub fn is_blank(&self) -> bool {
        self.by_slot.is_empty()
    }

    /// An empty grid that reuses an old one's memory.
    pub(super) fn new_grid(&mut self, band: usize) -> MultiplierGrid {
        let mut grid = MultiplierGrid {
            band,
            ..self.spare_grids.pop().unwrap_or_default()
        };
        for lines in &mut grid.lines {
            lines.clear();
        }
        grid.slots.clear();
        grid
    }

    /// Moves the map to units that are `factor` times as fine. It is then only a guide.
    pub fn rescale(&mut self, factor: f64) {
        for line in self
            .grids
            .iter_mut()
            .flat_map(|grid| &mut grid.lines)
            .flatten()
        {
            *line *= factor;
        }
    }

    /// How much of a demand's reward no frame keeps.
    pub fn given_away(
        &self,
        model: &Model,
        demand: &Demand,
        meter: &mut WorkMeter,
    ) -> Stoppable<f64> {
        let mut given = 0.0;
        let pairs = self
            .grids
            .iter()
            .flat_map(|grid| model.copies(demand.aabb).map(move |copy| (grid, copy)));
        for (grid, copy) in pairs.filter(|(grid, copy)| region(&grid.lines).overlaps(copy)) {
            let lines = &grid.lines;
            let inside = copy.clipped_to(&region(&grid.lines));
            let rate = model.rate_in(demand, self.bands[grid.band]);
            let cells = each_cell_under(lines, &inside, |column, row, area| {
                given += rate * area * (1.0 - self.by_slot[grid.slot(column, row)]);
            });
            meter.spend(3 * cells)?;
        }
        Ok(given)
    }

    /// The share at a point, of what a frame of this resolution adds to a coarser one.
    pub(super) fn at(&self, resolution: f64, point: [f64; 2]) -> Option<f64> {
        let band = self
            .bands
            .iter()
            .position(|band| band.finer <= resolution)?;

        let grid = self
            .grids
            .iter()
            .find(|grid| grid.band == band && grid.holds(point))?;
        let [column, row] = AXES.map(|axis| cell_of(&grid.lines[axis], point[axis]));
        Some(self.by_slot[grid.slot(column, row)])
    }
}

/// The duals of the camera counts and the branching constraints, and the bound that goes with them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Prices {
    /// For each class, the most that any frame considered so far keeps.
    pub by_class: Vec<f64>,
    /// What each constraint adds to a frame that it counts.
    pub bonuses: Vec<f64>,
    /// The bound, if no other frame beats its price.
    pub bound: f64,
    /// What a fractional solution earns: no multipliers can give a bound below this.
    pub primal_value: f64,
}

impl Prices {
    /// The lowest price among the classes whose cameras are all busy.
    pub fn lowest_positive(&self) -> f64 {
        let positive = self.by_class.iter().copied().filter(|&price| price > 0.0);
        positive.fold(f64::INFINITY, f64::min)
    }
}
