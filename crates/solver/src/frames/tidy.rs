//! Choosing, among frames that earn the same, those that suit real cameras.

use super::{Roster, Slider, TIE};
use crate::cutoff::{Step, Watch};
use crate::model::Model;
use crate::span::AXES;

const MAX_SWEEP_SLIDES: usize = 32;

/// Goes back to previous frames that are still as good, drops frames that add nothing, and places the
/// rest well within their slack. The roster is legal and as good after a stop too.
pub(crate) fn tidy(
    model: &Model,
    roster: &mut Roster,
    reward: f64,
    previous: &Roster,
    slider: &mut Slider,
    watch: &mut Watch,
) -> Step {
    let tie = TIE * reward;
    restore(model, roster, previous, tie, watch)?;

    // New frames go first, so that of two over the same requests the one already there stays.
    for new in [true, false] {
        for frame in (0..roster.places.len()).rev() {
            let is_new = !previous.places.contains(&roster.places[frame]);
            if is_new == new && gain(model, roster, frame, watch)? <= tie {
                roster.remove(frame);
            }
        }
    }
    for frame in 0..roster.places.len() {
        if !previous.places.contains(&roster.places[frame]) {
            settle(model, roster, frame, tie, slider, watch)?;
        }
    }
    Ok(())
}

fn gain(model: &Model, roster: &Roster, frame: usize, watch: &mut Watch) -> Step<f64> {
    watch.spend(1000)?;
    model.gain(&roster.places[frame..=frame], &roster.others(frame), watch)
}

fn restore(
    model: &Model,
    roster: &mut Roster,
    previous: &Roster,
    tie: f64,
    watch: &mut Watch,
) -> Step {
    for old in &previous.places {
        if roster.places.contains(old) {
            continue;
        }
        for frame in 0..roster.places.len() {
            let new = roster.places[frame];
            if previous.places.contains(&new) || !model.overlap(old, &new) {
                continue;
            }
            let mut restored = roster.clone();
            restored.remove(frame);
            if restored.add(model, *old, model.classes_for(old))
                && gain(model, &restored, restored.places.len() - 1, watch)?
                    >= gain(model, roster, frame, watch)? - tie
            {
                *roster = restored;
                break;
            }
        }
    }
    Ok(())
}

/// A threat flush with an edge is lost at its next twitch, so a frame goes to the middle of its slack.
/// One that cuts a swept request goes to the low end instead, leaving the remainder in one piece.
fn settle(
    model: &Model,
    roster: &mut Roster,
    frame: usize,
    tie: f64,
    slider: &mut Slider,
    watch: &mut Watch,
) -> Step {
    let own = model.span(&roster.places[frame]);
    let mut swept = model
        .items
        .iter()
        .filter(|item| item.swept && item.span.overlaps(&own));
    let sweeping = swept.any(|item| item.span.within(&own) != item.span);
    // A sweeping frame may have far to go, and dropping may clear its way to the left again.
    for _ in 0..if sweeping { MAX_SWEEP_SLIDES } else { 1 } {
        let mut moved = roster.clone();
        for axis in AXES {
            let profile = slider.profile(model, &moved, 1 << frame, axis, [1.0; 2], watch)?;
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
        if moved.places == roster.places
            || gain(model, &moved, frame, watch)? < gain(model, roster, frame, watch)? - 2.0 * tie
        {
            break;
        }
        *roster = moved;
    }
    Ok(())
}

/// The last distance along a gain profile before the reward changes by more than `tie`.
fn end_of_slack<'a>(profile: impl Iterator<Item = &'a (f64, f64)>, tie: f64) -> f64 {
    let level = profile.take_while(|(_, gain)| gain.abs() <= tie);
    level.last().map_or(0.0, |&(distance, _)| distance)
}
