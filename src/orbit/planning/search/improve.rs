//! Large neighbourhood search: takes a few frames out, plans again, and keeps the result if it is better.
//! Issued commands are left alone.

use rand::RngExt;

use super::greedy::{RankingWeights, Search};
use crate::geometry::{Point, Rect};
use crate::orbit::planning::evaluation::evaluate;
use crate::orbit::planning::pass_plane::frame_size;
use crate::orbit::planning::timeline::{Commitment, Slot};

/// The search has settled after this many fruitless tries for each new frame.
const PATIENCE: usize = 40;
/// The most frames that are taken out in a row, and that the solver places together.
const MAX_RUN: usize = 8;
const MAX_GROUP: usize = 6;

/// A satellite and a position in its timeline.
type SlotIndex = (usize, usize);

impl Search<'_, '_> {
    /// Says whether it settled before the time was up.
    pub(super) fn improve(&mut self) -> bool {
        let mut failures = 0;
        loop {
            let slot_indices = self.new_frames();
            if failures >= PATIENCE * slot_indices.len() || self.opportunities.tiles.is_empty() {
                return true;
            } else if !self.has_time() {
                return false;
            }
            let score = self.working.score();
            let slot_index = slot_indices[self.rng.random_range(0..slot_indices.len())];
            self.working.begin();
            match self.rng.random_range(0..10) {
                0..2 => self.regroup(slot_index, &slot_indices),
                2..4 => self.replan(self.neighbours(slot_index, &slot_indices), None),
                4..6 => self.replan_run(slot_index),
                _ => self.force_in(&slot_indices),
            }
            failures = if self.commit_if_better(score) {
                0
            } else {
                failures + 1
            };
        }
    }

    fn new_frames(&self) -> Vec<SlotIndex> {
        let all = (0..self.working.timelines.len()).flat_map(|satellite_index| {
            (0..self.working.slots(satellite_index).len()).map(move |at| (satellite_index, at))
        });
        all.filter(|&slot_index| self.is_new(slot_index)).collect()
    }

    fn slot(&self, (satellite_index, position): SlotIndex) -> &Slot {
        &self.working.slots(satellite_index)[position]
    }

    fn is_new(&self, (satellite_index, position): SlotIndex) -> bool {
        self.working
            .slots(satellite_index)
            .get(position)
            .is_some_and(|slot| matches!(slot.commitment, Commitment::New { .. }))
    }

    /// A frame and those of any pass that lie next to it on the ground, the nearest first.
    fn neighbours(&self, slot_index: SlotIndex, slot_indices: &[SlotIndex]) -> Vec<SlotIndex> {
        let mut near = slot_indices.to_vec();
        near.retain(|&other| self.separation(slot_index, other) < 1.5);
        near.sort_by(|&a, &b| {
            self.separation(slot_index, a)
                .total_cmp(&self.separation(slot_index, b))
        });
        near.truncate(MAX_GROUP);
        near
    }

    /// The distance between two footprints, as a share of that at which the circles round them touch.
    fn separation(&self, a: SlotIndex, b: SlotIndex) -> f64 {
        let a = &self.slot(a).frame.footprint;
        let b = &self.slot(b).frame.footprint;
        a.centre.distance(b.centre) / (a.radius() + b.radius())
    }

    /// Some frames in a row that include a position, or would if it were filled.
    fn run_at(&mut self, (satellite_index, position): SlotIndex) -> Vec<SlotIndex> {
        let longest = self.rng.random_range(1..=MAX_RUN);
        let length = self.rng.random_range(1..=longest);
        let first = position.saturating_sub(self.rng.random_range(0..length));
        (first..first + length)
            .map(|position| (satellite_index, position))
            .filter(|&slot_index| self.is_new(slot_index))
            .collect()
    }

    fn replan_run(&mut self, slot_index: SlotIndex) {
        let run = self.run_at(slot_index);
        self.replan(run, None);
    }

