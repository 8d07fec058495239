//! How the reward changes as a group of frames slides along one axis.

use super::Roster;
use crate::bound::members;
use crate::cutoff::{Step, Watch};
use crate::model::{Band, Item, Model};
use crate::span::{Span, larger, smaller};

#[derive(Debug, Default)]
pub(crate) struct Slider {
    /// Distances at which the slope changes, and by how much.
    bends: Vec<(f64, f64)>,
    profile: Vec<(f64, f64)>,
    still: Vec<Span>,
    moving: Vec<Span>,
    pieces: Vec<Span>,
    holes: Vec<Span>,
    nearby: Vec<u32>,
    near: Vec<Item>,
    near_rates: Vec<f64>,
}

impl Slider {
    /// The gain at each distance where it bends, in order, over the legal slides of up to `shares` of a
    /// frame down and up. It is linear in between. `group` has one bit for each frame that moves.
    pub fn profile(
        &mut self,
        model: &Model,
        roster: &Roster,
        group: u64,
        axis: usize,
        shares: [f64; 2],
        watch: &mut Watch,
    ) -> Step<&[(f64, f64)]> {
        let range = members(group).map(|frame| legal_slides(model, roster, frame, axis, shares));
        let range = range.fold([f64::NEG_INFINITY, f64::INFINITY], |all, own| {
            [larger(all[0], own[0]), smaller(all[1], own[1])]
        });
        self.bends.clear();
        self.bends
            .extend([(range[0], 0.0), (0.0, 0.0), (range[1], 0.0)]);
        for band in Band::between(roster.places.iter().map(|place| model.resolution(place))) {
            let earning = (0..roster.places.len())
                .filter(|&frame| model.resolution(&roster.places[frame]) <= band.finer);

            self.still.clear();
            self.still.extend(
                earning
                    .clone()
                    .filter(|frame| group >> frame & 1 == 0)
                    .flat_map(|frame| model.copies(model.span(&roster.places[frame]))),
            );
            self.moving.clear();
            for frame in earning.filter(|frame| group >> frame & 1 == 1) {
                self.pieces.clear();
                model
                    .span(&roster.places[frame])
                    .each_piece_outside(&self.moving, &mut |piece| self.pieces.push(piece));
                self.moving
                    .extend(model.copies(model.span(&roster.places[frame])));
                for piece in 0..self.pieces.len() {
                    self.add_bends(model, band, self.pieces[piece], axis, range, watch)?;
                }
            }
        }
        watch.spend(20 * self.bends.len())?;
        self.bends.sort_unstable_by_key(|bend| bend.0 as i64);
        self.profile.clear();
        let mut at = range[0];
        let mut gain = 0.0;
        let mut slope = 0.0;
        for bends in self.bends.chunk_by(|a, b| a.0 == b.0) {
            gain += slope * (bends[0].0 - at);
            at = bends[0].0;
            slope += bends.iter().map(|bend| bend.1).sum::<f64>();
            self.profile.push((at, gain));
        }
        let staying = self
            .profile
            .iter()
            .find(|point| point.0 == 0.0)
            .map_or(0.0, |point| point.1);
        for point in &mut self.profile {
            point.1 -= staying;
        }
        Ok(&self.profile)
    }

    /// For each axis, what a frame gains by a step down and by a step up, if those it abuts move with it.
    pub fn slopes(
        &mut self,
        model: &Model,
        roster: &Roster,
        frame: usize,
        watch: &mut Watch,
    ) -> Step<[[f64; 2]; 2]> {
        let own = model.span(&roster.places[frame]);
        let resolution = model.resolution(&roster.places[frame]);
        let around = own.grown([1.0; 2]);
        let others = roster.places[..frame]
            .iter()
            .chain(&roster.places[frame + 1..]);
        let levels = others
            .clone()
            .filter(|place| model.overlap(place, &roster.places[frame]))
            .map(|place| model.resolution(place).max(resolution));
        self.near.clear();
        self.nearby.clear();
        model.select_all(&around, &mut self.nearby);
        self.near
            .extend(self.nearby.iter().map(|&index| model.items[index as usize]));
        let mut slopes = [[0.0; 2]; 2];
        for band in Band::between(levels.chain([resolution])) {
            let copies = others
                .clone()
                .filter(|place| model.resolution(place) <= band.finer)
                .flat_map(|place| model.copies(model.span(place)));
            self.holes.clear();
            self.holes.extend(copies.filter(|copy| copy.overlaps(&own)));
            self.near_rates.clear();
            self.near_rates
                .extend(self.near.iter().map(|item| model.rate_in(item, band)));
            for (axis, slopes) in slopes.iter_mut().enumerate() {
                let [below, bottom, top, above] = [
                    own.low[axis] - 1.0,
                    own.low[axis],
                    own.high[axis] - 1.0,
                    own.high[axis],
                ]
                .map(|start| self.uncovered_reward(own.with_range(axis, start, start + 1.0)));
                *slopes = [slopes[0] + below - top, slopes[1] + above - bottom];
                watch.spend(model.items.len() + 15 * self.near.len())?;
            }
        }
        Ok(slopes)
    }

