//! One satellite's frames in order, each as early as the slew before it allows.
//!
//! A line of sight moves as the satellite does, so every slew is timed between the two real ones.

use std::ops::Range;
use std::rc::Rc;

use super::ephemerides::Flight;
use super::frame::Frame;
use crate::orbit::dynamics::{Ephemeris, Seconds, Sight, TimeWindow, next_millisecond};

pub(super) const MAX_FRAMES: usize = 5000;
/// Covers the rounding of commanded angles.
const SLEW_MARGIN_DEGREES: f64 = 0.01;
/// A slew is timed to within this.
const PRECISION_SECONDS: f64 = 0.02;

#[derive(Clone)]
pub(super) struct Slot {
    pub frame: Rc<Frame>,
    pub role: Role,
    /// What keeping it costs the search: a trifle for a new frame, and less than nothing for an issued one.
    pub charge: f64,
    /// The contacts through which its picture is on board. The last of them brings it down, if it is booked.
    pub held: Range<usize>,
    pub booked: bool,
    pub at: Aim,
    /// The latest that it could be without a later frame missing its window.
    latest: Aim,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Placed on this leg of the survey, if by the search.
    New { leg: Option<usize> },
    /// The standing command of this index, which can still be withdrawn.
    Issued(usize),
    /// The same, once it is on board.
    Fixed(usize),
}

#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub time: Seconds,
    pub sight: Sight,
}

/// Where a frame would go.
pub(super) struct Opening {
    position: usize,
    at: Aim,
    held: Range<usize>,
    /// The seconds that it would take up.
    pub cost: f64,
}

#[derive(Clone)]
pub(super) struct Timeline<'a> {
    flight: &'a Flight<'a>,
    track: &'a Ephemeris,
    pub slots: Vec<Slot>,
    /// For each contact, the frames that it brings down, and those on board just before it ends.
    booked: Vec<u32>,
    held: Vec<u32>,
}

impl<'a> Timeline<'a> {
    pub(super) fn new(flight: &'a Flight<'a>, track: &'a Ephemeris) -> Self {
        let none = vec![0; flight.contacts.len()];
        Self {
            flight,
            track,
            slots: Vec::new(),
            booked: none.clone(),
            held: none,
        }
    }

    /// The slots that come within `seconds` of a span.
    pub(super) fn around(&self, span: TimeWindow, seconds: f64) -> Range<usize> {
        let before = |time: Seconds| self.slots.partition_point(|slot| slot.at.time < time);
        before(span.start - seconds)..before(span.end + seconds)
    }

    /// The contacts that a picture taken in this window would wait through: to the wanted one if that has room,
    /// or else to the first that has.
    pub(super) fn way_down(
        &self,
        window: TimeWindow,
        wanted: Option<usize>,
    ) -> Option<Range<usize>> {
        let Flight {
            contacts,
            satellite,
            stores,
            ..
        } = self.flight;
        if !stores {
            return Some(0..0);
        }
        let first = self.flight.contact_after(window.end);
        let has_room =
            |&contact: &usize| self.booked[contact] < contacts[contact].capacity(satellite);
        let downlink = wanted
            .filter(|&wanted| wanted >= first)
            .into_iter()
            .chain(first..contacts.len())
            .find(has_room)?;
        Some(self.first_to_end_after(window.start)..downlink + 1)
    }

    pub(super) fn first_to_end_after(&self, time: Seconds) -> usize {
        self.flight.contacts.partition_point(|contact| {
            contact.span.end <= time - self.flight.satellite.exposure / 2.0
        })
    }

    pub(super) fn can_hold(&self, contacts: &Range<usize>) -> bool {
        self.flight.satellite.storage.is_none_or(|storage| {
            self.held[contacts.clone()]
                .iter()
                .all(|&held| held < storage)
        })
    }

