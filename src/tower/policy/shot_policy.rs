//! Which of the shots that a solve asks for are worth taking now.
//!
//! The time that a slew blinds is in the reward already, so this adds only `hysteresis`, `min_hold`, and the
//! choice that the planner lacks: to slew later.

use oapd_solver::shots::Scorer;

use super::earnings::NOISE;
use super::move_policy::URGENT_FACTOR;

/// What a solve asks of one camera.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ShotCandidate {
    CarriesOn,
    /// A change that loses neither the picture nor a dwell, and so is always made.
    Corrects,
    Moves {
        /// It moved less than `min_hold` ago.
        resting: bool,
        /// It is still blind from its last move, and would stay so for longer.
        prolongs_slew: bool,
        /// It can follow what it slews to.
        tracking: bool,
    },
}

/// For each camera, whether it takes its new shot.
pub(crate) fn worthwhile_shots(
    scorer: &Scorer,
    candidates: &[ShotCandidate],
    hysteresis: f64,
) -> Vec<bool> {
    let mut taken: Vec<bool> = candidates
        .iter()
        .map(|&candidate| candidate != ShotCandidate::CarriesOn)
        .collect();
    let mut movers = Vec::new();
    // Leave out each move that adds little once the others are made.
    for (camera, candidate) in candidates.iter().enumerate() {
        let ShotCandidate::Moves {
            resting,
            prolongs_slew,
            tracking,
        } = *candidate
        else {
            continue;
        };
        let (before, after) = earnings(scorer, &taken, &[camera]);
        // Between two far targets the planner sees no progress, so a slow head could turn back and forth for ever.
        let must_be_urgent = resting || (prolongs_slew && hysteresis > 0.0);
        let may_move = !must_be_urgent || after >= URGENT_FACTOR * before * (1.0 - NOISE);
        // What a still picture earns is used up as its targets cross it, so a slew can wait until this one's is.
        let can_wait = !tracking && hysteresis > 0.0;
        taken[camera] = may_move
            && gains_enough(before, after, hysteresis)
            && !(can_wait && early_rate(scorer, &taken, camera) > after);
        if taken[camera] {
            movers.push(camera);
        }
    }
    if movers.len() < 2 {
        return taken;
    }
    // Cameras that swap their targets each need the other's move, and together may gain nothing.
    let (before, after) = earnings(scorer, &taken, &movers);
    if !gains_enough(before, after, hysteresis) {
        for camera in movers {
            taken[camera] = false;
        }
    }
    taken
}

/// What the plan would lose without these cameras if they carry on, and if they take their shots.
fn earnings(scorer: &Scorer, taken: &[bool], cameras: &[usize]) -> (f64, f64) {
    let [absent, carrying_on, moved] = [None, Some(false), Some(true)]
        .map(|choice| scorer.reward(&choices(taken, cameras, choice)));
    (carrying_on - absent, moved - absent)
}

/// The most value a second that the camera adds within the next second, if it carries on.
fn early_rate(scorer: &Scorer, taken: &[bool], camera: usize) -> f64 {
    let [absent, carrying_on] =
        [None, Some(false)].map(|choice| scorer.early_rates(&choices(taken, &[camera], choice)));
    let added = carrying_on
        .into_iter()
        .zip(absent)
        .map(|(with, without)| with - without);
    added.fold(0.0, f64::max)
}

/// As the scorer takes them: one `choice` for these cameras, and what is `taken` for the others.
fn choices(taken: &[bool], cameras: &[usize], choice: Option<bool>) -> Vec<Option<bool>> {
    let mut choices: Vec<Option<bool>> = taken.iter().copied().map(Some).collect();
    for &camera in cameras {
        choices[camera] = choice;
    }
    choices
}

fn gains_enough(before: f64, after: f64, hysteresis: f64) -> bool {
    after - before > hysteresis * before + NOISE * after
}
