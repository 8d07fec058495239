//! One plan, packed to run on another thread, and turned into commands when it comes back.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use super::OrbitScene;
use super::commands::{CommandState, SatelliteCommand, Withdrawal};
use super::progress::Share;
use crate::orbit::action::{Listing, OrbitAction, OrbitPlan};
use crate::orbit::dynamics::TimeWindow;
use crate::orbit::planning::{Agenda, PlanningProblem, SatelliteState, Schedule, Termination};
use crate::orbit::{dynamics, planning};
use crate::scene::{Action, Serial, Time, after};

#[derive(Debug)]
pub(crate) struct OrbitJob {
    pub brief: PlanningProblem,
    names: Names,
}

/// What the indices in a brief and its schedule stand for.
#[derive(Debug)]
struct Names {
    imaging_requests: Vec<Serial>,
    /// For each satellite.
    committed: Vec<Vec<String>>,
}

#[derive(Debug)]
pub(crate) struct OrbitOutcome {
    pub schedule: Schedule,
    names: Names,
    offered: f64,
    /// Whoever ran the job measures this.
    pub solve_time: Duration,
}

struct Budget<'a>(&'a mut dyn FnMut(f64) -> f64);

impl oapd_solver::Cutoff for Budget<'_> {
    fn should_stop(&mut self, progress: oapd_solver::Progress) -> bool {
        self.share_spent(progress) >= 1.0
    }

    fn share_spent(&mut self, progress: oapd_solver::Progress) -> f64 {
        (self.0)(progress.reward)
    }
}

impl OrbitJob {
    pub(crate) fn run(self, budget: &mut dyn FnMut(f64) -> f64) -> OrbitOutcome {
        let offered = self
            .brief
            .imaging_requests
            .iter()
            .map(|wish| wish.value * (1.0 - wish.area.coverage()))
            .sum();
        OrbitOutcome {
            schedule: planning::schedule(&self.brief, &mut Budget(budget)),
            names: self.names,
            offered,
            solve_time: Duration::ZERO,
        }
    }
}

impl OrbitScene {
    pub(super) fn start_job(&mut self, now: Time, actions: &mut Vec<Action>) -> OrbitJob {
        (
            self.pending,
            self.stale,
            self.overtaken,
            self.requests.changed,
        ) = (Some(now), false, false, false);
        let settings = self.settings.clone();
        let satellites = settings
            .satellites
            .iter()
            .enumerate()
            .map(|(index, satellite)| {
                let elements = self.usable_elements(index, now, actions);
                let book = &self.books.satellites[index];
                let committed = book
                    .orders
                    .iter()
                    .map(|order| (order.shot.clone(), order.is_pending()))
                    .collect();
                SatelliteState {
                    satellite: satellite.limits.clone(),
                    elements,
                    online: book.offline_since.is_none(),
                    committed,
                }
            });
        let satellites = satellites.collect();
        let in_service = settings
            .stations
            .iter()
            .filter(|station| !self.books.offline_stations.contains(&station.id));
        let start = dynamics::seconds(after(now, settings.lead + self.job_time));
        let (serials, imaging_requests) = self.tracker.imaging_requests(&self.requests);
        let ids = self
            .books
            .satellites
            .iter()
            .map(|book| book.orders.iter().map(|order| order.id.clone()).collect());
        let brief = PlanningProblem {
            span: TimeWindow::new(
                start,
                dynamics::seconds(after(now, settings.horizon)).max(start + 1.0),
            ),
            satellites,
            stations: (!settings.stations.is_empty()).then(|| in_service.cloned().collect()),
            imaging_requests,
            hysteresis: settings.hysteresis,
            baseline: None,
        };
        OrbitJob {
            brief,
            names: Names {
                imaging_requests: serials,
                committed: ids.collect(),
            },
        }
    }

    pub(super) fn apply(&mut self, outcome: OrbitOutcome, now: Time, actions: &mut Vec<Action>) {
        let Some(started) = self.pending.take() else {
            return;
        };
        let taken = (now - started).to_std().unwrap_or_default();
        self.job_time = (taken * 3 / 2)
            .max(self.job_time * 3 / 4)
            .max(self.settings.budget)
            .min(self.settings.horizon / 2);
        if self.overtaken || self.disconnected || self.is_late(&outcome, now) {
            self.stale = true;
            return;
        }
        self.books.sequence += 1;
        let OrbitOutcome {
            schedule:
                Schedule {
                    agendas,
                    prospects,
                    reward,
                    termination,
                },
            names,
            offered,
            solve_time,
        } = outcome;
        let mut shares: Vec<Share> = prospects
            .into_iter()
            .map(|prospect| Share {
                commands: Vec::new(),
                prospect,
                last_due: None,
            })
            .collect();
        let (mut contacts, mut has_issued) = (Vec::new(), false);
        for (satellite, mut agenda) in agendas.into_iter().enumerate() {
            agenda
                .fault
                .iter()
                .for_each(|fault| self.condemn(satellite, fault, actions));
            contacts.extend(
                agenda
                    .contacts
                    .drain(..)
                    .map(|contact| (satellite, contact)),
            );
            has_issued |= agenda.entries.iter().any(|entry| entry.committed.is_none());
            self.withdraw(satellite, &agenda, &names, actions);
            self.issue(satellite, agenda, &names, &mut shares, now, actions);
        }
        let scheduled = shares
            .iter()
            .filter(|share| !share.commands.is_empty())
            .count();
        for (&serial, share) in names.imaging_requests.iter().zip(shares) {
            self.tracker
                .announce(&mut self.requests, serial, share, now, actions);
        }
        // A plan that ran out of time is carried on by the next, for as long as that gets anywhere.
        if termination == Termination::CutShort && has_issued {
            self.stale = true
        } else {
            self.tracker.age()
        }
        contacts.sort_by(|a, b| a.1.span.start.total_cmp(&b.1.span.start));
        actions.push(Action::Fleet(OrbitAction::Plan(OrbitPlan {
            sequence: self.books.sequence,
            issued: now,
            requests: names.imaging_requests.len(),
            scheduled,
            reward,
            coverage: if offered > 0.0 {
                (reward / offered).min(1.0)
            } else {
                1.0
            },
            settled: termination == Termination::Settled,
            solve_time,
            commands: self.listings(),
            contacts,
        })));
    }

