//! Boxes of frame corners with the requests that they can touch, split only where a frame could
//! win.

use crate::aabb::{AXES, Aabb, smaller};
use crate::cutoff::{Stoppable, WorkMeter};
use crate::model::Model;

/// A tile's side in frames. Smaller tiles repeat their margins; larger ones cross more lines.
const TILE_FRAMES: f64 = 3.0;
/// A tile with so few requests is quicker scanned whole, whatever its size.
const FEW_DEMANDS: usize = 24;
const MAX_REMEMBERED: usize = 256;
/// Past this many entries in all, tiles stay whole and scans do the splitting.
const MAX_LISTED_DEMANDS: usize = 1 << 23;

/// Along one axis: stretches of corners, and the most that a lone frame earns from each.
pub(super) type CeilingProfile = Vec<(f64, f64, f64)>;

#[derive(Debug)]
pub(super) struct Tile {
    pub shape: usize,
    pub corners: Aabb,
    pub demands: std::ops::Range<usize>,
    /// No lone frame from here earns more.
    pub ceiling: f64,
    /// The boxes of legal corners, and whose they are.
    pub legal: Vec<(usize, Aabb)>,
    pub profiles: Option<[CeilingProfile; 2]>,
    divided: bool,
}

impl Tile {
    pub fn touches(&self, model: &Model, regions: &[Aabb]) -> bool {
        regions
            .iter()
            .any(|region| region.overlaps(&self.corners.covered(model.shapes[self.shape].size)))
    }

    /// The box of the corners from which a lone frame may earn more than `level`.
    pub fn corners_above(&self, level: f64) -> Option<Aabb> {
        let Some(profiles) = &self.profiles else {
            return Some(self.corners);
        };
        let [x, y] = profiles.each_ref().map(|profile| {
            let mut above = profile.iter().filter(|stretch| stretch.2 > level);
            let first = above.next()?;
            Some((first.0, above.next_back().unwrap_or(first).1))
        });
        x.zip(y).map(|(x, y)| Aabb {
            low: [x.0, y.0],
            high: [x.1, y.1],
        })
    }
}

#[derive(Debug, Default)]
pub(super) struct Tiles {
    pub all: Vec<Tile>,
    pub demands: Vec<u32>,
    /// Tiles measured for an earlier problem, over which no request has changed since.
    remembered: Vec<Tile>,
    selected: Vec<u32>,
}

impl Tiles {
    /// Starts with a tile for each shape on each of these regions.
    pub fn restart(&mut self, model: &Model, regions: &[Aabb], meter: &mut WorkMeter) -> Stoppable {
        self.remember();
        self.demands.clear();
        self.demands.extend(0..model.demands.len() as u32);
        for (shape, size) in model.shapes.iter().map(|shape| shape.size).enumerate() {
            let classes = model.classes.iter().enumerate();
            let legal: Vec<_> = classes
                .flat_map(|(index, class)| class.corners(shape).map(move |&aabb| (index, aabb)))
                .collect();
            for region in regions {
                let mut corners = region.touched_from(size);
                if let Some(period) = model.period {
                    corners.low[0] = corners.low[0].max(0.0);
                    corners.high[0] = corners.high[0].min(period - 1.0);
                }
                self.add(model, shape, corners, 0..model.demands.len(), &legal, meter)?;
            }
        }
        Ok(())
    }

    fn remember(&mut self) {
        self.remembered
            .extend(self.all.drain(..).filter(|tile| tile.profiles.is_some()));
        self.remembered
            .drain(..self.remembered.len().saturating_sub(MAX_REMEMBERED));
    }

    /// Forgets what was measured under these changes, or with `None`, everything.
    pub fn invalidate(&mut self, model: &Model, changed: Option<&[Aabb]>) {
        self.remember();
        self.remembered
            .retain(|tile| changed.is_some_and(|changed| !tile.touches(model, changed)));
    }

    pub fn leaves(&self) -> impl Iterator<Item = usize> {
        (0..self.all.len()).filter(|&index| !self.all[index].divided)
    }

    /// Replaces a large tile by its halves, which go at the end. Returns whether it did.
    pub fn divide(
        &mut self,
        model: &Model,
        index: usize,
        meter: &mut WorkMeter,
    ) -> Stoppable<bool> {
        let Tile {
            shape,
            corners,
            ref demands,
            ..
        } = self.all[index];
        let demands = demands.clone();
        let sides = model.shapes[shape]
            .size
            .map(|side| (side * TILE_FRAMES).ceil());
        // Cuts fall on a fixed grid, so that a tile stays the same when a distant request moves.
        let cuts = AXES.map(|axis| {
            (
                (corners.low[axis] / sides[axis]).floor() + 1.0,
                (corners.high[axis] / sides[axis]).ceil() - 1.0,
            )
        });
        let axis = usize::from(cuts[1].1 - cuts[1].0 > cuts[0].1 - cuts[0].0);
        let (first, last) = cuts[axis];
        if last < first || demands.len() <= FEW_DEMANDS || self.demands.len() > MAX_LISTED_DEMANDS {
            return Ok(false);
        }
        let legal = std::mem::take(&mut self.all[index].legal);
        self.all[index].divided = true;
        for half in corners.split(axis, ((first + last) / 2.0).floor() * sides[axis]) {
            self.add(model, shape, half, demands.clone(), &legal, meter)?;
        }
        Ok(true)
    }

    fn add(
        &mut self,
        model: &Model,
        shape: usize,
        corners: Aabb,
        among: std::ops::Range<usize>,
        legal: &[(usize, Aabb)],
        meter: &mut WorkMeter,
    ) -> Stoppable {
        meter.spend(10 * (among.len() + legal.len()))?;
        let legal: Vec<_> = legal
            .iter()
            .filter_map(|(class, aabb)| Some((*class, aabb.intersection(&corners)?)))
            .collect();
        let Some(corners) = legal.iter().map(|entry| entry.1).reduce(Aabb::hull) else {
            return Ok(());
        };
        let size = model.shapes[shape].size;
        let resolution = model.shapes[shape].resolution;
        let region = corners.covered(size);
        self.selected.clear();
        model.select(&self.demands[among], &region, &mut self.selected);
        let mut ceiling = 0.0;
        let mut hull = Aabb {
            low: [f64::INFINITY; 2],
            high: [f64::NEG_INFINITY; 2],
        };
        for demand in self
            .selected
            .iter()
            .map(|&index| &model.demands[index as usize])
        {
            let inside = demand.aabb.clipped_to(&region);
            ceiling += model.rate_at(demand, resolution)
                * smaller(inside.side(0), size[0])
                * smaller(inside.side(1), size[1]);
            hull = hull.hull(demand.aabb);
        }
        let Some(corners) = corners.intersection(&hull.touched_from(size)) else {
            return Ok(());
        };
        let start = self.demands.len();
        let demands =
            if self.selected.len() == model.demands.len() || start > 2 * MAX_LISTED_DEMANDS {
                0..model.demands.len()
            } else {
                self.demands.extend_from_slice(&self.selected);
                start..self.demands.len()
            };
        let known = self
            .remembered
            .iter()
            .position(|tile| (tile.shape, tile.corners) == (shape, corners));
        let mut profiles = None;
        if let Some(known) = known {
            let tile = self.remembered.remove(known);
            ceiling = tile.ceiling;
            profiles = tile.profiles;
        }
        self.all.push(Tile {
            shape,
            corners,
            demands,
            ceiling,
            legal,
            profiles,
            divided: false,
        });
        Ok(())
    }
}
