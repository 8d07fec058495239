//! Recombining two choices of frames, neighbourhood by neighbourhood.

use super::{Assignment, TIE};
use crate::bits::set_bits;
use crate::cutoff::{Stoppable, WorkMeter};
use crate::model::{Model, Placement};

/// Groups of frames that overlap no others earn independently. Wherever the donor's frames in such
/// a group earn more than the assignment's, and there are cameras for them, they take their place.
pub(crate) fn crossover(
    model: &Model,
    assignment: &mut Assignment,
    donor: &Assignment,
    meter: &mut WorkMeter,
) -> Stoppable {
    let mut fixed = assignment.placements.clone();
    fixed.retain(|placement| donor.placements.contains(placement));
    let sides = [&*assignment, donor].map(|side| {
        side.placements
            .iter()
            .copied()
            .filter(|placement| !fixed.contains(placement))
            .collect::<Vec<_>>()
    });
    let mut left = sides
        .each_ref()
        .map(|side| (0..side.len()).fold(0u64, |all, frame| all | 1 << frame));
    while let Some(seed) = set_bits(left[1]).next() {
        let [own, theirs] = neighbourhood(model, &sides, &mut left, sides[1][seed]);
        meter.spend(100 * (own.len() + theirs.len()) * sides[0].len())?;
        if model.gain(&theirs, &fixed, meter)? > model.gain(&own, &fixed, meter)? * (1.0 + TIE) {
            let mut crossed = assignment.clone();
            for frame in (0..assignment.placements.len())
                .rev()
                .filter(|&frame| own.contains(&assignment.placements[frame]))
            {
                crossed.remove(frame);
            }
            if theirs
                .iter()
                .all(|placement| crossed.add(model, *placement, model.classes_for(placement)))
            {
                *assignment = crossed;
            }
        }
    }
    Ok(())
}

/// Takes from `left` the frames of both sides that a chain of overlaps joins to `seed`.
fn neighbourhood(
    model: &Model,
    sides: &[Vec<Placement>; 2],
    left: &mut [u64; 2],
    seed: Placement,
) -> [Vec<Placement>; 2] {
    let mut found = [Vec::new(), Vec::new()];
    let mut queue = vec![seed];
    while let Some(placement) = queue.pop() {
        for (side, frames) in sides.iter().enumerate() {
            for frame in
                set_bits(left[side]).filter(|&frame| model.overlap(&frames[frame], &placement))
            {
                left[side] &= !(1 << frame);
                found[side].push(frames[frame]);
                queue.push(frames[frame]);
            }
        }
    }
    found
}