    /// Whether the job took so long that one of its changes can no longer reach its satellite.
    fn is_late(&self, outcome: &OrbitOutcome, now: Time) -> bool {
        let too_late = dynamics::seconds(after(now, self.settings.lead));
        outcome
            .schedule
            .agendas
            .iter()
            .enumerate()
            .any(|(satellite, agenda)| {
                let new = agenda
                    .entries
                    .iter()
                    .filter(|entry| entry.committed.is_none())
                    .map(|entry| &entry.shot);
                let mut changed = new.chain(
                    self.dropped(satellite, agenda, &outcome.names)
                        .map(|order| &order.shot),
                );
                changed.any(|shot| {
                    shot.deadline(&self.settings.satellites[satellite].limits) < too_late
                })
            })
    }

    fn dropped(
        &self,
        satellite: usize,
        agenda: &Agenda,
        names: &Names,
    ) -> impl Iterator<Item = &SatelliteCommand> + use<'_> {
        let kept = agenda.entries.iter().filter_map(|entry| entry.committed);
        let kept: HashSet<String> = kept
            .map(|index| names.committed[satellite][index].clone())
            .collect();
        self.books.satellites[satellite]
            .orders
            .iter()
            .filter(move |order| !kept.contains(&order.id))
    }

    /// Goes before the new commands, which may need the time that these had.
    fn withdraw(
        &mut self,
        satellite: usize,
        agenda: &Agenda,
        names: &Names,
        actions: &mut Vec<Action>,
    ) {
        let dropped: Vec<SatelliteCommand> =
            self.dropped(satellite, agenda, names).cloned().collect();
        let (book, packets) = (
            &mut self.books.satellites[satellite],
            &self.settings.satellites[satellite].packets,
        );
        for SatelliteCommand {
            id, shot, counts, ..
        } in dropped
        {
            let counts = packets
                .as_ref()
                .zip(counts)
                .map(|(packets, counts)| book.count(packets, Some(counts.activity)));
            let withdrawal = Withdrawal {
                id,
                time: shot.time,
                counts,
            };
            book.withdrawals.push(withdrawal.clone());
            actions.push(Action::Fleet(OrbitAction::Withdraw {
                satellite,
                withdrawal,
            }));
        }
    }

    /// Makes the agenda the satellite's list of commands.
    fn issue(
        &mut self,
        satellite: usize,
        agenda: Agenda,
        names: &Names,
        shares: &mut [Share],
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        let (plan, book) = (self.books.sequence, &mut self.books.satellites[satellite]);
        let mut earlier: HashMap<String, SatelliteCommand> = book
            .orders
            .drain(..)
            .map(|order| (order.id.clone(), order))
            .collect();
        let mut numbers = 1..;
        for entry in agenda.entries {
            let order = if let Some(index) = entry.committed {
                // It may have been closed while the job ran.
                let Some(order) = earlier.remove(&names.committed[satellite][index]) else {
                    continue;
                };
                SatelliteCommand {
                    shot: entry.shot,
                    ..order
                }
            } else {
                let live = entry
                    .imaging_requests
                    .iter()
                    .filter_map(|&wish| self.requests.get(names.imaging_requests[wish]));
                let order = SatelliteCommand {
                    id: format!(
                        "{}-{plan}-{}-{}",
                        self.settings.id,
                        book.id,
                        numbers.next().unwrap_or(0)
                    ),
                    plan,
                    issued: now,
                    shot: entry.shot,
                    requests: live
                        .map(|(submission, _)| submission.key.id.to_string())
                        .collect(),
                    state: CommandState::Issued,
                    counts: self.settings.satellites[satellite]
                        .packets
                        .as_ref()
                        .map(|packets| book.count(packets, None)),
                };
                actions.push(Action::Fleet(OrbitAction::Command {
                    satellite,
                    order: Box::new(order.clone()),
                }));
                order
            };
            for &wish in &entry.imaging_requests {
                shares[wish].commands.push(order.id.clone());
                shares[wish].last_due = shares[wish].last_due.max(Some(order.due(&self.settings)));
            }
            book.orders.push(order);
        }
    }

    fn listings(&self) -> Vec<Listing> {
        let mut listings = Vec::new();
        for (satellite, book) in self.books.satellites.iter().enumerate() {
            listings.extend(book.orders.iter().map(
                |SatelliteCommand {
                     id, shot, state, ..
                 }| Listing {
                    satellite,
                    id: id.clone(),
                    time: shot.time,
                    state: *state,
                    downlink: shot.downlink.clone(),
                },
            ));
        }
        listings.sort_by(|a, b| a.time.total_cmp(&b.time));
        listings
    }
}
