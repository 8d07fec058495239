//! How the reward changes as a group of frames slides along one axis.

use super::Roster;
use crate::solver::bound::members;
use crate::solver::cutoff::{Step, Watch};
use crate::solver::model::{Band, Model};
use crate::solver::span::{Span, larger, smaller};

#[derive(Debug, Default)]
pub(in crate::solver) struct Slider {
    /// Distances at which the slope changes, and by how much.
    bends: Vec<(f64, f64)>,
    profile: Vec<(f64, f64)>,
    still: Vec<Span>,
    moving: Vec<Span>,
    pieces: Vec<Span>,
    holes: Vec<Span>,
}

impl Slider {
    /// The gain at each distance where it bends, in order, over the legal slides of up to `share` of a
    /// frame either way. It is linear in between. `group` has one bit for each frame that moves.
    pub fn profile(
        &mut self,
        model: &Model,
        roster: &Roster,
        group: u64,
        axis: usize,
        share: f64,
        watch: &mut Watch,
    ) -> Step<&[(f64, f64)]> {
        let range = members(group).map(|frame| legal_slides(model, roster, frame, axis, share));
        let range = range
            .fold([f64::NEG_INFINITY, f64::INFINITY], |all, own| [larger(all[0], own[0]), smaller(all[1], own[1])]);
        self.bends.clear();
        self.bends.extend([(range[0], 0.0), (0.0, 0.0), (range[1], 0.0)]);
        for band in Band::between(roster.places.iter().map(|place| model.resolution(place))) {
            let earning =
                (0..roster.places.len()).filter(|&frame| model.resolution(&roster.places[frame]) <= band.finer);
            let span = |frame: usize| model.span(&roster.places[frame]);
            self.still.clear();
            self.still.extend(
                earning.clone().filter(|frame| group >> frame & 1 == 0).flat_map(|frame| model.copies(span(frame))),
            );
            self.moving.clear();
            for frame in earning.filter(|frame| group >> frame & 1 == 1) {
                self.pieces.clear();
                span(frame).each_piece_outside(&self.moving, &mut |piece| self.pieces.push(piece));
                self.moving.extend(model.copies(span(frame)));
                for piece in 0..self.pieces.len() {
                    self.add_bends(model, band, self.pieces[piece], axis, range, watch)?;
                }
            }
        }
        watch.spend(20 * self.bends.len())?;
        self.bends.sort_unstable_by_key(|bend| bend.0 as i64);
        self.profile.clear();
        let (mut at, mut gain, mut slope) = (range[0], 0.0, 0.0);
        for bends in self.bends.chunk_by(|a, b| a.0 == b.0) {
            (at, gain) = (bends[0].0, gain + slope * (bends[0].0 - at));
            slope += bends.iter().map(|bend| bend.1).sum::<f64>();
            self.profile.push((at, gain));
        }
        let staying = self.profile.iter().find(|point| point.0 == 0.0).map_or(0.0, |point| point.1);
        self.profile.iter_mut().for_each(|point| point.1 -= staying);
        Ok(&self.profile)
    }

    /// The overlap of a moving piece with an uncovered piece of a request rises, stays and falls.
    fn add_bends(
        &mut self,
        model: &Model,
        band: Band,
        piece: Span,
        axis: usize,
        range: [f64; 2],
        watch: &mut Watch,
    ) -> Step {
        let swept = piece.shifted(axis, range[0]).hull(piece.shifted(axis, range[1]));
        self.holes.clear();
        self.holes.extend(self.still.iter().filter(|frame| frame.overlaps(&swept)));
        let mut opening_slope = 0.0;
        for items in model.items.chunks(512) {
            let before = self.bends.len();
            for item in items.iter().filter(|item| item.span.overlaps(&swept)) {
                let rate = model.rate_in(item, band);
                item.span.within(&swept).each_piece_outside(&self.holes, &mut |open| {
                    let slope = rate * open.side(1 - axis);
                    for (edge, sign) in [(open.low[axis], slope), (open.high[axis], -slope)] {
                        for (distance, change) in [(edge - piece.high[axis], sign), (edge - piece.low[axis], -sign)] {
                            if distance <= range[0] {
                                opening_slope += change;
                            } else if distance < range[1] {
                                self.bends.push((distance, change));
                            }
                        }
                    }
                });
            }
            watch.spend(2 * items.len() + 40 * (self.bends.len() - before))?;
        }
        self.bends.push((range[0], opening_slope));
        Ok(())
    }
}

/// How far a frame can slide each way without leaving what its class allows.
fn legal_slides(model: &Model, roster: &Roster, frame: usize, axis: usize, share: f64) -> [f64; 2] {
    let place = &roster.places[frame];
    let (at, across) = (place.corner[axis], place.corner[1 - axis]);
    let limit = (share * model.shapes[place.shape].size[axis]).ceil();
    let boxes = model.classes[roster.takers[frame]].corners(place.shape).flat_map(|&corners| model.copies(corners));
    let in_line = boxes.filter(|corners| corners.low[1 - axis] <= across && across <= corners.high[1 - axis]);
    let mut stretches: Vec<[f64; 2]> =
        in_line.map(|corners| [corners.low[axis] - at, corners.high[axis] - at]).collect();
    stretches.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    let mut joined = [f64::NEG_INFINITY; 2];
    for [start, end] in stretches {
        if start <= joined[1] {
            joined[1] = larger(joined[1], end);
        } else if start <= 0.0 {
            joined = [start, end];
        }
    }
    if joined[1] < 0.0 { [0.0; 2] } else { [larger(joined[0], -limit), smaller(joined[1], limit)] }
}
