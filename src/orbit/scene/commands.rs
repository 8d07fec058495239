//! The commands that have been issued, and all else about the fleet that must outlive a restart.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::OrbitScene;
use crate::orbit::action::OrbitAction;
use crate::orbit::dynamics;
use crate::orbit::dynamics::{Elements, Seconds};
use crate::orbit::planning::Acquisition;
use crate::orbit::settings::{OrbitSettings, PacketSettings, SatelliteSettings};
use crate::scene::{Action, Time};

/// A picture that no contact can bring down is given up after this long.
const STRANDED_SECONDS: f64 = 2.0 * 86_400.0;
/// A packet's sequence count has 14 bits.
const SEQUENCE_COUNTS: u16 = 1 << 14;

/// Satellites and stations are named by id, so it still fits after the configuration has changed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct OrbitState {
    /// Of the last plan. Command ids are made from it.
    pub sequence: u64,
    /// In the order of the settings.
    pub satellites: Vec<SatelliteLog>,
    pub offline_stations: BTreeSet<String>,
}

/// One satellite's.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct SatelliteLog {
    pub id: String,
    /// The last good ones.
    pub elements: Option<Elements>,
    pub offline_since: Option<Seconds>,
    /// In order of time, each until its picture is down.
    pub orders: Vec<SatelliteCommand>,
    /// Each until its picture would have been taken, in case it must be sent again.
    pub withdrawals: Vec<Withdrawal>,
    /// The next for each APID.
    pub sequence_counts: BTreeMap<u16, u16>,
}

/// A command. What it tells the satellite never changes: another takes its place.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SatelliteCommand {
    pub id: String,
    pub plan: u64,
    pub issued: Time,
    pub shot: Acquisition,
    /// The ids of the requests that it served when it was issued.
    pub requests: Vec<String>,
    pub state: CommandState,
    pub counts: Option<PacketCounts>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "OrderState")]
pub(crate) enum CommandState {
    Issued,
    Accepted,
    Failed,
    Flown,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Withdrawal {
    pub id: String,
    pub time: Seconds,
    pub counts: Option<PacketCounts>,
}

/// The sequence counts of a packet to the on-board schedule, and of the activity that it inserts or deletes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct PacketCounts {
    pub packet: u16,
    pub activity: u16,
}

impl OrbitState {
    pub(super) fn fitted_to(mut self, settings: &OrbitSettings) -> Self {
        let mut by_id: BTreeMap<String, SatelliteLog> = self
            .satellites
            .into_iter()
            .map(|book| (book.id.clone(), book))
            .collect();
        let book = |satellite: &SatelliteSettings| {
            let mut book = by_id.remove(&satellite.limits.id).unwrap_or_default();
            book.elements
                .take_if(|elements| satellite.norad.is_some_and(|norad| norad != elements.norad));
            SatelliteLog {
                id: satellite.limits.id.clone(),
                ..book
            }
        };
        self.satellites = settings.satellites.iter().map(book).collect();
        self
    }
}

impl SatelliteLog {
    /// Numbers a packet, and its activity too unless that has a number.
    pub(super) fn count(
        &mut self,
        packets: &PacketSettings,
        activity: Option<u16>,
    ) -> PacketCounts {
        let mut next = |apid| {
            let count = self.sequence_counts.entry(apid).or_default();
            std::mem::replace(count, (*count + 1) % SEQUENCE_COUNTS)
        };
        PacketCounts {
            packet: next(packets.apid),
            activity: activity.unwrap_or_else(|| next(packets.payload_apid)),
        }
    }
}

impl SatelliteCommand {
    /// Whether a picture is still expected from it.
    pub(super) fn is_pending(&self) -> bool {
        matches!(self.state, CommandState::Issued | CommandState::Accepted)
    }

    /// When its picture is on the ground, if it has a way there.
    fn landing(&self) -> Option<Seconds> {
        let at_once = self
            .shot
            .uplink
            .is_none()
            .then_some(self.shot.time + self.shot.exposure / 2.0);
        self.shot
            .downlink
            .as_ref()
            .map(|contact| contact.span.end)
            .or(at_once)
    }

    /// When it is closed, whether or not the ground system has said how it went.
    pub(super) fn due(&self, settings: &OrbitSettings) -> Time {
        dynamics::moment(
            self.landing()
                .map_or(self.shot.time + STRANDED_SECONDS, |landing| {
                    landing + settings.confirm_after.as_secs_f64()
                }),
        )
    }
}

impl OrbitScene {
    /// Settles the commands whose time has come, and says when the next one's does.
    pub(super) fn close_orders(&mut self, now: Time, actions: &mut Vec<Action>) -> Option<Time> {
        let (seconds, mut verdicts) = (dynamics::seconds(now), Vec::new());
        for (satellite, book) in self.books.satellites.iter().enumerate() {
            let was_offline = |time| {
                book.offline_since
                    .is_some_and(|since| (since..=seconds).contains(&time))
            };
            for (index, order) in book
                .orders
                .iter()
                .enumerate()
                .filter(|(_, order)| order.is_pending())
            {
                if was_offline(order.shot.time) || order.landing().is_some_and(was_offline) {
                    verdicts.push((satellite, index, CommandState::Failed));
                } else if order.due(&self.settings) <= now {
                    verdicts.push((
                        satellite,
                        index,
                        order
                            .landing()
                            .map_or(CommandState::Failed, |_| CommandState::Flown),
                    ));
                }
            }
        }
        verdicts.into_iter().for_each(|(satellite, index, state)| {
            self.set_state(satellite, index, state, now, actions)
        });
        for book in &mut self.books.satellites {
            book.orders.retain(|order| order.due(&self.settings) > now);
            book.withdrawals
                .retain(|withdrawal| withdrawal.time > seconds);
        }
        self.books
            .satellites
            .iter()
            .flat_map(|book| &book.orders)
            .map(|order| order.due(&self.settings))
            .min()
    }

    pub(super) fn set_state(
        &mut self,
        satellite: usize,
        index: usize,
        state: CommandState,
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        let book = &mut self.books.satellites[satellite];
        book.orders[index].state = state;
        match state {
            CommandState::Flown => self.tracker.credit(
                &mut self.requests,
                &book.id,
                &book.orders[index],
                now,
                actions,
            ),
            CommandState::Failed => {
                self.tracker.lose(&book.orders[index]);
                self.stale = true;
            }
            CommandState::Issued | CommandState::Accepted => {}
        }
    }

    /// After messages for a satellite were lost. A command that can no longer go up, and that the ground system
    /// has not accepted, may have been among them, so its requests are planned again.
    pub(super) fn send_again(&mut self, satellite: usize, now: Time, actions: &mut Vec<Action>) {
        let book = &self.books.satellites[satellite];
        let withdrawals = book.withdrawals.iter().cloned();
        actions.extend(withdrawals.map(|withdrawal| {
            Action::Fleet(OrbitAction::Withdraw {
                satellite,
                withdrawal,
            })
        }));
        for index in 0..book.orders.len() {
            let order = &self.books.satellites[satellite].orders[index];
            let is_open = order
                .shot
                .deadline(&self.settings.satellites[satellite].limits)
                > dynamics::seconds(now);
            match order.state {
                CommandState::Issued if is_open => {
                    actions.push(Action::Fleet(OrbitAction::Command {
                        satellite,
                        order: Box::new(order.clone()),
                    }))
                }
                CommandState::Issued => {
                    self.set_state(satellite, index, CommandState::Failed, now, actions)
                }
                _ => {}
            }
        }
    }
}
