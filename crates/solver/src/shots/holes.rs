//! Cuts that masks make in the plane of poses.
//!
//! A refused shot yields a witness: a point of a mask. Every pose that shows that point is illegal,
//! and those include a rectangle as large as a picture, just as for a target. A head keeps its
//! witnesses, as they hold for every zoom and rate.

use super::lanes::{INSTANTS, Lanes};
use super::region::{Cell, Pose};
use super::sight::Sight;
use super::window::{Lens, Rectangles};
use crate::bound::kernels::vectorised;

/// Witnesses are kept in groups of eight. Each group costs every cell of a search two tests.
const MAX_GROUPS: usize = 16;

/// The azimuths and elevations of a head's latest witnesses.
#[derive(Default)]
pub(super) struct Witnesses {
    groups: Vec<Sight>,
    count: usize,
}

/// Rectangles of poses that are illegal for one family.
#[derive(Default)]
pub(super) struct Holes(Vec<Rectangles>);

impl Witnesses {
    pub fn add(&mut self, direction: [f64; 2]) {
        let point = Sight::of_point(direction);
        let lane = self.count % INSTANTS;
        match self.groups.get_mut(self.count / INSTANTS % MAX_GROUPS) {
            Some(group) => group.copy_lane(&point, lane),
            None => self.groups.push(point),
        }
        self.count += 1;
    }

    pub fn groups(&self) -> &[Sight] {
        &self.groups
    }
}

impl Holes {
    /// Adds the poses, near a pan, that show the points once their axis has moved by a shift.
    pub fn cut(&mut self, lens: &Lens, points: &[Sight], shifts: &[[Lanes; 2]], near: f32) {
        cut(lens, points, shifts, near, &mut self.0);
    }

    /// Of the holes that hold a pose, the one that takes most of a cell, and the share of it.
    pub fn largest(&self, pose: Pose, cell: &Cell) -> Option<(Cell, f32)> {
        if self.0.is_empty() {
            return None;
        }
        largest(&self.0, pose, cell)
    }

    /// The work of `largest`.
    pub fn work(&self) -> usize {
        3 * self.0.len()
    }
}

vectorised! {
    fn cut(
        lens: &Lens,
        points: &[Sight],
        shifts: &[[Lanes; 2]],
        near: f32,
        into: &mut Vec<Rectangles>,
    ) {
        for points in points {
            let window = lens.window(points);
            for shift in shifts {
                into.push(window.shifted(shift, Lanes::ZERO, near));
            }
        }
    }
}

vectorised! {
    fn largest(holes: &[Rectangles], pose: Pose, cell: &Cell) -> Option<(Cell, f32)> {
        let point = Cell::around(pose, 0.0);
        let mut best = None;
        let mut most = 0.0;
        for holes in holes {
            let holding = holes.meet(&point);
            if !holding.any() {
                continue;
            }
            let shares = (overlap(holes, cell, 0) * overlap(holes, cell, 1)).only(holding);
            for (lane, share) in shares.0.into_iter().enumerate() {
                if share > most {
                    most = share;
                    best = Some((holes, lane));
                }
            }
        }
        let (holes, lane) = best?;
        let hole = Cell {
            low: holes.low.map(|low| low.0[lane]),
            high: holes.high.map(|high| high.0[lane]),
        };
        Some((hole, most))
    }
}

/// The share of a cell's side that each rectangle takes. It is above zero if they only touch.
#[inline(always)]
fn overlap(holes: &Rectangles, cell: &Cell, axis: usize) -> Lanes {
    let length = holes.high[axis].min(cell.high[axis]) - holes.low[axis].max(cell.low[axis]);
    (length + 1e-6) / (cell.side(axis) + 1e-6)
}
