//! Guesses where a head would do well, from how much value lies round each target.

use super::lanes::Lanes;
use super::region::Mode;
use super::sight::Sight;
use super::view::View;
use super::window::Lens;
use crate::bound::kernels::vectorised;
use crate::cutoff::{Stoppable, WorkMeter};

/// The instant at which targets are counted: about the middle of the horizon by weight.
pub(super) const MIDDLE: usize = 4;
/// Every so many zoom steps are appraised. With its neighbours, a place then has them all.
const STRIDE: usize = 3;
/// Cells to a side of the picture. A target's neighbourhood is the three by three round its own.
const CELLS: f32 = 3.0;

/// A target as a point, at the middle instant.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    /// Pan from where the head points, and tilt.
    pub direction: [f32; 2],
    /// In degrees a second, from the first instant until then.
    pub rate: [f32; 2],
}

/// A direction and a zoom step worth a closer look.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub direction: [f32; 2],
    pub zoom: usize,
    worth: f32,
}

/// How widely to look.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// Varies the zoom steps that are appraised.
    phase: usize,
    per_zoom: usize,
    places: usize,
    /// A place is searched at so many zoom steps to either side of its own.
    pub neighbours: usize,
}

impl Effort {
    /// Gives every head something soon. Six places made the plan for 2,000 targets 1% worse at
    /// 50 ms, as the later sweeps had less time.
    pub const GLANCE: Self = Self {
        phase: 1,
        per_zoom: 1,
        places: 3,
        neighbours: 0,
    };

    pub fn full(phase: usize) -> Self {
        Self {
            phase,
            per_zoom: 2,
            places: 6,
            neighbours: 1,
        }
    }
}

/// One for each of the head's sights.
pub(super) fn spots(view: &View) -> Vec<Spot> {
    let pan = view.start_azimuth();
    let seconds = view.forecast.seconds.0[MIDDLE] - view.forecast.seconds.0[0];
    let spots = view.sights.iter().map(|sight| {
        let [first, middle] = [0, MIDDLE].map(|lane| sight.direction(lane));
        Spot {
            direction: [wrapped(middle[0] - pan), middle[1]],
            rate: [
                wrapped(middle[0] - first[0]) / seconds,
                (middle[1] - first[1]) / seconds,
            ],
        }
    });
    spots.collect()
}

/// For an angle within one and a half turns of zero.
fn wrapped(degrees: f32) -> f32 {
    degrees - 360.0 * (f32::from(degrees > 180.0) - f32::from(degrees < -180.0))
}

/// The most promising places to slew to, in the order to try them.
pub(super) fn places(
    view: &View,
    spots: &[Spot],
    prices: &[Lanes],
    effort: Effort,
    meter: &mut WorkMeter,
) -> Stoppable<Vec<Place>> {
    let first = effort.phase % STRIDE.min(view.zooms.len());
    let mut places = Vec::new();
    let mut grid = Grid::new(spots.len());
    let mut worths = vec![0.0; spots.len()];
    for (mode, zoom, lens) in &view.lenses {
        if *mode == Mode::Correct || zoom % STRIDE != first {
            continue;
        }
        let sides = view.sides(*zoom);
        appraise(view, lens, sides, spots, prices, &mut worths);
        grid.gather(spots, sides, &mut worths);
        for _ in 0..effort.per_zoom {
            places.extend(take_best(spots, sides, *zoom, &mut worths));
        }
        meter.spend(200 + 25 * spots.len())?;
    }
    places.sort_by(|a, b| b.worth.total_cmp(&a.worth));
    if view.rules.have_masks() {
        // Masks may rule out every wide picture, which is quick to show once a narrow one is known.
        places.sort_by_key(|place| place.zoom);
    } else {
        places.truncate(effort.places);
    }
    Ok(places)
}

/// Also clears the worth of all within a picture of it.
fn take_best(spots: &[Spot], sides: [f32; 2], zoom: usize, worths: &mut [f32]) -> Option<Place> {
    let most = worths.iter().map(|worth| worth.to_bits()).max()?;
    let best = worths.iter().position(|worth| worth.to_bits() == most)?;
    let direction = spots[best].direction;
    for (spot, worth) in spots.iter().zip(worths) {
        *worth *= f32::from(!spot.is_within(direction, sides));
    }
    (most > 0).then_some(Place {
        direction,
        zoom,
        worth: f32::from_bits(most),
    })
}

impl Spot {
    #[inline(always)]
    pub fn is_within(&self, direction: [f32; 2], reach: [f32; 2]) -> bool {
        let pan = (self.direction[0] - direction[0]).abs();
        let tilt = (self.direction[1] - direction[1]).abs();
        ((pan <= reach[0]) | (pan >= 360.0 - reach[0])) & (tilt <= reach[1])
    }
}

/// A histogram of directions, folded into a small table. A collision only spoils a guess.
struct Grid {
    sums: Vec<f32>,
    slots: Vec<usize>,
    mask: usize,
    row: usize,
}

impl Grid {
    fn new(spots: usize) -> Self {
        let size = (8 * spots).next_power_of_two();
        Self {
            sums: vec![0.0; size],
            slots: Vec::with_capacity(spots),
            mask: size - 1,
            // The golden ratio spreads rows evenly over the table.
            row: (size as f64 * 0.618) as usize | 1,
        }
    }

    /// Replaces each worth but zero by that of its neighbourhood.
    fn gather(&mut self, spots: &[Spot], sides: [f32; 2], worths: &mut [f32]) {
        let scale = sides.map(|side| CELLS / side.max(1e-3));
        self.sums.fill(0.0);
        self.slots.clear();
        for (spot, worth) in spots.iter().zip(&*worths) {
            let column = ((spot.direction[0] + 180.0) * scale[0]) as i32 as usize;
            let row = ((spot.direction[1] + 90.0) * scale[1]) as i32 as usize;
            let slot = column.wrapping_add(row.wrapping_mul(self.row));
            for step in 0..3 {
                self.sums[slot.wrapping_add(step) & self.mask] += worth;
            }
            self.slots.push(slot & self.mask);
        }
        for (slot, worth) in self.slots.iter().zip(worths) {
            let rows = [self.mask + 1 - self.row, 0, self.row];
            let sums = rows.map(|row| self.sums[(slot + 1 + row) & self.mask]);
            *worth = (sums[0] + sums[1] + sums[2]) * f32::from(*worth > 0.0);
        }
    }
}

#[inline(always)]
fn fits(sight: &Sight, sides: [f32; 2]) -> bool {
    let height = sight.highest.0[MIDDLE] - sight.lowest.0[MIDDLE];
    (height < sides[1])
        & (2.0 * sight.half_width.0[MIDDLE] * sight.steep_cosine.0[MIDDLE] < sides[0])
}

vectorised! {
    /// What each target would pay above the prices, from when the head could be on it.
    fn appraise(
        view: &View,
        lens: &Lens,
        sides: [f32; 2],
        spots: &[Spot],
        prices: &[Lanes],
        worths: &mut [f32],
    ) {
        for ((sight, spot), worth) in view.sights.iter().zip(spots).zip(worths) {
            let turn = spot.direction[0].abs() - sides[0] / 4.0;
            let tilt = (spot.direction[1] - view.start[1]).abs();
            let reached = lens.reach.at_least(turn) & lens.reach.at_least(tilt);
            let pay = sight.pay(&lens.weights, &lens.magnification);
            let profit = (pay - prices[sight.target as usize]).max(0.0).only(reached);
            *worth = profit.sum() * f32::from(fits(sight, sides));
        }
    }
}
