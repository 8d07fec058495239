//! News of satellites and stations.

use super::OrbitScene;
use super::commands::CommandState;
use crate::orbit::action::{OrbitAction, OrbitInput};
use crate::orbit::dynamics::{Elements, OrbitError, TimeWindow};
use crate::orbit::{dynamics, planning};
use crate::scene::{Action, Rejection, Time};
use crate::text::{Fault, excerpt};

/// The worst that has been said of the elements in use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Complaint {
    None,
    Ageing,
    Unusable,
}

impl OrbitScene {
    pub(super) fn take_report(&mut self, report: OrbitInput, now: Time, actions: &mut Vec<Action>) {
        match report {
            OrbitInput::Elements {
                satellite,
                elements,
            } => self.take_elements(satellite, elements, now, actions),
            OrbitInput::Satellite { satellite, online } => {
                self.close_orders(now, actions);
                let since = &mut self.books.satellites[satellite].offline_since;
                if since.is_none() != online {
                    *since = (!online).then_some(dynamics::seconds(now));
                    self.overtake();
                }
            }
            OrbitInput::Station { station, online } => {
                let (id, offline) = (
                    &self.settings.stations[station].id,
                    &mut self.books.offline_stations,
                );
                let is_news = if online {
                    offline.remove(id)
                } else {
                    offline.insert(id.clone())
                };
                if is_news {
                    self.overtake();
                }
            }
            OrbitInput::Command {
                satellite,
                id,
                state,
            } => self.take_answer(satellite, &id, state, now, actions),
            OrbitInput::Solved(outcome) => self.apply(*outcome, now, actions),
        }
    }

    /// The satellite's elements, unless they have grown too old.
    pub(super) fn usable_elements(
        &mut self,
        satellite: usize,
        now: Time,
        actions: &mut Vec<Action>,
    ) -> Option<Elements> {
        let elements = self.books.satellites[satellite].elements.clone()?;
        match elements.check_age(now, self.settings.ages) {
            Ok(Some(warning)) if self.complaints[satellite] < Complaint::Ageing => {
                self.complaints[satellite] = Complaint::Ageing;
                actions.push(Action::Fleet(OrbitAction::Warn { satellite, warning }));
            }
            Ok(_) => {}
            Err(error) => {
                self.condemn(satellite, &error, actions);
                return None;
            }
        }
        Some(elements)
    }

    /// Says, once, that the elements in use can be used no longer.
    pub(super) fn condemn(
        &mut self,
        satellite: usize,
        error: &OrbitError,
        actions: &mut Vec<Action>,
    ) {
        if std::mem::replace(&mut self.complaints[satellite], Complaint::Unusable)
            != Complaint::Unusable
        {
            actions.push(self.refusal(satellite, None, error.to_string()));
        }
    }

    fn take_elements(
        &mut self,
        satellite: usize,
        elements: Elements,
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        let held = self.books.satellites[satellite].elements.as_ref();
        if held == Some(&elements) {
            return;
        }
        let horizon = TimeWindow::new(
            dynamics::seconds(now),
            dynamics::seconds(now) + self.settings.horizon.as_secs_f64(),
        );
        if let Err(error) = elements
            .check_age(now, self.settings.ages)
            .and_then(|_| planning::check_orbit(&elements, horizon))
        {
            return actions.push(self.refusal(satellite, None, error.to_string()));
        }
        match held {
            Some(held) if held.norad != elements.norad => {
                let reason = format!(
                    "these are elements of {}, and those in use are of {}",
                    elements.norad, held.norad
                );
                actions.push(self.refusal(satellite, None, reason));
            }
            // A retained message or an old file must not undo an update.
            Some(held)
                if held.age_seconds(now).abs() < elements.age_seconds(now).abs()
                    && held.epoch > elements.epoch =>
            {
                actions.push(Action::Superseded);
            }
            _ => {
                self.books.satellites[satellite].elements = Some(elements);
                self.complaints[satellite] = Complaint::None;
                self.overtake();
            }
        }
    }

    fn take_answer(
        &mut self,
        satellite: usize,
        id: &str,
        state: CommandState,
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        let book = &self.books.satellites[satellite];
        let reason = match book
            .orders
            .iter()
            .enumerate()
            .find(|(_, order)| order.id == id)
        {
            Some((_, order))
                if state == CommandState::Flown && order.shot.time > dynamics::seconds(now) =>
            {
                "the command is reported flown before its time".into()
            }
            Some((_, order))
                if state == CommandState::Failed && order.state == CommandState::Flown =>
            {
                "the command was reported flown, so its requests must be sent again".into()
            }
            // A picture that was given up may turn out to have been taken.
            Some((index, order))
                if order.is_pending()
                    || (order.state, state) == (CommandState::Failed, CommandState::Flown) =>
            {
                return self.set_state(satellite, index, state, now, actions);
            }
            None if state == CommandState::Failed
                && book
                    .withdrawals
                    .iter()
                    .all(|withdrawal| withdrawal.id != id) =>
            {
                format!(
                    "{} is no open command: a failure must be reported within confirm_after of the downlink",
                    excerpt(id)
                )
            }
            _ => return,
        };
        actions.push(self.refusal(satellite, Some(id), reason));
    }

    fn overtake(&mut self) {
        (self.stale, self.overtaken) = (true, true);
    }

    fn refusal(&self, satellite: usize, id: Option<&str>, reason: String) -> Action {
        let source = self.settings.satellite_id(satellite).into();
        Action::Reject(Rejection {
            stream: None,
            source,
            id: id.map(Into::into),
            fault: Fault::Invalid,
            reason,
        })
    }
}
