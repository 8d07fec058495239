//! One satellite's frames in order, each as early as the slew before it allows.

use std::ops::Range;
use std::rc::Rc;

use super::ephemerides::PropagatedSatellite;
use super::frame::TimedFrame;
use super::slew::{Pointing, SLEW_MARGIN_DEGREES, SlewModel};
use crate::orbit::dynamics::{Ephemeris, Seconds, TimeWindow, next_millisecond};

pub(super) const MAX_FRAMES: usize = 5000;

#[derive(Clone)]
pub(super) struct Slot {
    pub frame: Rc<TimedFrame>,
    pub commitment: Commitment,
    /// What keeping the frame costs the search: a trifle for a new frame, and less than nothing for an issued one.
    pub penalty: f64,
    /// The contacts through which its picture is on board. The last of them brings it down, if it is booked.
    pub held: Range<usize>,
    pub booked: bool,
    pub pointing: Pointing,
    /// The latest that the frame could be taken without a later frame missing its window.
    latest: Pointing,
}

impl Slot {
    pub(super) fn is_movable(&self) -> bool {
        !matches!(self.commitment, Commitment::OnBoard(_))
    }

    /// The contact that is booked to bring the picture down.
    pub(super) fn downlink(&self) -> Option<usize> {
        self.held.clone().next_back().filter(|_| self.booked)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Commitment {
    /// Placed on the track segment of this index.
    New { segment: usize },
    /// The committed acquisition of this index, which can still be withdrawn.
    Issued(usize),
    /// The committed acquisition of this index, too late to withdraw.
    OnBoard(usize),
}

/// Where a frame would go.
pub(super) struct Insertion {
    position: usize,
    pointing: Pointing,
    held: Range<usize>,
    /// The seconds that the frame would take up.
    pub cost: f64,
}

#[derive(Clone)]
pub(super) struct Timeline<'a> {
    propagated: &'a PropagatedSatellite<'a>,
    slew: SlewModel<'a>,
    pub slots: Vec<Slot>,
    /// For each contact, the frames that it brings down, and those on board just before it ends.
    booked: Vec<u32>,
    held: Vec<u32>,
}

impl<'a> Timeline<'a> {
    pub(super) fn new(propagated: &'a PropagatedSatellite<'a>, ephemeris: &'a Ephemeris) -> Self {
        let none = vec![0; propagated.contacts.len()];
        Self {
            propagated,
            slew: SlewModel {
                satellite: propagated.satellite,
                ephemeris,
            },
            slots: Vec::new(),
            booked: none.clone(),
            held: none,
        }
    }

    /// The slots that come within `seconds` of a span.
    pub(super) fn around(&self, span: TimeWindow, seconds: f64) -> Range<usize> {
        self.position_at(span.start - seconds)..self.position_at(span.end + seconds)
    }

    /// How many slots come before a time.
    fn position_at(&self, time: Seconds) -> usize {
        self.slots.partition_point(|slot| slot.pointing.time < time)
    }

    /// Where the satellite looks in the slot before a position.
    fn pointing_before(&self, position: usize) -> Option<&Pointing> {
        self.slots[..position].last().map(|slot| &slot.pointing)
    }

    /// The contacts that a picture taken in this window would wait through: to the wanted one if that has room,
    /// or else to the first that has.
    pub(super) fn storage_contacts(
        &self,
        window: TimeWindow,
        wanted: Option<usize>,
    ) -> Option<Range<usize>> {
        let PropagatedSatellite {
            contacts,
            satellite,
            stores_pictures,
            ..
        } = self.propagated;
        if !stores_pictures {
            return Some(0..0);
        }
        let first = self.propagated.contact_after(window.end);

        let downlink = wanted
            .filter(|&wanted| wanted >= first)
            .into_iter()
            .chain(first..contacts.len())
            .find(|&contact| self.booked[contact] < contacts[contact].capacity(satellite))?;
        Some(self.first_to_end_after(window.start)..downlink + 1)
    }

    pub(super) fn first_to_end_after(&self, time: Seconds) -> usize {
        self.propagated.contacts.partition_point(|contact| {
            contact.span.end <= time - self.propagated.satellite.exposure / 2.0
        })
    }

    pub(super) fn has_storage(&self, contacts: &Range<usize>) -> bool {
        self.propagated.satellite.storage.is_none_or(|storage| {
            self.held[contacts.clone()]
                .iter()
                .all(|&held| held < storage)
        })
    }

