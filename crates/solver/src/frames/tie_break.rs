//! Tie-breaking: choosing, among frames that earn the same, those that suit real cameras.

use super::{Assignment, LineSearch, TIE};
use crate::aabb::AXES;
use crate::cutoff::{Stoppable, WorkMeter};
use crate::model::Model;

const MAX_SWEEP_SLIDES: usize = 32;

/// Goes back to previous frames that are still as good, drops frames that add nothing, and places
/// the rest well within their slack. The assignment is legal and as good after a stop too.
pub(crate) fn break_ties(
    model: &Model,
    assignment: &mut Assignment,
    reward: f64,
    previous: &Assignment,
    line_search: &mut LineSearch,
    meter: &mut WorkMeter,
) -> Stoppable {
    let tie = TIE * reward;
    restore_previous(model, assignment, previous, tie, meter)?;
    // New frames go first, so that of two over the same requests the one already there stays.
    for new in [true, false] {
        for frame in (0..assignment.placements.len()).rev() {
            let is_new = !previous.placements.contains(&assignment.placements[frame]);
            if is_new == new && gain(model, assignment, frame, meter)? <= tie {
                assignment.remove(frame);
            }
        }
    }
    for frame in 0..assignment.placements.len() {
        if !previous.placements.contains(&assignment.placements[frame]) {
            centre_in_slack(model, assignment, frame, tie, line_search, meter)?;
        }
    }
    Ok(())
}

fn gain(
    model: &Model,
    assignment: &Assignment,
    frame: usize,
    meter: &mut WorkMeter,
) -> Stoppable<f64> {
    meter.spend(1000)?;
    model.gain(
        &assignment.placements[frame..=frame],
        &assignment.others(frame),
        meter,
    )
}

fn restore_previous(
    model: &Model,
    assignment: &mut Assignment,
    previous: &Assignment,
    tie: f64,
    meter: &mut WorkMeter,
) -> Stoppable {
    for old in &previous.placements {
        if assignment.placements.contains(old) {
            continue;
        }
        for frame in 0..assignment.placements.len() {
            let new = assignment.placements[frame];
            if previous.placements.contains(&new) || !model.overlap(old, &new) {
                continue;
            }
            let mut restored = assignment.clone();
            restored.remove(frame);
            if restored.add(model, *old, model.classes_for(old))
                && gain(model, &restored, restored.placements.len() - 1, meter)?
                    >= gain(model, assignment, frame, meter)? - tie
            {
                *assignment = restored;
                break;
            }
        }
    }
    Ok(())
}

/// A threat flush with an edge is lost at its next twitch, so a frame goes to the middle of its
/// slack. One that cuts a swept request goes to the low end instead, leaving the remainder in one
/// piece.
fn centre_in_slack(
    model: &Model,
    assignment: &mut Assignment,
    frame: usize,
    tie: f64,
    line_search: &mut LineSearch,
    meter: &mut WorkMeter,
) -> Stoppable {
    let own = model.footprint(&assignment.placements[frame]);
    let mut swept = model
        .demands
        .iter()
        .filter(|demand| demand.swept && demand.aabb.overlaps(&own));
    let sweeping = swept.any(|demand| demand.aabb.clipped_to(&own) != demand.aabb);
    // A sweeping frame may have far to go, and dropping may clear its way to the left again.
    for _ in 0..if sweeping { MAX_SWEEP_SLIDES } else { 1 } {
        let mut moved = assignment.clone();
        for axis in AXES {
            let profile = line_search.profile(model, &moved, 1 << frame, axis, [1.0; 2], meter)?;
            let here = profile.partition_point(|point| point.0 < 0.0);
            let low = end_of_slack(profile[..here].iter().rev(), tie);
            let high = end_of_slack(profile[here..].iter(), tie);
            let middle = (low + high) / 2.0;
            let distance = if sweeping {
                low
            } else if model.units.exact {
                middle
            } else {
                middle.round()
            };
            moved.slide(model, frame, axis, distance);
        }
        // The profile's running sums can lose a slight request beside a very intense one.
        if moved.placements == assignment.placements
            || gain(model, &moved, frame, meter)?
                < gain(model, assignment, frame, meter)? - 2.0 * tie
        {
            break;
        }
        *assignment = moved;
    }
    Ok(())
}

/// The last distance along a gain profile before the reward changes by more than `tie`.
fn end_of_slack<'a>(profile: impl Iterator<Item = &'a (f64, f64)>, tie: f64) -> f64 {
    let level = profile.take_while(|(_, gain)| gain.abs() <= tie);
    level.last().map_or(0.0, |&(distance, _)| distance)
}
