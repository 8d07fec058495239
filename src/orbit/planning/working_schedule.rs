//! The plan in the making: timelines and ledger kept in step, and trials that can be taken back.

use std::rc::Rc;

use super::coverage::CoverageMap;
use super::ephemerides::Ephemerides;
use super::frame::{Candidate, TimedFrame};
use super::timeline::{Commitment, Insertion, Slot, Timeline};

/// A picture at the end of the horizon counts this much less than one at its start, so that ties go to the sooner.
const LATENESS_PENALTY: f64 = 0.002;

pub(super) struct WorkingSchedule<'a> {
    pub ephemerides: &'a Ephemerides<'a>,
    pub coverage_map: CoverageMap<'a>,
    /// `None` for a satellite that cannot be given work.
    pub timelines: Vec<Option<Timeline<'a>>>,
    /// The charge for any new frame, so that ties go to the plan with fewer.
    frame_penalty: f64,
    penalties: f64,
    transaction: Option<Transaction<'a>>,
}

/// What it takes to undo the changes since [`WorkingSchedule::begin`].
struct Transaction<'a> {
    penalties: f64,
    timelines: Vec<(usize, Timeline<'a>)>,
    /// Each frame, and whether it was added or removed.
    entries: Vec<(Rc<TimedFrame>, bool)>,
}

impl<'a> WorkingSchedule<'a> {
    pub(super) fn new(ephemerides: &'a Ephemerides<'a>, coverage_map: CoverageMap<'a>) -> Self {
        let timeline = |satellite_index| {
            Some(Timeline::new(
                &ephemerides.satellites[satellite_index],
                ephemerides.usable_ephemeris(satellite_index)?,
            ))
        };
        let values = coverage_map
            .imaging_requests
            .iter()
            .map(|request| request.value)
            .filter(|&value| value > 0.0);
        let frame_penalty = 1e-5 * values.reduce(f64::min).unwrap_or(0.0);
        let timelines = (0..ephemerides.satellites.len()).map(timeline).collect();
        Self {
            ephemerides,
            coverage_map,
            timelines,
            frame_penalty,
            penalties: 0.0,
            transaction: None,
        }
    }

    /// What the search raises.
    pub(super) fn score(&self) -> f64 {
        self.coverage_map.reward() - self.penalties
    }

    pub(super) fn slots(&self, satellite_index: usize) -> &[Slot] {
        self.timelines[satellite_index]
            .as_ref()
            .map_or(&[], |timeline| &timeline.slots)
    }

    /// The share of a frame's gain that counts, for how soon it comes.
    pub(super) fn promptness(&self, time: f64) -> f64 {
        let span = self.ephemerides.problem.span;
        1.0 - LATENESS_PENALTY * (time - span.start) / span.length()
    }

    pub(super) fn insertion(
        &self,
        satellite_index: usize,
        frame: &TimedFrame,
    ) -> Option<Insertion> {
        self.timelines[satellite_index]
            .as_ref()?
            .insertion(frame, None)
    }

    /// The first of these offers that fits.
    pub(super) fn first_to_fit(
        &self,
        satellite_index: usize,
        candidates: &[Candidate],
    ) -> Option<(Candidate, Insertion)> {
        candidates.iter().find_map(|candidate| {
            Some((
                candidate.clone(),
                self.insertion(satellite_index, &candidate.frame)?,
            ))
        })
    }

    pub(super) fn take(
        &mut self,
        satellite_index: usize,
        segment: Option<usize>,
        candidate: &Candidate,
        insertion: Insertion,
    ) -> bool {
        let penalty = self.frame_penalty
            + candidate.gain * (1.0 - self.promptness(candidate.frame.best_time));
        self.add(
            satellite_index,
            &candidate.frame,
            insertion,
            Commitment::New { segment },
            penalty,
        )
    }

    /// Puts a removed frame back, if it still fits and is still needed.
    pub(super) fn put_back(&mut self, satellite_index: usize, slot: &Slot) -> bool {
        let downlink = slot.held.clone().next_back();
        let insertion = self.timelines[satellite_index]
            .as_ref()
            .and_then(|timeline| timeline.insertion(&slot.frame, downlink));
        let insertion = insertion.filter(|_| self.coverage_map.needs(&slot.frame));
        insertion.is_some_and(|insertion| {
            self.add(
                satellite_index,
                &slot.frame,
                insertion,
                slot.commitment,
                slot.penalty,
            )
        })
    }

    pub(super) fn add(
        &mut self,
        satellite_index: usize,
        frame: &Rc<TimedFrame>,
        insertion: Insertion,
        commitment: Commitment,
        penalty: f64,
    ) -> bool {
        let added = self
            .edit(satellite_index)
            .is_some_and(|timeline| timeline.insert(frame, insertion, commitment, penalty));
        if added {
            self.enter(frame, true, penalty);
        }
        added
    }

    pub(super) fn remove(&mut self, satellite_index: usize, position: usize) -> Option<Slot> {
        let slot = self.edit(satellite_index)?.remove(position);
        self.enter(&slot.frame, false, -slot.penalty);
        Some(slot)
    }

    /// What the plan would lose with this frame, and whether any request would then lack it.
    pub(super) fn marginal_value(&mut self, frame: &Rc<TimedFrame>) -> (f64, bool) {
        let with = self.coverage_map.reward();
        self.coverage_map.remove(frame);
        let marginal_value = (
            with - self.coverage_map.reward(),
            self.coverage_map.needs(frame),
        );
        self.coverage_map.add(frame);
        marginal_value
    }

    pub(super) fn begin(&mut self) {
        self.transaction = Some(Transaction {
            penalties: self.penalties,
            timelines: Vec::new(),
            entries: Vec::new(),
        });
    }

    pub(super) fn commit(&mut self) {
        self.transaction = None;
    }

    pub(super) fn roll_back(&mut self) {
        let Some(transaction) = self.transaction.take() else {
            return;
        };
        for (frame, added) in transaction.entries.iter().rev() {
            self.enter(frame, !added, 0.0);
        }
        self.penalties = transaction.penalties;
        transaction
            .timelines
            .into_iter()
            .for_each(|(satellite_index, timeline)| {
                self.timelines[satellite_index] = Some(timeline)
            });
    }

    fn edit(&mut self, satellite_index: usize) -> Option<&mut Timeline<'a>> {
        let timeline = self.timelines[satellite_index].as_mut()?;
        if let Some(transaction) = self.transaction.as_mut().filter(|transaction| {
            transaction
                .timelines
                .iter()
                .all(|saved| saved.0 != satellite_index)
        }) {
            transaction
                .timelines
                .push((satellite_index, timeline.clone()));
        }
        Some(timeline)
    }

    fn enter(&mut self, frame: &Rc<TimedFrame>, added: bool, penalty: f64) {
        if added {
            self.coverage_map.add(frame)
        } else {
            self.coverage_map.remove(frame)
        }
        self.penalties += penalty;
        if let Some(transaction) = &mut self.transaction {
            transaction.entries.push((frame.clone(), added));
        }
    }
}
