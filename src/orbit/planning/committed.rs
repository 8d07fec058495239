//! Issued commands onto the board at the start of a plan, and the board's frames into shots at its end.

use std::rc::Rc;

use super::acquisition::Acquisition;
use super::coverage::CoverageMap;
use super::frame::TimedFrame;
use super::timeline::{Commitment, Slot};
use super::working_schedule::WorkingSchedule;
use crate::orbit::dynamics;
use crate::orbit::dynamics::{Contact, TimeWindow};

/// New elements may move a command's footprint this far before the command is replaced.
const MAX_DRIFT_METRES: f64 = 200.0;
/// The same, for the ends of the contact that uplinks it.
const MAX_CONTACT_DRIFT_SECONDS: f64 = 5.0;

/// Puts back every command that is on board or still holds. Says which wishes may displace issued commands.
pub(super) fn restore(working: &mut WorkingSchedule) -> Vec<bool> {
    let problem = working.ephemerides.problem;
    let mut fresh: Vec<bool> = problem
        .imaging_requests
        .iter()
        .map(|request| request.fresh)
        .collect();
    for (satellite_index, own) in problem.satellites.iter().enumerate() {
        let is_on_board =
            |index: &usize| own.committed[*index].0.deadline(&own.satellite) < problem.span.start;
        let (fixed, commandable): (Vec<usize>, Vec<usize>) =
            (0..own.committed.len()).partition(is_on_board);
        fixed
            .into_iter()
            .for_each(|index| impose(working, satellite_index, index));
        for index in commandable {
            if !reinstate(working, satellite_index, index) {
                let lost = pinned_frame(&working.coverage_map, &own.committed[index].0, true);
                working
                    .coverage_map
                    .requests_of(&lost)
                    .into_iter()
                    .for_each(|request| fresh[request] = true);
            }
        }
    }
    prune(working);
    fresh
}

/// A frame that cannot move, serving every request that its time and angles suit.
pub(super) fn pinned_frame(
    coverage_map: &CoverageMap,
    acquisition: &Acquisition,
    delivers: bool,
) -> Rc<TimedFrame> {
    let under = coverage_map
        .under(&acquisition.footprint)
        .into_iter()
        .map(|(cell_index, _)| cell_index);
    let served = under.filter(|&cell_index| {
        delivers
            && coverage_map.imaging_requests[coverage_map.cells[cell_index].request]
                .accepts(acquisition)
    });
    Rc::new(TimedFrame::new(
        acquisition.footprint,
        TimeWindow::new(acquisition.time, acquisition.time),
        acquisition.time,
        served.collect(),
    ))
}

/// The shot with its footprint where its roll and pitch point by the newest elements.
fn reprojected(
    working: &WorkingSchedule,
    satellite_index: usize,
    acquisition: &Acquisition,
) -> Acquisition {
    let ephemeris = working.ephemerides.satellites[satellite_index]
        .ephemeris
        .as_ref()
        .filter(|_| acquisition.time >= working.ephemerides.problem.span.start);
    let centre = ephemeris.and_then(|ephemeris| {
        dynamics::ground_intercept(
            ephemeris,
            acquisition.time,
            acquisition.roll,
            acquisition.pitch,
        )
    });
    let moved = centre.filter(|&centre| centre.distance(acquisition.footprint.centre) > 1.0);
    Acquisition {
        footprint: moved.map_or(acquisition.footprint, |centre| {
            acquisition.footprint.moved_to(centre)
        }),
        ..acquisition.clone()
    }
}

pub(super) fn is_downlinked(acquisition: &Acquisition, working: &WorkingSchedule) -> bool {
    acquisition
        .downlink
        .as_ref()
        .is_some_and(|contact| contact.span.end < working.ephemerides.problem.span.start)
}

fn impose(working: &mut WorkingSchedule, satellite_index: usize, index: usize) {
    let (own, propagated) = (
        &working.ephemerides.problem.satellites[satellite_index],
        &working.ephemerides.satellites[satellite_index],
    );
    let (acquisition, delivers) = &own.committed[index];
    let is_taken = acquisition.time < working.ephemerides.problem.span.start;
    let frame = pinned_frame(
        &working.coverage_map,
        &reprojected(working, satellite_index, acquisition),
        *delivers && (own.online || is_taken),
    );
    working.coverage_map.add(&frame);
    let is_downlinked = is_downlinked(acquisition, working);
    let Some(timeline) = &mut working.timelines[satellite_index] else {
        return;
    };
    let way = timeline.storage_contacts(
        frame.window,
        acquisition
            .downlink
            .as_ref()
            .and_then(|contact| propagated.find(contact)),
    );
    let (held, booked) = match way {
        _ if is_downlinked => (0..0, false),
        Some(held) => (held, true),
        None => (
            timeline.first_to_end_after(acquisition.time)..propagated.contacts.len(),
            false,
        ),
    };
    timeline.impose(&frame, Commitment::OnBoard(index), held, booked);
}

/// Says whether the command can stay as it was issued.
fn reinstate(working: &mut WorkingSchedule, satellite_index: usize, index: usize) -> bool {
    let (problem, propagated) = (
        working.ephemerides.problem,
        &working.ephemerides.satellites[satellite_index],
    );
    let (acquisition, delivers) = &problem.satellites[satellite_index].committed[index];
    let acquisition = reprojected(working, satellite_index, acquisition);
    let still_holds = |uplink: &Contact| {
        let now = propagated.find(uplink).map(|contact| {
            propagated.contacts[contact]
                .span
                .widened(MAX_CONTACT_DRIFT_SECONDS)
        });
        now.is_some_and(|now| now.contains(uplink.span.start) && now.contains(uplink.span.end))
    };
    let is_on_target = acquisition
        .footprint
        .centre
        .distance(acquisition.target.geocentric())
        <= MAX_DRIFT_METRES;
    if !(*delivers && is_on_target && acquisition.uplink.as_ref().is_none_or(still_holds)) {
        return false;
    }
    let frame = pinned_frame(&working.coverage_map, &acquisition, true);
    let downlink = acquisition
        .downlink
        .as_ref()
        .and_then(|contact| propagated.find(contact));
    let Some(timeline) = &working.timelines[satellite_index] else {
        return false;
    };
    let Some(insertion) = timeline.reinsertion(&frame, downlink) else {
        return false;
    };
    working.coverage_map.add(&frame);
    let marginal_value = working.marginal_value(&frame).0;
    working.coverage_map.remove(&frame);
    working.add(
        satellite_index,
        &frame,
        insertion,
        Commitment::Issued(index),
        -problem.hysteresis * marginal_value,
    )
}

/// Drops the frames that no request needs, the latest first.
pub(super) fn prune(working: &mut WorkingSchedule) {
    for satellite_index in 0..working.timelines.len() {
        for position in (0..working.slots(satellite_index).len()).rev() {
            let Slot {
                frame, commitment, ..
            } = working.slots(satellite_index)[position].clone();
            let is_needed = match commitment {
                Commitment::OnBoard(_) => true,
                // Withdrawing is a change too, so an issued command stays while it adds anything at all.
                Commitment::Issued(_) => {
                    working.marginal_value(&frame).0 > 1e-12 * working.coverage_map.reward()
                }
                Commitment::New { .. } => working.marginal_value(&frame).1,
            };
            if !is_needed {
                working.remove(satellite_index, position);
            }
        }
    }
}
