//! Multipliers for crowded scenes, from the linear program over every position of a lattice.
//!
//! When all frames have one size, its matrix is a box filter, so a primal-dual (PDHG) step costs about a
//! nanosecond a cell. A few hundred steps bring the bound within half a percent, where a pool would need
//! many hundreds of frames. The lattice misses the critical positions, so it cannot finish a proof.

mod layout;
mod patch;
mod steps;

pub(crate) use layout::Layout;
use patch::Patch;
use steps::{Filter, most_kept, try_price};

use super::keep::{Keep, Prices};
use super::pool::members;
use crate::cutoff::{Step, Watch};
use crate::model::{Model, Placement};
use crate::span::Span;

/// The weights' step against the shares'. At 0.25 or at 1, reaching a gap of 0.5% takes a quarter longer.
const BALANCE: f32 = 0.4;
/// The product of the two steps, over the frame's cells. Shares held at 0 or 1 make more than 1 stable.
const STEP_PRODUCT: f32 = 1.5;
/// The running mean spans about the last quarter of the steps.
const RECENCY: f32 = 4.0;
/// The mean of a raster that is taken up again counts as that of this many steps.
const RESUMED_STEPS: f32 = 60.0;
/// And after learning, of at most this many, so that it follows sooner.
const LEARNING_STEPS: f32 = 30.0;
const MAX_PRICE_TRIES: usize = 12;
/// The weights may miss the number of cameras by this share before a last Newton step.
const CLEARING_SHARE: f32 = 0.05;

#[derive(Debug, Default)]
pub(crate) struct Raster {
    patches: Vec<Patch>,
    /// How many of them, from the first, take steps.
    moving: usize,
    prices_held: bool,
    filter: Filter,
    points: [usize; 2],
    counts: Vec<f32>,
    prices: Vec<f32>,
    /// The reward that counts as 1.
    unit: f64,
    steps_taken: f32,
}

impl Raster {
    pub fn clear(&mut self) {
        self.patches.clear();
        self.prices.clear();
    }

    /// Moves to units that are `factor` times as fine, to be inherited from.
    pub fn rescale(&mut self, factor: f64) {
        for line in self
            .patches
            .iter_mut()
            .flat_map(|patch| &mut patch.lines)
            .flatten()
        {
            *line *= factor;
        }
    }

    /// The lowest price among the classes whose cameras are all busy.
    pub fn lowest_price(&self) -> f64 {
        self.unit
            * f64::from(
                self.prices
                    .iter()
                    .copied()
                    .filter(|&price| price > 0.0)
                    .fold(f32::INFINITY, f32::min),
            )
    }

    /// Moves to a new layout or new requests, carrying over what it can. `price` is a guess at the classes' prices.
    pub fn rebuild(
        &mut self,
        model: &Model,
        layout: &Layout,
        price: f64,
        resumed: bool,
        watch: &mut Watch,
    ) -> Step {
        self.points = layout.points();
        self.filter.set_frame(layout.factors, self.points[1]);
        let earlier = std::mem::take(&mut self.patches);
        for ground in &layout.grounds {
            let mut patch = Patch::new(model, ground, &layout.lattices, &self.filter, watch)?;
            patch.paint(model, &mut self.filter, price, watch)?;
            patch.level(1.0 / (self.points[0] * self.points[1]) as f32);
            for other in earlier
                .iter()
                .filter(|other| other.ground().overlaps(ground))
            {
                patch.inherit(other);
            }
            patch.mean_keep.copy_from_slice(&patch.keep);
            patch.resume();
            watch.spend(patch.keep.len())?;
            self.patches.push(patch);
        }
        self.moving = self.patches.len();
        self.prices_held = false;
        self.counts = model
            .classes
            .iter()
            .map(|class| class.members.len() as f32)
            .collect();
        for old in &mut self.prices {
            *old *= (self.unit / price) as f32;
        }
        self.prices.resize(self.counts.len(), 1.0);
        self.unit = price;
        self.steps_taken = if resumed { RESUMED_STEPS } else { 0.0 };
        Ok(())
    }

    pub fn run(&mut self, steps: usize, watch: &mut Watch) -> Step {
        let keep_step = STEP_PRODUCT / BALANCE / (self.points[0] * self.points[1]) as f32;
        for _ in 0..steps {
            for patch in &mut self.patches[..self.moving] {
                patch.measure_frames(&mut self.filter);
                watch.spend(patch.keep.len() / 3)?;
            }
            if !self.prices_held {
                for class in 0..self.counts.len() {
                    self.prices[class] = self.clearing_price(class);
                }
            }
            let recency = RECENCY / (self.steps_taken + RECENCY);
            for patch in &mut self.patches[..self.moving] {
                patch.step(&mut self.filter, &self.prices, keep_step, recency);
                watch.spend(patch.keep.len() * (1 + self.counts.len()) / 3)?;
            }
            self.steps_taken += 1.0;
        }
        Ok(())
    }