    /// The place in the order where a frame adds the least slewing, if it fits anywhere.
    pub(super) fn insertion(
        &self,
        frame: &TimedFrame,
        downlink: Option<usize>,
    ) -> Option<Insertion> {
        let held = self
            .storage_contacts(frame.window, downlink)
            .filter(|held| self.has_storage(held) && self.slots.len() < MAX_FRAMES)?;
        let first = self
            .slots
            .partition_point(|slot| slot.latest.time < frame.window.start);
        let last = self
            .slots
            .partition_point(|slot| slot.pointing.time <= frame.window.end);
        (first.min(last)..=last)
            .filter_map(|position| self.insertion_at(position, frame, &held))
            .min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    fn insertion_at(
        &self,
        position: usize,
        frame: &TimedFrame,
        held: &Range<usize>,
    ) -> Option<Insertion> {
        let before = self.pointing_before(position);
        let after = self.slots.get(position);
        let min_turnaround = self.propagated.satellite.turnaround(0.0);
        if let (Some(before), Some(after)) = (before, after)
            && after.latest.time - before.time < 2.0 * min_turnaround
        {
            return None;
        }
        let pointing = self.slew.earliest(before, frame)?;
        if !after.is_none_or(|after| self.slew.slack(&pointing, &after.latest) >= 0.0) {
            return None;
        }
        let after = after.map(|slot| &slot.pointing);
        let added_seconds = self.slew.slew_seconds(before, Some(&pointing))
            + self.slew.slew_seconds(Some(&pointing), after)
            - self.slew.slew_seconds(before, after);
        Some(Insertion {
            position,
            pointing,
            held: held.clone(),
            cost: min_turnaround + added_seconds.max(0.0),
        })
    }

    /// The place of an issued command, which need not keep its margin again, if storage still allows it.
    pub(super) fn reinsertion(
        &self,
        frame: &TimedFrame,
        downlink: Option<usize>,
    ) -> Option<Insertion> {
        let held = self
            .storage_contacts(frame.window, downlink)
            .filter(|held| self.has_storage(held))?;
        let pointing = self.slew.pointing_at(frame, frame.window.start);
        let position = self.position_at(pointing.time);
        let margin = SLEW_MARGIN_DEGREES / self.propagated.satellite.degrees_per_second;
        let follows = self.slots[..position]
            .last()
            .is_none_or(|before| self.slew.slack(&before.pointing, &pointing) >= -margin);
        follows.then_some(Insertion {
            position,
            pointing,
            held,
            cost: 0.0,
        })
    }

    /// Puts a frame in, and later ones back as far as needed. It changes nothing and says so if one cannot go back.
    pub(super) fn insert(
        &mut self,
        frame: &Rc<TimedFrame>,
        insertion: Insertion,
        commitment: Commitment,
        penalty: f64,
    ) -> bool {
        let Insertion {
            position,
            pointing,
            held,
            ..
        } = insertion;
        let mut moved: Vec<Pointing> = Vec::new();
        for slot in &self.slots[position..] {
            let before = moved.last().unwrap_or(&pointing);
            if self.slew.slack(before, &slot.pointing) >= 0.0 {
                break;
            }
            let Some(later) = self.slew.earliest(Some(before), &slot.frame) else {
                return false;
            };
            moved.push(later);
        }
        let last = position + moved.len();
        for (slot, later) in self.slots[position..].iter_mut().zip(moved) {
            slot.pointing = later;
        }
        self.put(
            position,
            Slot {
                frame: frame.clone(),
                commitment,
                penalty,
                booked: !held.is_empty(),
                held,
                pointing,
                latest: pointing,
            },
        );
        self.update_latest(position..=last);
        true
    }

    /// Takes in a command that is on board, whatever it breaks.
    pub(super) fn impose(
        &mut self,
        frame: &Rc<TimedFrame>,
        commitment: Commitment,
        held: Range<usize>,
        booked: bool,
    ) {
        let pointing = self.slew.pointing_at(frame, frame.window.start);
        let position = self.position_at(pointing.time);
        self.put(
            position,
            Slot {
                frame: frame.clone(),
                commitment,
                penalty: 0.0,
                held,
                booked,
                pointing,
                latest: pointing,
            },
        );
    }

    /// Takes a frame out, and brings later ones forward.
    pub(super) fn remove(&mut self, position: usize) -> Slot {
        let slot = self.slots.remove(position);
        self.count(&slot, -1);
        let mut next = position;
        while let Some(current) = self.slots.get(next) {
            let sooner = self
                .slew
                .earliest(self.pointing_before(next), &current.frame);
            let Some(sooner) = sooner
                .filter(|sooner| sooner.time < current.pointing.time && self.fits(next, sooner))
            else {
                break;
            };
            self.slots[next].pointing = sooner;
            next += 1;
        }
        if let Some(before) = position.checked_sub(1) {
            self.update_latest(before..=before);
        }
        slot
    }

    /// Moves each frame towards its best time, as far as its neighbours allow. Nothing is put in afterwards.
    pub(super) fn relax(&mut self) {
        for position in (0..self.slots.len()).rev() {
            let Slot {
                frame, pointing, ..
            } = &self.slots[position];
            let wanted = self.slew.pointing_at(
                frame,
                next_millisecond(frame.window.nearest(frame.best_time)),
            );
            let next = self.slots.get(position + 1).map(|slot| &slot.pointing);
            let Some(latest) = self.slew.latest(next, frame) else {
                continue;
            };
            let better = if latest.time < wanted.time {
                latest
            } else {
                wanted
            };
            if better.time > pointing.time && self.fits(position, &better) {
                self.slots[position].pointing = better;
            }
        }
    }

    fn put(&mut self, position: usize, slot: Slot) {
        self.count(&slot, 1);
        self.slots.insert(position, slot);
    }

    fn count(&mut self, slot: &Slot, change: i32) {
        let downlink = slot.downlink().map(|contact| &mut self.booked[contact]);
        for count in self.held[slot.held.clone()].iter_mut().chain(downlink) {
            *count = count.saturating_add_signed(change);
        }
    }

    /// Works back from the end of the changed slots, until those before them are not affected.
    fn update_latest(&mut self, changed: std::ops::RangeInclusive<usize>) {
        for position in (0..=*changed.end()).rev() {
            let slot = &self.slots[position];
            let latest = self.slew.latest(
                self.slots.get(position + 1).map(|slot| &slot.latest),
                &slot.frame,
            );
            let latest = latest
                .filter(|latest| latest.time >= slot.pointing.time)
                .unwrap_or(slot.pointing);
            if position < *changed.start() && latest.time == slot.latest.time {
                break;
            }
            self.slots[position].latest = latest;
        }
    }

    fn fits(&self, position: usize, pointing: &Pointing) -> bool {
        self.slots[..position]
            .last()
            .is_none_or(|before| self.slew.slack(&before.pointing, pointing) >= 0.0)
            && self
                .slots
                .get(position + 1)
                .is_none_or(|after| self.slew.slack(pointing, &after.pointing) >= 0.0)
    }
}
