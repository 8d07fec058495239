//! The state machine of an orbit scene. It shares the request book and the messages with the tower scenes.

pub(crate) mod commands;
pub(crate) mod overview;
mod persist;
pub(crate) mod progress;
pub(crate) mod replan;
mod reports;
#[cfg(test)]
pub(crate) mod tests;

use std::sync::Arc;
use std::time::Duration;

use chrono::TimeDelta;
use commands::OrbitState;
use progress::Tracker;

use super::action::OrbitAction;
use super::settings::OrbitSettings;
use crate::scene::{Action, Input, RequestBook, Stream, Time, after};

/// The longest between two plans, as the horizon moves on over new passes.
const MAX_PLAN_INTERVAL: Duration = Duration::from_mins(10);

#[derive(Debug)]
pub(crate) struct OrbitScene {
    settings: Arc<OrbitSettings>,
    requests: RequestBook,
    tracker: Tracker,
    books: OrbitState,
    /// When the job that is out was made.
    pending: Option<Time>,
    /// That job counts on something that has changed since.
    overtaken: bool,
    /// Something other than the requests calls for a plan.
    stale: bool,
    disconnected: bool,
    next_plan: Time,
    /// How far the clock is expected to move while a job runs, which is far on a fast clock.
    job_time: Duration,
    /// For each satellite, what has been said about its elements, so that it is said once.
    complaints: Vec<reports::Complaint>,
}

impl OrbitScene {
    pub(crate) fn new(settings: Arc<OrbitSettings>) -> Self {
        Self {
            requests: RequestBook::default(),
            tracker: Tracker::default(),
            books: OrbitState::default().fitted_to(&settings),
            pending: None,
            overtaken: false,
            stale: false,
            disconnected: false,
            next_plan: Time::MIN_UTC,
            job_time: settings.budget,
            complaints: vec![reports::Complaint::None; settings.satellites.len()],
            settings,
        }
    }

    pub(crate) fn books(&self) -> &OrbitState {
        &self.books
    }

    pub(crate) fn live_requests(&self, stream: Stream) -> usize {
        self.requests.count(stream)
    }

    /// Whether something has happened that no job has been told of.
    pub(crate) fn needs_plan(&self) -> bool {
        self.stale || self.requests.changed
    }

    /// Takes one input. Call [`Self::advance`] after a batch of them, so that a burst becomes one plan.
    pub(crate) fn handle(&mut self, input: Input, now: Time, actions: &mut Vec<Action>) {
        match input {
            Input::Submit(submission) => {
                self.tracker
                    .submit(&mut self.requests, submission, now, actions)
            }
            Input::Cancel { key, time } => self.requests.cancel(&key, time, now, actions),
            Input::Fleet(report) => self.take_report(report, now, actions),
            Input::Retained(input) if self.requests.has_heard(&input) => {
                actions.push(Action::Superseded)
            }
            Input::Retained(input) => self.handle(*input, now, actions),
            Input::ClockStepped { milliseconds } => {
                self.step_clock(TimeDelta::milliseconds(milliseconds), now)
            }
            Input::Disconnected => self.disconnected = true,
            Input::Connected { undelivered } => {
                undelivered
                    .into_iter()
                    .for_each(|satellite| self.send_again(satellite, now, actions));
                (self.disconnected, self.stale) = (false, true);
            }
            // Only tower scenes have cameras.
            _ => {}
        }
    }

    /// Does what is due, starts a job if one is needed, and says when to call again at the latest.
    pub(crate) fn advance(&mut self, now: Time, actions: &mut Vec<Action>) -> Option<Time> {
        let next_due = self.close_orders(now, actions);
        self.requests.advance(now, actions);
        if now >= self.next_plan {
            self.stale = true;
            self.next_plan = after(now, MAX_PLAN_INTERVAL.min(self.settings.horizon / 12));
        }
        if self.needs_plan() && self.pending.is_none() && !self.disconnected {
            let job = self.start_job(now, actions);
            actions.push(Action::Fleet(OrbitAction::Solve(Box::new(job))));
        }
        [next_due, self.requests.next_timer(), Some(self.next_plan)]
            .into_iter()
            .flatten()
            .min()
    }
}
