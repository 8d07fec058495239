//! The multipliers as a map: the share of the reward at each point that a frame over it keeps.

use super::table::{Lines, cell_of, each_cell_under, ground};
use crate::cutoff::{Step, Watch};
use crate::model::{Band, Item, Model};
use crate::span::{AXES, Span};

/// One band's shares over part of the plane. Sheets of a band do not overlap.
#[derive(Debug, Default)]
pub(super) struct Sheet {
    pub band: usize,
    pub lines: Lines,
    /// Row by row, where each cell's share is in [`Keep::by_slot`].
    pub slots: Vec<u32>,
}

impl Sheet {
    /// The upper and right edges belong to the next sheet.
    fn holds(&self, point: [f64; 2]) -> bool {
        let ground = ground(&self.lines);
        AXES.iter()
            .all(|&axis| ground.low[axis] <= point[axis] && point[axis] < ground.high[axis])
    }

    fn slot(&self, column: usize, row: usize) -> usize {
        self.slots[row * (self.lines[0].len() - 1) + column] as usize
    }
}

/// Off its sheets, and in bands finer than its own, a frame keeps everything.
#[derive(Debug, Default)]
pub(crate) struct Keep {
    pub(super) bands: Vec<Band>,
    pub(super) sheets: Vec<Sheet>,
    pub(super) by_slot: Vec<f64>,
    /// The share changes only across the edges of these boxes.
    pub(super) outlines: Vec<Span>,
    spare_sheets: Vec<Sheet>,
}

impl Keep {
    pub fn clear(&mut self) {
        self.bands.clear();
        self.by_slot.clear();
        self.outlines.clear();
        self.spare_sheets.append(&mut self.sheets);
    }

    pub fn is_blank(&self) -> bool {
        self.by_slot.is_empty()
    }

    /// An empty sheet that reuses an old one's memory.
    pub(super) fn new_sheet(&mut self, band: usize) -> Sheet {
        let mut sheet = Sheet {
            band,
            ..self.spare_sheets.pop().unwrap_or_default()
        };
        for lines in &mut sheet.lines {
            lines.clear();
        }
        sheet.slots.clear();
        sheet
    }

    /// Moves the map to units that are `factor` times as fine. It is then only a guide.
    pub fn rescale(&mut self, factor: f64) {
        for line in self
            .sheets
            .iter_mut()
            .flat_map(|sheet| &mut sheet.lines)
            .flatten()
        {
            *line *= factor;
        }
    }

    /// How much of an item's reward no frame keeps.
    pub fn given_away(&self, model: &Model, item: &Item, watch: &mut Watch) -> Step<f64> {
        let mut given = 0.0;
        let pairs = self
            .sheets
            .iter()
            .flat_map(|sheet| model.copies(item.span).map(move |copy| (sheet, copy)));
        for (sheet, copy) in pairs.filter(|(sheet, copy)| ground(&sheet.lines).overlaps(copy)) {
            let lines = &sheet.lines;
            let inside = copy.within(&ground(&sheet.lines));
            let rate = model.rate_in(item, self.bands[sheet.band]);
            let cells = each_cell_under(lines, &inside, |column, row, area| {
                given += rate * area * (1.0 - self.by_slot[sheet.slot(column, row)]);
            });
            watch.spend(3 * cells)?;
        }
        Ok(given)
    }

    /// The share at a point, of what a frame of this resolution adds to a coarser one.
    pub(super) fn at(&self, resolution: f64, point: [f64; 2]) -> Option<f64> {
        let band = self
            .bands
            .iter()
            .position(|band| band.finer <= resolution)?;

        let sheet = self
            .sheets
            .iter()
            .find(|sheet| sheet.band == band && sheet.holds(point))?;
        let [column, row] = AXES.map(|axis| cell_of(&sheet.lines[axis], point[axis]));
        Some(self.by_slot[sheet.slot(column, row)])
    }
}

/// The rest of the multipliers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Prices {
    /// For each class, the most that any frame considered so far keeps.
    pub by_class: Vec<f64>,
    /// What each rule adds to a frame that it counts.
    pub bonuses: Vec<f64>,
    /// The bound, if no other frame beats its price.
    pub bound: f64,
    /// What a fractional mix of frames earns: no multipliers can give a bound below this.
    pub mix_reward: f64,
}

impl Prices {
    /// The lowest price among the classes whose cameras are all busy.
    pub fn lowest_positive(&self) -> f64 {
        let positive = self.by_class.iter().copied().filter(|&price| price > 0.0);
        positive.fold(f64::INFINITY, f64::min)
    }
}
