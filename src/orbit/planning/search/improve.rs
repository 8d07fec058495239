//! Takes a few frames out and plans again, keeping the result if it is better. Issued commands are left alone.

use rand::RngExt;

use super::{RankingWeights, Search};
use crate::geometry::{Point, Rect};
use crate::orbit::dynamics;
use crate::orbit::planning::frame::appraise;
use crate::orbit::planning::pass_plane::frame_size;
use crate::orbit::planning::timeline::{Role, Slot};

/// The search has settled after this many fruitless tries for each new frame.
const PATIENCE: usize = 40;
/// The most frames that are taken out in a row, and that the solver places together.
const MAX_RUN: usize = 8;
const MAX_GROUP: usize = 6;

/// A satellite and a position in its timeline.
type Place = (usize, usize);

impl Search<'_, '_> {
    /// Says whether it settled before the time was up.
    pub(super) fn improve(&mut self) -> bool {
        let mut fruitless = 0;
        loop {
            let places = self.new_frames();
            if fruitless >= PATIENCE * places.len() || self.survey.sites.is_empty() {
                return true;
            } else if !self.has_time() {
                return false;
            }
            let (score, place) = (
                self.board.score(),
                places[self.random.random_range(0..places.len())],
            );
            self.board.begin();
            match self.random.random_range(0..10) {
                0..2 => self.regroup(place, &places),
                2..4 => self.replan(self.neighbours(place, &places), None),
                4..6 => self.replan_run(place),
                _ => self.force_in(&places),
            }
            fruitless = if self.keep_if_better(score) {
                0
            } else {
                fruitless + 1
            };
        }
    }

    fn new_frames(&self) -> Vec<Place> {
        let all = (0..self.board.timelines.len())
            .flat_map(|craft| (0..self.board.slots(craft).len()).map(move |at| (craft, at)));
        all.filter(|&place| self.is_new(place)).collect()
    }

    fn slot(&self, (craft, position): Place) -> &Slot {
        &self.board.slots(craft)[position]
    }

    fn is_new(&self, (craft, position): Place) -> bool {
        self.board
            .slots(craft)
            .get(position)
            .is_some_and(|slot| matches!(slot.role, Role::New { .. }))
    }

    /// A frame and those of any pass that lie next to it on the ground, the nearest first.
    fn neighbours(&self, place: Place, places: &[Place]) -> Vec<Place> {
        let own = self.slot(place).frame.footprint;
        let apart = |other: Place| {
            let other = self.slot(other).frame.footprint;
            dynamics::distance(own.centre, other.centre) / (own.radius() + other.radius())
        };
        let mut near: Vec<Place> = places
            .iter()
            .copied()
            .filter(|&other| apart(other) < 1.5)
            .collect();
        near.sort_by(|&a, &b| apart(a).total_cmp(&apart(b)));
        near.truncate(MAX_GROUP);
        near
    }

    /// Some frames in a row that include a position, or would if it were filled.
    fn run_at(&mut self, (craft, position): Place) -> Vec<Place> {
        let longest = self.random.random_range(1..=MAX_RUN);
        let length = self.random.random_range(1..=longest);
        let first = position.saturating_sub(self.random.random_range(0..length));
        (first..first + length)
            .map(|position| (craft, position))
            .filter(|&place| self.is_new(place))
            .collect()
    }

    fn replan_run(&mut self, place: Place) {
        let run = self.run_at(place);
        self.replan(run, None);
    }

    /// Clears a way for a site that has much left to offer.
    fn force_in(&mut self, places: &[Place]) {
        let draws = 1 << self.random.random_range(1..6);
        let drawn: Vec<usize> = (0..draws)
            .map(|_| self.random.random_range(0..self.survey.sites.len()))
            .collect();
        let bounds = drawn
            .into_iter()
            .map(|site| (self.survey.bound(site, &self.board.ledger), site));
        let Some((_, site)) = bounds.max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return;
        };
        let Some(window) = self.offers(site).first().map(|offer| offer.frame.window) else {
            return;
        };
        let craft = self.survey.leg_of(site).craft;
        let time = window.start + window.length() * self.random.random::<f64>();
        let mut cleared = self.run_at((
            craft,
            self.board
                .slots(craft)
                .partition_point(|slot| slot.at.time < time),
        ));
        let hoarders = self.hoarders(craft, window);
        if !hoarders.is_empty() {
            let hoarder = (craft, hoarders[self.random.random_range(0..hoarders.len())]);
            cleared.extend(places.iter().filter(|&&place| place == hoarder));
        }
        self.replan(cleared, Some(site));
    }

    fn replan(&mut self, places: Vec<Place>, first: Option<usize>) {
        let removed = self.clear(places);
        if first.is_none_or(|site| self.take_best(site)) {
            self.refill(&removed);
        }
    }

    fn refill(&mut self, removed: &[(usize, Slot)]) {
        let taste = RankingWeights {
            thrift: self.random.random(),
            noise: 0.5 * self.random.random::<f64>(),
        };
        self.fill(self.heirs(removed), taste);
    }

    /// Has the solver place a pass's neighbouring frames together, sometimes with one fewer.
    fn regroup(&mut self, place: Place, places: &[Place]) {
        let role = self.slot(place).role;
        let Role::New { leg: Some(index) } = role else {
            return;
        };
        let leg = &self.survey.legs[index];
        let same_pass: Vec<Place> = places
            .iter()
            .copied()
            .filter(|&other| self.slot(other).role == role)
            .collect();
        let removed = self.clear(self.neighbours(place, &same_pass));
        let mut centres: Vec<Point> = removed
            .iter()
            .map(|(_, slot)| leg.plane.point(slot.frame.footprint.centre))
            .collect();
        if centres.len() > 1 && self.random.random_ratio(1, 3) {
            centres.swap_remove(self.random.random_range(0..centres.len()));
        }
        let (width, height) = frame_size(leg.flight.satellite);
        let around = |&(x, y): &Point| {
            leg.within_swath(&Rect::new(x - width, y - height, 2.0 * width, 2.0 * height))
        };
        let reaches: Vec<Rect> = centres
            .iter()
            .filter_map(around)
            .map(|(reach, _)| reach)
            .collect();
        let ledger = &self.board.ledger;
        let near = removed.iter().flat_map(|(_, slot)| {
            ledger.near(
                slot.frame.footprint.centre,
                3.0 * slot.frame.footprint.radius(),
            )
        });
        let is_in_view = |&account: &usize| {
            self.survey.sites_of[account]
                .iter()
                .any(|&site| self.survey.sites[site].leg == index)
        };
        let mut accounts: Vec<usize> = near.filter(is_in_view).collect();
        accounts.sort_unstable();
        accounts.dedup();
        for centre in self
            .placer
            .place(leg, ledger, &accounts, &reaches, &centres)
        {
            let offers = appraise(
                &self.board.ledger,
                leg,
                leg.plane.footprint(centre, leg.flight.satellite),
            )
            .offers;
            if let Some((offer, opening)) = self.board.first_to_fit(leg.craft, &offers) {
                self.board.take(leg.craft, Some(index), &offer, opening);
            }
        }
        self.refill(&removed);
    }
}