    /// Clears a way for a tile that has much left to offer.
    fn force_in(&mut self, slot_indices: &[SlotIndex]) {
        let draws = 1 << self.rng.random_range(1..6);
        let drawn: Vec<usize> = (0..draws)
            .map(|_| self.rng.random_range(0..self.opportunities.tiles.len()))
            .collect();
        let bounds = drawn.into_iter().map(|tile| {
            (
                self.opportunities.bound(tile, &self.working.coverage_map),
                tile,
            )
        });
        let Some((_, tile)) = bounds.max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return;
        };
        let Some(window) = self
            .candidates(tile)
            .first()
            .map(|candidate| candidate.frame.window)
        else {
            return;
        };
        let satellite_index = self.opportunities.segment_of(tile).satellite_index;
        let time = window.start + window.length() * self.rng.random::<f64>();
        let mut cleared = self.run_at((
            satellite_index,
            self.working
                .slots(satellite_index)
                .partition_point(|slot| slot.pointing.time < time),
        ));
        let storage_blockers = self.storage_blockers(satellite_index, window);
        if !storage_blockers.is_empty() {
            let blocker = (
                satellite_index,
                storage_blockers[self.rng.random_range(0..storage_blockers.len())],
            );
            cleared.extend(
                slot_indices
                    .iter()
                    .filter(|&&slot_index| slot_index == blocker),
            );
        }
        self.replan(cleared, Some(tile));
    }

    fn replan(&mut self, slot_indices: Vec<SlotIndex>, first: Option<usize>) {
        let removed = self.clear(slot_indices);
        if first.is_none_or(|tile| self.take_best(tile)) {
            self.refill(&removed);
        }
    }

    fn refill(&mut self, removed: &[(usize, Slot)]) {
        let weights = RankingWeights {
            cost_exponent: self.rng.random(),
            noise: 0.5 * self.rng.random::<f64>(),
        };
        self.fill(self.affected_tiles(removed), weights);
    }

    /// Has the solver slot_index a pass's neighbouring frames together, sometimes with one fewer.
    fn regroup(&mut self, slot_index: SlotIndex, slot_indices: &[SlotIndex]) {
        let commitment = self.slot(slot_index).commitment;
        let Commitment::New { segment: index } = commitment else {
            return;
        };
        let segment = &self.opportunities.segments[index];
        let same_pass: Vec<SlotIndex> = slot_indices
            .iter()
            .copied()
            .filter(|&other| self.slot(other).commitment == commitment)
            .collect();
        let removed = self.clear(self.neighbours(slot_index, &same_pass));
        let mut centres: Vec<Point> = removed
            .iter()
            .map(|(_, slot)| segment.plane.point(slot.frame.footprint.centre))
            .collect();
        if centres.len() > 1 && self.rng.random_ratio(1, 3) {
            centres.swap_remove(self.rng.random_range(0..centres.len()));
        }
        let (width, height) = frame_size(segment.satellite());

        let reaches: Vec<Rect> = centres
            .iter()
            .filter_map(|&(x, y)| {
                segment.within_swath(&Rect::new(x - width, y - height, 2.0 * width, 2.0 * height))
            })
            .map(|(reach, _)| reach)
            .collect();
        let coverage_map = &self.working.coverage_map;
        let near = removed.iter().flat_map(|(_, slot)| {
            coverage_map.near(
                slot.frame.footprint.centre,
                3.0 * slot.frame.footprint.radius(),
            )
        });

        let mut cells: Vec<usize> = near
            .filter(|&cell_index| self.opportunities.can_serve(index, cell_index))
            .collect();
        cells.sort_unstable();
        cells.dedup();
        for centre in self
            .placer
            .place(segment, coverage_map, &cells, &reaches, &centres)
        {
            let candidates = evaluate(
                &self.working.coverage_map,
                segment,
                segment.footprint(centre),
            )
            .candidates;
            if let Some((candidate, insertion)) = self
                .working
                .first_to_fit(segment.satellite_index, &candidates)
            {
                self.working
                    .take(segment.satellite_index, index, &candidate, insertion);
            }
        }
        self.refill(&removed);
    }
}
