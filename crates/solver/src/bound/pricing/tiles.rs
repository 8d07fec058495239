//! Boxes of frame corners with the requests that they can touch, split only where a frame could win.

use crate::cutoff::{Step, Watch};
use crate::model::Model;
use crate::span::{AXES, Span, smaller};

/// A tile's side in frames. Smaller tiles repeat their margins; larger ones cross more lines.
const TILE_FRAMES: f64 = 3.0;
/// A tile with so few requests is quicker scanned whole, whatever its size.
const FEW_ITEMS: usize = 24;
const MAX_REMEMBERED: usize = 256;
/// Past this many entries in all, tiles stay whole and scans do the splitting.
const MAX_LISTED_ITEMS: usize = 1 << 23;

/// Along one axis: stretches of corners, and the most that a lone frame earns from each.
pub(super) type Skyline = Vec<(f64, f64, f64)>;

#[derive(Debug)]
pub(super) struct Tile {
    pub shape: usize,
    pub corners: Span,
    pub items: std::ops::Range<usize>,
    /// No lone frame from here earns more.
    pub ceiling: f64,
    /// The boxes of legal corners, and whose they are.
    pub legal: Vec<(usize, Span)>,
    pub skylines: Option<[Skyline; 2]>,
    divided: bool,
}

impl Tile {
    pub fn touches(&self, model: &Model, grounds: &[Span]) -> bool {
        grounds
            .iter()
            .any(|ground| ground.overlaps(&self.corners.covered(model.shapes[self.shape].size)))
    }

    /// The box of the corners from which a lone frame may earn more than `level`.
    pub fn corners_above(&self, level: f64) -> Option<Span> {
        let Some(skylines) = &self.skylines else {
            return Some(self.corners);
        };
        let [x, y] = skylines.each_ref().map(|skyline| {
            let mut above = skyline.iter().filter(|stretch| stretch.2 > level);
            let first = above.next()?;
            Some((first.0, above.next_back().unwrap_or(first).1))
        });
        x.zip(y).map(|(x, y)| Span {
            low: [x.0, y.0],
            high: [x.1, y.1],
        })
    }
}

#[derive(Debug, Default)]
pub(super) struct Tiles {
    pub all: Vec<Tile>,
    pub items: Vec<u32>,
    /// Tiles measured for an earlier problem, over which no request has changed since.
    remembered: Vec<Tile>,
    selected: Vec<u32>,
}

impl Tiles {
    /// Starts with a tile for each shape on each of these pieces of ground.
    pub fn restart(&mut self, model: &Model, grounds: &[Span], watch: &mut Watch) -> Step {
        self.remember();
        self.items.clear();
        self.items.extend(0..model.items.len() as u32);
        for (shape, size) in model.shapes.iter().map(|shape| shape.size).enumerate() {
            let classes = model.classes.iter().enumerate();
            let legal: Vec<_> = classes
                .flat_map(|(index, class)| class.corners(shape).map(move |&span| (index, span)))
                .collect();
            for ground in grounds {
                let mut corners = ground.touched_from(size);
                if let Some(period) = model.period {
                    corners.low[0] = corners.low[0].max(0.0);
                    corners.high[0] = corners.high[0].min(period - 1.0);
                }
                self.add(model, shape, corners, 0..model.items.len(), &legal, watch)?;
            }
        }
        Ok(())
    }

    fn remember(&mut self) {
        self.remembered
            .extend(self.all.drain(..).filter(|tile| tile.skylines.is_some()));
        self.remembered
            .drain(..self.remembered.len().saturating_sub(MAX_REMEMBERED));
    }

    /// Forgets what was measured under these changes, or with `None`, everything.
    pub fn outdate(&mut self, model: &Model, changed: Option<&[Span]>) {
        self.remember();
        self.remembered
            .retain(|tile| changed.is_some_and(|changed| !tile.touches(model, changed)));
    }

    pub fn leaves(&self) -> impl Iterator<Item = usize> {
        (0..self.all.len()).filter(|&index| !self.all[index].divided)
    }

    /// Replaces a large tile by its halves, which go at the end. Returns whether it did.
    pub fn divide(&mut self, model: &Model, index: usize, watch: &mut Watch) -> Step<bool> {
        let Tile {
            shape,
            corners,
            ref items,
            ..
        } = self.all[index];
        let items = items.clone();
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
        if last < first || items.len() <= FEW_ITEMS || self.items.len() > MAX_LISTED_ITEMS {
            return Ok(false);
        }
        let legal = std::mem::take(&mut self.all[index].legal);
        self.all[index].divided = true;
        for half in corners.split(axis, ((first + last) / 2.0).floor() * sides[axis]) {
            self.add(model, shape, half, items.clone(), &legal, watch)?;
        }
        Ok(true)
    }

    fn add(
        &mut self,
        model: &Model,
        shape: usize,
        corners: Span,
        among: std::ops::Range<usize>,
        legal: &[(usize, Span)],
        watch: &mut Watch,
    ) -> Step {
        watch.spend(10 * (among.len() + legal.len()))?;
        let legal: Vec<_> = legal
            .iter()
            .filter_map(|(class, span)| Some((*class, span.meet(&corners)?)))
            .collect();
        let Some(corners) = legal.iter().map(|entry| entry.1).reduce(Span::hull) else {
            return Ok(());
        };
        let size = model.shapes[shape].size;
        let resolution = model.shapes[shape].resolution;
        let ground = corners.covered(size);
        self.selected.clear();
        model.select(&self.items[among], &ground, &mut self.selected);
        let mut ceiling = 0.0;
        let mut hull = Span {
            low: [f64::INFINITY; 2],
            high: [f64::NEG_INFINITY; 2],
        };
        for item in self
            .selected
            .iter()
            .map(|&index| &model.items[index as usize])
        {
            let inside = item.span.within(&ground);
            ceiling += model.rate_at(item, resolution)
                * smaller(inside.side(0), size[0])
                * smaller(inside.side(1), size[1]);
            hull = hull.hull(item.span);
        }
        let Some(corners) = corners.meet(&hull.touched_from(size)) else {
            return Ok(());
        };
        let start = self.items.len();
        let items = if self.selected.len() == model.items.len() || start > 2 * MAX_LISTED_ITEMS {
            0..model.items.len()
        } else {
            self.items.extend_from_slice(&self.selected);
            start..self.items.len()
        };
        let known = self
            .remembered
            .iter()
            .position(|tile| (tile.shape, tile.corners) == (shape, corners));
        let mut skylines = None;
        if let Some(known) = known {
            let tile = self.remembered.remove(known);
            ceiling = tile.ceiling;
            skylines = tile.skylines;
        }
        self.all.push(Tile {
            shape,
            corners,
            items,
            ceiling,
            legal,
            skylines,
            divided: false,
        });
        Ok(())
    }
}
