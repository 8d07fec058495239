//! Local search: slides frames, alone and with those that they push, to their best positions.

use super::{Roster, Slider};
use crate::bound::members;
use crate::cutoff::{Step, Watch};
use crate::model::Model;
use crate::span::{AXES, Span};

/// How far a frame is tried in one move, as a share of its side. Longer moves come from pricing.
const REACH_SHARE: f64 = 0.25;
const MAX_MOVES_PER_FRAME: usize = 12;

/// Frames that move together along one axis.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Push {
    /// One bit for each frame.
    group: u64,
    axis: usize,
    /// Down (0) or up (1).
    way: usize,
}

impl Push {
    /// What the longest move would gain if the frames' slopes held all the way.
    fn estimated_gain(&self, model: &Model, roster: &Roster, slopes: &[[[f64; 2]; 2]]) -> f64 {
        let sides =
            members(self.group).map(|frame| model.span(&roster.places[frame]).side(self.axis));
        let side = sides.fold(f64::INFINITY, f64::min);
        let slope: f64 = members(self.group)
            .map(|frame| slopes[frame][self.axis][self.way])
            .sum();
        slope * REACH_SHARE * side
    }
}

/// Makes moves that gain more than `least_gain`, steepest first. The roster is legal and no worse after a stop too.
pub(crate) fn polish(
    model: &Model,
    roster: &mut Roster,
    least_gain: f64,
    slider: &mut Slider,
    watch: &mut Watch,
) -> Step {
    let frames = roster.places.len();
    let mut slopes = vec![[[0.0; 2]; 2]; frames];
    let mut disturbed = u64::MAX;
    let mut fruitless: Vec<Push> = Vec::new();
    let mut pushes = pushes(model, roster);
    for _ in 0..MAX_MOVES_PER_FRAME * frames {
        for frame in members(std::mem::take(&mut disturbed)).take_while(|&frame| frame < frames) {
            slopes[frame] = slider.slopes(model, roster, frame, watch)?;
        }

        let untried = pushes
            .iter()
            .filter(|push| !fruitless.contains(push))
            .map(|push| (*push, push.estimated_gain(model, roster, &slopes)));
        let Some((push, _)) = untried
            .filter(|push| push.1 > least_gain)
            .max_by(|a, b| a.1.total_cmp(&b.1))
        else {
            break;
        };
        let Push { group, axis, way } = push;
        let mut shares = [0.0; 2];
        shares[way] = REACH_SHARE;
        let best = slider
            .profile(model, roster, group, axis, shares, watch)?
            .iter()
            .max_by(|a, b| a.1.total_cmp(&b.1));
        if let Some(&(distance, _)) = best.filter(|best| best.1 > least_gain) {
            for frame in members(group) {
                let own = model.span(&roster.places[frame]);
                disturbed |= meeting(
                    model,
                    roster,
                    own.hull(own.shifted(axis, distance)).grown([1.0; 2]),
                    |other| other.overlaps(&own) || other.overlaps(&own.shifted(axis, distance)),
                );
            }
            for frame in members(group) {
                roster.slide(model, frame, axis, distance);
            }
            fruitless.retain(|push| push.group & disturbed == 0);
            pushes = self::pushes(model, roster);
            watch.spend(20 * frames * frames)?;
        }
        fruitless.push(push);
    }
    Ok(())
}

/// The frames that overlap `ground` and pass `test`.
fn meeting(model: &Model, roster: &Roster, ground: Span, test: impl Fn(&Span) -> bool) -> u64 {
    let mut set = 0;
    for (frame, place) in roster.places.iter().enumerate() {
        let meets = model
            .copies(model.span(place))
            .any(|copy| copy.overlaps(&ground) && test(&copy));
        set |= u64::from(meets) << frame;
    }
    set
}

/// The groups that can move together: a frame with all that it would push, and a frame with all
/// that it is in contact with.
fn pushes(model: &Model, roster: &Roster) -> Vec<Push> {
    let frames = roster.places.len();
    let mut pushes = Vec::new();
    for axis in AXES {
        let mut contacts = [vec![0u64; frames], vec![0u64; frames]];
        for (frame, place) in roster.places.iter().enumerate() {
            let own = model.span(place);
            contacts[1][frame] = meeting(model, roster, own.shifted(axis, 1.0), |other| {
                !other.overlaps(&own)
            });
            for other in members(contacts[1][frame]) {
                contacts[0][other] |= 1 << frame;
            }
        }
        let either: Vec<u64> = contacts[0]
            .iter()
            .zip(&contacts[1])
            .map(|(behind, ahead)| behind | ahead)
            .collect();
        for (way, links) in contacts.iter().enumerate() {
            pushes.extend((0..frames).flat_map(|frame| {
                [links, &either].map(|links| Push {
                    group: closure(1 << frame, links),
                    axis,
                    way,
                })
            }));
        }
    }
    pushes.sort_unstable();
    pushes.dedup();
    pushes
}

fn closure(group: u64, links: &[u64]) -> u64 {
    let wider = members(group).fold(group, |wider, frame| wider | links[frame]);
    if wider == group {
        group
    } else {
        closure(wider, links)
    }
}