    /// The price at which a step leaves the class's weights adding up to its cameras, by Newton's method.
    fn clearing_price(&self, class: usize) -> f32 {
        let mut price = self.prices[class];
        let count = self.counts[class];
        for _ in 0..MAX_PRICE_TRIES {
            let tries = self.patches.iter().map(|patch| {
                try_price(
                    &patch.mixes[class].weights,
                    &patch.frame_kept,
                    &patch.mixes[class].steps,
                    price,
                )
            });
            let [sum, rate] = tries.fold([0.0; 2], |all, own| [all[0] + own[0], all[1] + own[1]]);
            price = if rate > 0.0 {
                (price + (sum - count) / rate).max(0.0)
            } else {
                price / 2.0
            };
            if (sum - count).abs() < CLEARING_SHARE * count || (price == 0.0 && sum < count) {
                break;
            }
        }
        price
    }

    /// Sets the prices for the mean shares, and a bound that holds on the lattice to single precision.
    pub fn appraise(&mut self, prices: &mut Prices) {
        let given: f64 = self
            .patches
            .iter_mut()
            .map(|patch| patch.measure_mean(&mut self.filter))
            .sum();

        *prices = Prices {
            by_class: (0..self.counts.len())
                .map(|class| self.unit * f64::from(self.most_kept_by(class)))
                .collect(),
            ..Prices::default()
        };
        prices.bound = self.unit * given + self.at_their_prices(prices);
    }

    fn most_kept_by(&self, class: usize) -> f32 {
        let by_patch = self
            .patches
            .iter()
            .map(|patch| most_kept(&patch.frame_kept, &patch.mixes[class].steps));
        by_patch.fold(0.0, f32::max)
    }

    fn at_their_prices(&self, prices: &Prices) -> f64 {
        prices
            .by_class
            .iter()
            .zip(&self.counts)
            .map(|(price, &count)| price * f64::from(count))
            .sum()
    }

    /// Writes out the mean shares for pricing, and the bound's constant to full precision.
    pub fn publish(
        &self,
        model: &Model,
        keep: &mut Keep,
        prices: &mut Prices,
        watch: &mut Watch,
    ) -> Step {
        keep.clear();
        keep.bands.push(crate::model::Band {
            coarser: None,
            finer: model.shapes[0].resolution,
        });
        prices.bound = self.at_their_prices(prices);
        for patch in &self.patches {
            let columns = patch.lines[0].len() - 1;
            let ground = patch.ground();
            let mut sheet = keep.new_sheet(0);
            sheet.lines.clone_from(&patch.lines);
            let first_slot = keep.by_slot.len();
            for (row, shares) in patch.mean_keep.chunks_exact(patch.stride).enumerate() {
                let start = keep.by_slot.len();
                keep.by_slot.extend(
                    shares[..columns]
                        .iter()
                        .map(|share| f64::from(share.clamp(0.0, 1.0))),
                );
                let rewards = &patch.exact_reward.row(row)[..columns];
                prices.bound += super::kernels::sum(rewards)
                    - super::kernels::dot(rewards, &keep.by_slot[start..]);
                watch.spend(2 * columns)?;
            }
            sheet
                .slots
                .extend(first_slot as u32..keep.by_slot.len() as u32);
            keep.sheets.push(sheet);
            // Every other strip of cells, which between them have an edge on every line.
            for (axis, lines) in patch.lines.iter().enumerate() {
                for pair in lines.chunks_exact(2).chain([&lines[lines.len() - 2..]]) {
                    let strip = ground.with_range(axis, pair[0], pair[1]);
                    keep.outlines.extend(model.copies(strip));
                }
            }
        }
        Ok(())
    }

    /// Takes in the frames that pricing found to beat these prices.
    pub fn learn(&mut self, model: &Model, found: &[(Placement, f64)], prices: &Prices) {
        self.steps_taken = self.steps_taken.min(LEARNING_STEPS);
        for (place, excess) in found {
            let price = members(model.classes_for(place))
                .map(|class| prices.by_class[class])
                .fold(f64::INFINITY, f64::min);
            for copy in model.copies(Span::point(place.corner)) {
                for patch in &mut self.patches {
                    patch.note_bulge(copy.low, ((price + excess) / self.unit) as f32);
                }
            }
        }
    }

    /// Notes that the reward on this ground has changed.
    pub fn outdate(&mut self, model: &Model, changed: Span) {
        for patch in &mut self.patches {
            patch.outdated |= model
                .copies(changed)
                .any(|copy| copy.overlaps(&patch.ground()));
        }
    }

    /// Brings the outdated patches up to date, and returns where they lie. The others, and the prices,
    /// stay exactly as they are until the next [`Raster::rebuild`].
    pub fn repaint(&mut self, model: &Model, watch: &mut Watch) -> Step<Vec<Span>> {
        self.patches.sort_by_key(|patch| !patch.outdated);
        self.moving = self.patches.partition_point(|patch| patch.outdated);
        self.steps_taken = RESUMED_STEPS;
        self.prices_held = true;
        for patch in &mut self.patches[..self.moving] {
            patch.paint(model, &mut self.filter, self.unit, watch)?;
            patch.resume();
        }
        Ok(self.patches[..self.moving]
            .iter()
            .map(Patch::ground)
            .collect())
    }

    /// Where the mix is heaviest, and how heavy, heaviest first.
    pub fn heaps(&self, wanted: usize) -> Vec<(Placement, f64)> {
        let mut heaps = Vec::new();
        for patch in &self.patches {
            let radius = self.points.map(|points| points / 16);
            patch.each_heap(radius, |corner, weight| {
                heaps.push((Placement { shape: 0, corner }, f64::from(weight)))
            });
        }
        heaps.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
        heaps.truncate(wanted);
        heaps
    }
}
