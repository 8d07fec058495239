//! An orbit scene through restarts and steps of the clock.

use std::collections::BTreeMap;

use chrono::TimeDelta;

use super::OrbitScene;
use crate::scene::{Action, Edit, Input, Key, Machine, Record, State, StoredScene, Time};

impl Machine for OrbitScene {
    fn handle(&mut self, input: Input, now: Time, actions: &mut Vec<Action>) {
        self.handle(input, now, actions);
    }

    fn advance(&mut self, now: Time, actions: &mut Vec<Action>) -> Option<Time> {
        self.advance(now, actions)
    }

    fn restore(&mut self, memory: StoredScene, now: Time, actions: &mut Vec<Action>) {
        let step = memory.step_back(now);
        if let Some(State::Orbit(books)) = memory.state {
            self.books = books.fitted_to(&self.settings);
        }
        for (key, mut record) in memory.records {
            let history = if let Record::Live(kept) = &mut record {
                kept.history.take()
            } else {
                None
            };
            let serial = self
                .requests
                .restore((key, record), history.is_some(), now, actions);
            if let Some((serial, history)) = serial.zip(history) {
                self.tracker.restore(&self.requests, serial, history);
            }
        }
        step.into_iter().for_each(|step| self.step_clock(step, now));
    }

    fn take_edits(&mut self) -> BTreeMap<Key, Edit> {
        let mut edits = self.requests.take_edits();
        for (key, edit) in &mut edits {
            if let Some(Record::Live(kept)) = &mut edit.record {
                kept.history = self
                    .requests
                    .serial_of(key)
                    .and_then(|serial| self.tracker.history(serial));
            }
        }
        edits
    }

    fn state(&self) -> State {
        State::Orbit(self.books.clone())
    }
}

impl OrbitScene {
    /// Commands are for times of day, so they stand. Only the plan in the making is void.
    pub(super) fn step_clock(&mut self, step: TimeDelta, now: Time) {
        self.requests.step_clock(step, now);
        self.tracker.rewind_to(now);
        (self.next_plan, self.overtaken) = (now, true);
        self.pending = self.pending.map(|_| now);
    }
}
