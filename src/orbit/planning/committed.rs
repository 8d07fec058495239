//! Issued commands onto the board at the start of a plan, and the board's frames into shots at its end.

use std::rc::Rc;

use super::coverage::CoverageLedger;
use super::ephemerides::Flight;
use super::frame::Frame;
use super::timeline::{Role, Slot};
use super::working_schedule::WorkingSchedule;
use super::{Acquisition, Agenda, Entry};
use crate::orbit::dynamics;
use crate::orbit::dynamics::{Contact, TimeWindow};

/// New elements may move a command's footprint this far before the command is replaced.
const MAX_DRIFT_METRES: f64 = 200.0;
/// The same, for the ends of the contact that uplinks it.
const MAX_CONTACT_DRIFT_SECONDS: f64 = 5.0;

/// Puts back every command that is on board or still holds. Says which wishes may displace issued commands.
pub(super) fn restore(board: &mut WorkingSchedule) -> Vec<bool> {
    let brief = board.sky.brief;
    let mut fresh: Vec<bool> = brief
        .imaging_requests
        .iter()
        .map(|wish| wish.fresh)
        .collect();
    for (craft, own) in brief.satellites.iter().enumerate() {
        let is_fixed =
            |index: &usize| own.committed[*index].0.deadline(&own.satellite) < brief.span.start;
        let (fixed, open): (Vec<usize>, Vec<usize>) = (0..own.committed.len()).partition(is_fixed);
        fixed
            .into_iter()
            .for_each(|index| impose(board, craft, index));
        for index in open {
            if !reinstate(board, craft, index) {
                let lost = pinned(&board.ledger, &own.committed[index].0, true);
                board
                    .ledger
                    .wishes_of(&lost)
                    .into_iter()
                    .for_each(|wish| fresh[wish] = true);
            }
        }
    }
    prune(board);
    fresh
}

/// A frame that cannot move, serving every request that its time and angles suit.
fn pinned(ledger: &CoverageLedger, shot: &Acquisition, delivers: bool) -> Rc<Frame> {
    let under = ledger
        .under(&shot.footprint)
        .into_iter()
        .map(|(account, _)| account);
    let served = under.filter(|&account| {
        delivers && ledger.imaging_requests[ledger.accounts[account].wish].accepts(shot)
    });
    Rc::new(Frame::new(
        shot.footprint,
        TimeWindow::new(shot.time, shot.time),
        shot.time,
        served.collect(),
    ))
}

/// The shot with its footprint where its roll and pitch point by the newest elements.
fn retraced(board: &WorkingSchedule, craft: usize, shot: &Acquisition) -> Acquisition {
    let track = board.sky.flights[craft]
        .track
        .as_ref()
        .filter(|_| shot.time >= board.sky.brief.span.start);
    let centre = track.and_then(|track| dynamics::trace(track, shot.time, shot.roll, shot.pitch));
    let moved = centre.filter(|&centre| dynamics::distance(centre, shot.footprint.centre) > 1.0);
    Acquisition {
        footprint: moved.map_or(shot.footprint, |centre| shot.footprint.moved_to(centre)),
        ..shot.clone()
    }
}

fn is_down(shot: &Acquisition, board: &WorkingSchedule) -> bool {
    shot.downlink
        .as_ref()
        .is_some_and(|contact| contact.span.end < board.sky.brief.span.start)
}

fn impose(board: &mut WorkingSchedule, craft: usize, index: usize) {
    let (own, flight) = (
        &board.sky.brief.satellites[craft],
        &board.sky.flights[craft],
    );
    let (shot, delivers) = &own.committed[index];
    let is_taken = shot.time < board.sky.brief.span.start;
    let frame = pinned(
        &board.ledger,
        &retraced(board, craft, shot),
        *delivers && (own.online || is_taken),
    );
    board.ledger.add(&frame);
    let is_down = is_down(shot, board);
    let Some(timeline) = &mut board.timelines[craft] else {
        return;
    };
    let way = timeline.way_down(
        frame.window,
        shot.downlink
            .as_ref()
            .and_then(|contact| flight.find(contact)),
    );
    let (held, booked) = match way {
        _ if is_down => (0..0, false),
        Some(held) => (held, true),
        None => (
            timeline.first_to_end_after(shot.time)..flight.contacts.len(),
            false,
        ),
    };
    timeline.impose(&frame, Role::Fixed(index), held, booked);
}

