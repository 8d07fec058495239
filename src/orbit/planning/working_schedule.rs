//! The plan in the making: timelines and ledger kept in step, and trials that can be taken back.

use std::rc::Rc;

use super::coverage::CoverageLedger;
use super::ephemerides::Ephemerides;
use super::frame::{Frame, Offer};
use super::timeline::{Opening, Role, Slot, Timeline};

/// A picture at the end of the horizon counts this much less than one at its start, so that ties go to the sooner.
const LATENESS: f64 = 0.002;

pub(super) struct WorkingSchedule<'a> {
    pub sky: &'a Ephemerides<'a>,
    pub ledger: CoverageLedger<'a>,
    /// `None` for a satellite that cannot be given work.
    pub timelines: Vec<Option<Timeline<'a>>>,
    /// The charge for any new frame, so that ties go to the plan with fewer.
    frame_charge: f64,
    charges: f64,
    trial: Option<Trial<'a>>,
}

/// What it takes to undo the changes since [`WorkingSchedule::begin`].
struct Trial<'a> {
    charges: f64,
    timelines: Vec<(usize, Timeline<'a>)>,
    /// Each frame, and whether it was added or removed.
    entries: Vec<(Rc<Frame>, bool)>,
}

impl<'a> WorkingSchedule<'a> {
    pub(super) fn new(sky: &'a Ephemerides<'a>, ledger: CoverageLedger<'a>) -> Self {
        let timeline = |craft| {
            Some(Timeline::new(
                &sky.flights[craft],
                sky.working_track(craft)?,
            ))
        };
        let values = ledger
            .imaging_requests
            .iter()
            .map(|wish| wish.value)
            .filter(|&value| value > 0.0);
        let frame_charge = 1e-5 * values.reduce(f64::min).unwrap_or(0.0);
        let timelines = (0..sky.flights.len()).map(timeline).collect();
        Self {
            sky,
            ledger,
            timelines,
            frame_charge,
            charges: 0.0,
            trial: None,
        }
    }

    /// What the search raises.
    pub(super) fn score(&self) -> f64 {
        self.ledger.reward() - self.charges
    }

    pub(super) fn slots(&self, craft: usize) -> &[Slot] {
        self.timelines[craft]
            .as_ref()
            .map_or(&[], |timeline| &timeline.slots)
    }

    /// The share of a frame's gain that counts, for how soon it comes.
    pub(super) fn promptness(&self, time: f64) -> f64 {
        let span = self.sky.brief.span;
        1.0 - LATENESS * (time - span.start) / span.length()
    }

    pub(super) fn opening(&self, craft: usize, frame: &Frame) -> Option<Opening> {
        self.timelines[craft].as_ref()?.opening(frame, None)
    }

    /// The first of these offers that fits.
    pub(super) fn first_to_fit(&self, craft: usize, offers: &[Offer]) -> Option<(Offer, Opening)> {
        offers
            .iter()
            .find_map(|offer| Some((offer.clone(), self.opening(craft, &offer.frame)?)))
    }

    pub(super) fn take(
        &mut self,
        craft: usize,
        leg: Option<usize>,
        offer: &Offer,
        opening: Opening,
    ) -> bool {
        let charge = self.frame_charge + offer.gain * (1.0 - self.promptness(offer.frame.best));
        self.add(craft, &offer.frame, opening, Role::New { leg }, charge)
    }

    /// Puts a removed frame back, if it still fits and is still needed.
    pub(super) fn put_back(&mut self, craft: usize, slot: &Slot) -> bool {
        let downlink = slot.held.clone().next_back();
        let opening = self.timelines[craft]
            .as_ref()
            .and_then(|timeline| timeline.opening(&slot.frame, downlink));
        let opening = opening.filter(|_| self.ledger.needs(&slot.frame));
        opening.is_some_and(|opening| self.add(craft, &slot.frame, opening, slot.role, slot.charge))
    }

    pub(super) fn add(
        &mut self,
        craft: usize,
        frame: &Rc<Frame>,
        opening: Opening,
        role: Role,
        charge: f64,
    ) -> bool {
        let added = self
            .edit(craft)
            .is_some_and(|timeline| timeline.insert(frame, opening, role, charge));
        if added {
            self.enter(frame, true, charge);
        }
        added
    }

    pub(super) fn remove(&mut self, craft: usize, position: usize) -> Option<Slot> {
        let slot = self.edit(craft)?.remove(position);
        self.enter(&slot.frame, false, -slot.charge);
        Some(slot)
    }

    /// What the plan would lose with this frame, and whether any request would then lack it.
    pub(super) fn worth(&mut self, frame: &Rc<Frame>) -> (f64, bool) {
        let with = self.ledger.reward();
        self.ledger.remove(frame);
        let worth = (with - self.ledger.reward(), self.ledger.needs(frame));
        self.ledger.add(frame);
        worth
    }

    pub(super) fn begin(&mut self) {
        self.trial = Some(Trial {
            charges: self.charges,
            timelines: Vec::new(),
            entries: Vec::new(),
        });
    }

    pub(super) fn keep(&mut self) {
        self.trial = None;
    }

    pub(super) fn undo(&mut self) {
        let Some(trial) = self.trial.take() else {
            return;
        };
        for (frame, added) in trial.entries.iter().rev() {
            self.enter(frame, !added, 0.0);
        }
        self.charges = trial.charges;
        trial
            .timelines
            .into_iter()
            .for_each(|(craft, timeline)| self.timelines[craft] = Some(timeline));
    }

    fn edit(&mut self, craft: usize) -> Option<&mut Timeline<'a>> {
        let timeline = self.timelines[craft].as_mut()?;
        if let Some(trial) = self
            .trial
            .as_mut()
            .filter(|trial| trial.timelines.iter().all(|saved| saved.0 != craft))
        {
            trial.timelines.push((craft, timeline.clone()));
        }
        Some(timeline)
    }

    fn enter(&mut self, frame: &Rc<Frame>, added: bool, charge: f64) {
        if added {
            self.ledger.add(frame)
        } else {
            self.ledger.remove(frame)
        }
        self.charges += charge;
        if let Some(trial) = &mut self.trial {
            trial.entries.push((frame.clone(), added));
        }
    }
}
