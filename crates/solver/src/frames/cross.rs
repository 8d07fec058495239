//! Recombining two choices of frames, neighbourhood by neighbourhood.

use super::{Roster, TIE};
use crate::bound::members;
use crate::cutoff::{Step, Watch};
use crate::model::{Model, Placement};

/// Groups of frames that overlap no others earn independently. Wherever the donor's frames in such a
/// group earn more than the roster's, and there are cameras for them, they take their place.
pub(crate) fn cross(model: &Model, roster: &mut Roster, donor: &Roster, watch: &mut Watch) -> Step {
    let mut fixed = roster.places.clone();
    fixed.retain(|place| donor.places.contains(place));
    let sides = [&*roster, donor].map(|side| {
        side.places
            .iter()
            .copied()
            .filter(|place| !fixed.contains(place))
            .collect::<Vec<_>>()
    });
    let mut left = sides
        .each_ref()
        .map(|side| (0..side.len()).fold(0u64, |all, frame| all | 1 << frame));
    while let Some(seed) = members(left[1]).next() {
        let [own, theirs] = neighbourhood(model, &sides, &mut left, sides[1][seed]);
        watch.spend(100 * (own.len() + theirs.len()) * sides[0].len())?;
        if model.gain(&theirs, &fixed, watch)? > model.gain(&own, &fixed, watch)? * (1.0 + TIE) {
            let mut crossed = roster.clone();
            for frame in (0..roster.places.len())
                .rev()
                .filter(|&frame| own.contains(&roster.places[frame]))
            {
                crossed.remove(frame);
            }
            if theirs
                .iter()
                .all(|place| crossed.add(model, *place, model.classes_for(place)))
            {
                *roster = crossed;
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
    while let Some(place) = queue.pop() {
        for (side, frames) in sides.iter().enumerate() {
            for frame in members(left[side]).filter(|&frame| model.overlap(&frames[frame], &place))
            {
                left[side] &= !(1 << frame);
                found[side].push(frames[frame]);
                queue.push(frames[frame]);
            }
        }
    }
    found
}
