//! Local search: slides frames, alone and with those that they push, to their best positions.

use super::{Roster, Slider, TIE};
use crate::solver::bound::members;
use crate::solver::cutoff::{Step, Watch};
use crate::solver::model::{Model, Placement};
use crate::solver::span::{AXES, Span};

/// How far a frame is tried in one move, as a share of its side. Longer moves come from pricing.
const REACH_SHARE: f64 = 0.25;
const MAX_PASSES: usize = 12;

/// Improves frames that earn about `reward`. Those also in `settled` are taken to be at their best
/// until a neighbour moves. The roster is legal and no worse after a stop too.
pub(in crate::solver) fn polish(
    model: &Model,
    roster: &mut Roster,
    reward: f64,
    settled: &[Placement],
    slider: &mut Slider,
    watch: &mut Watch,
) -> Step {
    let frames = roster.places.len();
    let mut moved =
        (0..frames).fold(0u64, |moved, frame| moved | u64::from(!settled.contains(&roster.places[frame])) << frame);
    for _ in 0..MAX_PASSES {
        let near = members(std::mem::take(&mut moved)).fold(0, |near, frame| {
            near | meeting(model, roster, model.span(&roster.places[frame]).grown([1.0; 2]), |_| true)
        });
        for axis in AXES {
            for group in groups(model, roster, axis).into_iter().filter(|group| group & near != 0) {
                let profile = slider.profile(model, roster, group, axis, REACH_SHARE, watch)?;
                let best = profile.iter().max_by(|a, b| a.1.total_cmp(&b.1));
                if let Some(&(distance, _)) = best.filter(|best| best.1 > TIE * reward) {
                    members(group).for_each(|frame| roster.slide(model, frame, axis, distance));
                    moved |= group;
                }
            }
        }
        if moved == 0 {
            break;
        }
    }
    Ok(())
}

/// The frames that overlap `ground` and pass `test`.
fn meeting(model: &Model, roster: &Roster, ground: Span, test: impl Fn(&Span) -> bool) -> u64 {
    let meets = |place: &Placement| model.copies(model.span(place)).any(|copy| copy.overlaps(&ground) && test(&copy));
    roster.places.iter().enumerate().fold(0, |set, (frame, place)| set | u64::from(meets(place)) << frame)
}

/// Each frame alone, with all that it would push either way, and with all that it is in contact with.
fn groups(model: &Model, roster: &Roster, axis: usize) -> Vec<u64> {
    let contacts = |step: f64| -> Vec<u64> {
        let own = roster.places.iter().map(|place| model.span(place));
        own.map(|own| meeting(model, roster, own.shifted(axis, step), |other| !other.overlaps(&own))).collect()
    };
    let (ahead, behind) = (contacts(1.0), contacts(-1.0));
    let either: Vec<u64> = ahead.iter().zip(&behind).map(|(ahead, behind)| ahead | behind).collect();
    let mut groups: Vec<u64> = Vec::new();
    for alone in (0..roster.places.len()).map(|frame| 1 << frame) {
        groups.extend([alone, closure(alone, &ahead), closure(alone, &behind), closure(alone, &either)]);
    }
    groups.sort_unstable_by_key(|&group| (group.count_ones(), group));
    groups.dedup();
    groups
}

fn closure(group: u64, links: &[u64]) -> u64 {
    let wider = members(group).fold(group, |wider, frame| wider | links[frame]);
    if wider == group { group } else { closure(wider, links) }
}