    /// What the items in `near` pay on the part of `strip` that is outside `holes`.
    fn uncovered_reward(&self, strip: Span) -> f64 {
        let mut reward = 0.0;
        strip.each_piece_outside(&self.holes, &mut |open| {
            let rewards = self.near.iter().zip(&self.near_rates).map(|(item, rate)| {
                let shared = item.span.within(&open);
                rate * larger(shared.side(0), 0.0) * larger(shared.side(1), 0.0)
            });
            reward += rewards.sum::<f64>();
        });
        reward
    }

    fn add_bends(
        &mut self,
        model: &Model,
        band: Band,
        piece: Span,
        axis: usize,
        range: [f64; 2],
        watch: &mut Watch,
    ) -> Step {
        self.nearby.clear();
        model.select_all(
            &piece
                .shifted(axis, range[0])
                .hull(piece.shifted(axis, range[1])),
            &mut self.nearby,
        );
        watch.spend(model.items.len())?;
        // Only the ground that the piece's two ends pass over changes hands.
        let ends = [(piece.low[axis], -1.0), (piece.high[axis], 1.0)];
        for (edge, sign) in ends {
            let swept = piece.with_range(axis, edge + range[0], edge + range[1]);
            self.add_end_bends(model, band, swept, axis, (edge, sign), watch)?;
        }
        Ok(())
    }

    fn add_end_bends(
        &mut self,
        model: &Model,
        band: Band,
        swept: Span,
        axis: usize,
        (edge, sign): (f64, f64),
        watch: &mut Watch,
    ) -> Step {
        self.holes.clear();
        self.holes
            .extend(self.still.iter().filter(|frame| frame.overlaps(&swept)));
        let mut opening_slope = 0.0;
        for items in self.nearby.chunks(512) {
            let before = self.bends.len();
            for item in items
                .iter()
                .map(|&index| &model.items[index as usize])
                .filter(|item| item.span.overlaps(&swept))
            {
                let rate = model.rate_in(item, band);
                item.span
                    .within(&swept)
                    .each_piece_outside(&self.holes, &mut |open| {
                        let slope = sign * rate * open.side(1 - axis);
                        if open.low[axis] > swept.low[axis] {
                            self.bends.push((open.low[axis] - edge, slope));
                        } else {
                            opening_slope += slope;
                        }
                        if open.high[axis] < swept.high[axis] {
                            self.bends.push((open.high[axis] - edge, -slope));
                        }
                    });
            }
            watch.spend(2 * items.len() + 40 * (self.bends.len() - before))?;
        }
        self.bends.push((swept.low[axis] - edge, opening_slope));
        Ok(())
    }
}

/// How far a frame can slide each way without leaving what its class allows.
fn legal_slides(
    model: &Model,
    roster: &Roster,
    frame: usize,
    axis: usize,
    shares: [f64; 2],
) -> [f64; 2] {
    let place = &roster.places[frame];
    let at = place.corner[axis];
    let across = place.corner[1 - axis];
    let limits = shares.map(|share| (share * model.shapes[place.shape].size[axis]).ceil());
    let boxes = model.classes[roster.takers[frame]]
        .corners(place.shape)
        .flat_map(|&corners| model.copies(corners));
    let in_line =
        boxes.filter(|corners| corners.low[1 - axis] <= across && across <= corners.high[1 - axis]);
    let mut stretches: Vec<[f64; 2]> = in_line
        .map(|corners| [corners.low[axis] - at, corners.high[axis] - at])
        .collect();
    stretches.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    let mut joined = [f64::NEG_INFINITY; 2];
    for [start, end] in stretches {
        if start <= joined[1] {
            joined[1] = larger(joined[1], end);
        } else if start <= 0.0 {
            joined = [start, end];
        }
    }
    if joined[1] < 0.0 {
        [0.0; 2]
    } else {
        [larger(joined[0], -limits[0]), smaller(joined[1], limits[1])]
    }
}