/// Says whether the command can stay as it was issued.
fn reinstate(board: &mut WorkingSchedule, craft: usize, index: usize) -> bool {
    let (brief, flight) = (board.sky.brief, &board.sky.flights[craft]);
    let (shot, delivers) = &brief.satellites[craft].committed[index];
    let shot = retraced(board, craft, shot);
    let still_holds = |uplink: &Contact| {
        let now = flight.find(uplink).map(|contact| {
            flight.contacts[contact]
                .span
                .widened(MAX_CONTACT_DRIFT_SECONDS)
        });
        now.is_some_and(|now| now.contains(uplink.span.start) && now.contains(uplink.span.end))
    };
    let is_on_target =
        dynamics::distance(shot.footprint.centre, shot.target.geocentric()) <= MAX_DRIFT_METRES;
    if !(*delivers && is_on_target && shot.uplink.as_ref().is_none_or(still_holds)) {
        return false;
    }
    let frame = pinned(&board.ledger, &shot, true);
    let downlink = shot
        .downlink
        .as_ref()
        .and_then(|contact| flight.find(contact));
    let Some(timeline) = &board.timelines[craft] else {
        return false;
    };
    let Some(opening) = timeline.reopening(&frame, downlink) else {
        return false;
    };
    board.ledger.add(&frame);
    let worth = board.worth(&frame).0;
    board.ledger.remove(&frame);
    board.add(
        craft,
        &frame,
        opening,
        Role::Issued(index),
        -brief.hysteresis * worth,
    )
}

/// Drops the frames that no request needs, the latest first.
fn prune(board: &mut WorkingSchedule) {
    for craft in 0..board.timelines.len() {
        for position in (0..board.slots(craft).len()).rev() {
            let Slot { frame, role, .. } = board.slots(craft)[position].clone();
            let is_needed = match role {
                Role::Fixed(_) => true,
                // Withdrawing is a change too, so an issued command stays while it adds anything at all.
                Role::Issued(_) => board.worth(&frame).0 > 1e-12 * board.ledger.reward(),
                Role::New { .. } => board.worth(&frame).1,
            };
            if !is_needed {
                board.remove(craft, position);
            }
        }
    }
}

pub(super) fn finish(board: &mut WorkingSchedule) -> Vec<Agenda> {
    prune(board);
    board
        .timelines
        .iter_mut()
        .flatten()
        .for_each(|timeline| timeline.relax());
    let (sky, horizon) = (board.sky, board.sky.brief.span);
    let agenda = |(craft, flight): (usize, &Flight)| {
        let entries = match board.timelines[craft].take() {
            Some(timeline) => timeline
                .slots
                .iter()
                .filter_map(|slot| entry(board, craft, slot))
                .collect(),
            None => on_board(board, craft),
        };
        let contacts = flight
            .contacts
            .iter()
            .filter(|contact| contact.station.is_some() && contact.span.start <= horizon.end);
        Agenda {
            entries,
            contacts: contacts.cloned().collect(),
            fault: flight.fault.clone(),
        }
    };
    sky.flights.iter().enumerate().map(agenda).collect()
}

fn entry(board: &mut WorkingSchedule, craft: usize, slot: &Slot) -> Option<Entry> {
    let flight = &board.sky.flights[craft];
    let downlink = slot
        .held
        .clone()
        .next_back()
        .filter(|_| slot.booked)
        .map(|contact| flight.contacts[contact].clone());
    if let Role::Issued(index) | Role::Fixed(index) = slot.role {
        let shot = &board.sky.brief.satellites[craft].committed[index].0;
        let downlink = if is_down(shot, board) {
            shot.downlink.clone()
        } else {
            downlink
        };
        let shot = Acquisition {
            footprint: slot.frame.footprint,
            downlink,
            ..shot.clone()
        };
        return Some(Entry {
            shot,
            committed: Some(index),
            imaging_requests: board.ledger.wishes_of(&slot.frame),
        });
    }
    let (time, footprint, (roll, pitch)) = (
        slot.at.time,
        slot.frame.footprint,
        slot.at.sight.roll_and_pitch(),
    );
    let shot = Acquisition {
        time,
        exposure: flight.satellite.exposure,
        target: footprint.place(),
        roll,
        pitch,
        off_nadir: dynamics::off_nadir(flight.track.as_ref()?, time, footprint.centre)?,
        sun_elevation: dynamics::sun_elevation(time, footprint.centre),
        footprint,
        uplink: flight.uplink(time).cloned(),
        downlink,
    };
    // Now that its time is known, it may suit requests that its whole window did not.
    board.ledger.remove(&slot.frame);
    let frame = pinned(&board.ledger, &shot, true);
    board.ledger.add(&frame);
    Some(Entry {
        shot,
        committed: None,
        imaging_requests: board.ledger.wishes_of(&frame),
    })
}

/// The commands of a satellite that is out of service, which cannot be called back.
fn on_board(board: &WorkingSchedule, craft: usize) -> Vec<Entry> {
    let (own, now) = (
        &board.sky.brief.satellites[craft],
        board.sky.brief.span.start,
    );
    let fixed = own
        .committed
        .iter()
        .enumerate()
        .filter(|(_, (shot, _))| shot.deadline(&own.satellite) < now);
    let entry = |(index, (shot, delivers)): (usize, &(Acquisition, bool))| {
        let frame = pinned(
            &board.ledger,
            shot,
            *delivers && (own.online || shot.time < now),
        );
        Entry {
            shot: shot.clone(),
            committed: Some(index),
            imaging_requests: board.ledger.wishes_of(&frame),
        }
    };
    fixed.map(entry).collect()
}