    /// The place in the order where a frame adds the least slewing, if it fits anywhere.
    pub(super) fn opening(&self, frame: &Frame, downlink: Option<usize>) -> Option<Opening> {
        let held = self
            .way_down(frame.window, downlink)
            .filter(|held| self.can_hold(held) && self.slots.len() < MAX_FRAMES)?;
        let first = self
            .slots
            .partition_point(|slot| slot.latest.time < frame.window.start);
        let last = self
            .slots
            .partition_point(|slot| slot.at.time <= frame.window.end);
        let openings = (first.min(last)..=last).filter_map(|position| {
            let (before, after) = (
                self.slots[..position].last().map(|slot| &slot.at),
                self.slots.get(position),
            );
            let least = self.flight.satellite.turnaround(0.0);
            if before
                .zip(after)
                .is_some_and(|(before, after)| after.latest.time - before.time < 2.0 * least)
            {
                return None;
            }
            let at = self
                .earliest(before, frame)
                .filter(|at| after.is_none_or(|after| self.spare(at, &after.latest) >= 0.0))?;
            let after = after.map(|slot| &slot.at);
            let slewing = self.slewing(before, Some(&at)) + self.slewing(Some(&at), after)
                - self.slewing(before, after);
            Some(Opening {
                position,
                at,
                held: held.clone(),
                cost: least + slewing.max(0.0),
            })
        });
        openings.min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// The place of an issued command, which need not keep its margin again, if storage still allows it.
    pub(super) fn reopening(&self, frame: &Frame, downlink: Option<usize>) -> Option<Opening> {
        let held = self
            .way_down(frame.window, downlink)
            .filter(|held| self.can_hold(held))?;
        let at = self.aim(frame, frame.window.start);
        let position = self.slots.partition_point(|slot| slot.at.time < at.time);
        let margin = SLEW_MARGIN_DEGREES / self.flight.satellite.degrees_per_second;
        let follows = self.slots[..position]
            .last()
            .is_none_or(|before| self.spare(&before.at, &at) >= -margin);
        follows.then_some(Opening {
            position,
            at,
            held,
            cost: 0.0,
        })
    }

    /// Puts a frame in, and later ones back as far as needed. It changes nothing and says so if one cannot go back.
    pub(super) fn insert(
        &mut self,
        frame: &Rc<Frame>,
        opening: Opening,
        role: Role,
        charge: f64,
    ) -> bool {
        let Opening {
            position, at, held, ..
        } = opening;
        let mut moved: Vec<Aim> = Vec::new();
        for slot in &self.slots[position..] {
            let before = moved.last().unwrap_or(&at);
            if self.spare(before, &slot.at) >= 0.0 {
                break;
            }
            let Some(later) = self.earliest(Some(before), &slot.frame) else {
                return false;
            };
            moved.push(later);
        }
        let last = position + moved.len();
        self.slots[position..]
            .iter_mut()
            .zip(moved)
            .for_each(|(slot, later)| slot.at = later);
        self.put(
            position,
            Slot {
                frame: frame.clone(),
                role,
                charge,
                booked: !held.is_empty(),
                held,
                at,
                latest: at,
            },
        );
        self.update_latest(position..=last);
        true
    }

    /// Takes in a command that is on board, whatever it breaks.
    pub(super) fn impose(
        &mut self,
        frame: &Rc<Frame>,
        role: Role,
        held: Range<usize>,
        booked: bool,
    ) {
        let at = self.aim(frame, frame.window.start);
        let position = self.slots.partition_point(|slot| slot.at.time < at.time);
        self.put(
            position,
            Slot {
                frame: frame.clone(),
                role,
                charge: 0.0,
                held,
                booked,
                at,
                latest: at,
            },
        );
    }

    /// Takes a frame out, and brings later ones forward.
    pub(super) fn remove(&mut self, position: usize) -> Slot {
        let slot = self.slots.remove(position);
        self.count(&slot, -1);
        let mut next = position;
        while let Some(current) = self.slots.get(next) {
            let sooner = self.earliest(
                self.slots[..next].last().map(|slot| &slot.at),
                &current.frame,
            );
            let Some(sooner) =
                sooner.filter(|sooner| sooner.time < current.at.time && self.fits(next, sooner))
            else {
                break;
            };
            self.slots[next].at = sooner;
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
            let Slot { frame, at, .. } = &self.slots[position];
            let wanted = self.aim(frame, next_millisecond(frame.window.nearest(frame.best)));
            let last = self.latest(self.slots.get(position + 1).map(|slot| &slot.at), frame);
            let better = last.map(|last| {
                if last.time < wanted.time {
                    last
                } else {
                    wanted
                }
            });
            if let Some(better) =
                better.filter(|better| better.time > at.time && self.fits(position, better))
            {
                self.slots[position].at = better;
            }
        }
    }

    fn put(&mut self, position: usize, slot: Slot) {
        self.count(&slot, 1);
        self.slots.insert(position, slot);
    }

    fn count(&mut self, slot: &Slot, change: i32) {
        let downlink = slot
            .held
            .clone()
            .next_back()
            .filter(|_| slot.booked)
            .map(|contact| &mut self.booked[contact]);
        for count in self.held[slot.held.clone()].iter_mut().chain(downlink) {
            *count = count.saturating_add_signed(change);
        }
    }

    /// Works back from the end of the changed slots, until those before them are not affected.
    fn update_latest(&mut self, changed: std::ops::RangeInclusive<usize>) {
        for position in (0..=*changed.end()).rev() {
            let slot = &self.slots[position];
            let latest = self.latest(
                self.slots.get(position + 1).map(|slot| &slot.latest),
                &slot.frame,
            );
            let latest = latest
                .filter(|latest| latest.time >= slot.at.time)
                .unwrap_or(slot.at);
            if position < *changed.start() && latest.time == slot.latest.time {
                break;
            }
            self.slots[position].latest = latest;
        }
    }

    fn fits(&self, position: usize, at: &Aim) -> bool {
        self.slots[..position]
            .last()
            .is_none_or(|before| self.spare(&before.at, at) >= 0.0)
            && self
                .slots
                .get(position + 1)
                .is_none_or(|after| self.spare(at, &after.at) >= 0.0)
    }

    fn aim(&self, frame: &Frame, time: Seconds) -> Aim {
        Aim {
            time,
            sight: Sight::new(self.track, time, frame.footprint.centre),
        }
    }

    /// The seconds left over between two exposures.
    fn spare(&self, from: &Aim, to: &Aim) -> f64 {
        to.time
            - from.time
            - self
                .flight
                .satellite
                .turnaround(from.sight.degrees_to(&to.sight) + SLEW_MARGIN_DEGREES)
    }

    /// The seconds of a slew, unless there is time for any slew at all.
    fn slewing(&self, from: Option<&Aim>, to: Option<&Aim>) -> f64 {
        let satellite = self.flight.satellite;
        let close = from
            .zip(to)
            .filter(|(from, to)| to.time - from.time < 2.0 * satellite.notice());
        close.map_or(0.0, |(from, to)| {
            from.sight.degrees_to(&to.sight) / satellite.degrees_per_second
        })
    }

    fn earliest(&self, before: Option<&Aim>, frame: &Frame) -> Option<Aim> {
        let Some(before) = before else {
            return Some(self.aim(frame, frame.window.start));
        };
        let start = frame
            .window
            .start
            .max(before.time + self.flight.satellite.turnaround(0.0));
        self.seek(frame, start, frame.window.end, 1.0, |at| {
            self.spare(before, at)
        })
    }

    fn latest(&self, after: Option<&Aim>, frame: &Frame) -> Option<Aim> {
        let Some(after) = after else {
            return Some(self.aim(frame, frame.window.end));
        };
        let end = frame
            .window
            .end
            .min(after.time - self.flight.satellite.turnaround(0.0));
        self.seek(frame, -end, -frame.window.start, -1.0, |at| {
            self.spare(at, after)
        })
    }

    /// The first time from `start` to `end` with time to spare, by secants. A `sign` of -1 runs the clock backwards.
    fn seek(
        &self,
        frame: &Frame,
        start: f64,
        end: f64,
        sign: f64,
        spare: impl Fn(&Aim) -> f64,
    ) -> Option<Aim> {
        const MAX_STEPS: usize = 8;
        let start = next_millisecond(start);
        let (mut time, mut previous, mut found) = (start, None::<(f64, f64)>, None);
        for _ in (0..MAX_STEPS).take_while(|_| start <= end) {
            let at = self.aim(frame, sign * time);
            let spare = spare(&at);
            found = if spare >= 0.0 { Some(at) } else { found };
            let slope = previous.map_or(1.0, |(then, had)| {
                ((spare - had) / (time - then)).clamp(0.1, 10.0)
            });
            let next = next_millisecond(time + (PRECISION_SECONDS / 2.0 - spare) / slope)
                .clamp(start, end);
            if next == time || (0.0..=PRECISION_SECONDS).contains(&spare) {
                break;
            }
            (previous, time) = (Some((time, spare)), next);
        }
        found
    }
}
