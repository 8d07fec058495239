//! Frames are placed one at a time, each exactly where it adds most to the others. Those stay where they are
//! meanwhile: placing all afresh at each report would keep the cameras swapping places.

use oapd_solver::internal::{RequestExt, StepLimit};
use oapd_solver::{Frame, Request, Solver, Worth};

use super::reactive::Round;
use super::{Moves, STEPS_A_SOLVE};
use crate::geometry::RectExt;

pub(super) fn decide(mut round: Round) -> Moves {
    let mut frames: Vec<Option<Frame>> = round
        .cameras
        .iter()
        .map(|camera| camera.target().cloned())
        .collect();
    let (mut unmoved, mut moves) = (round.free.clone(), Vec::new());
    // Before the first report, and between reports, there is nothing to go by.
    while !round.problem.requests.is_empty() {
        let options = unmoved
            .iter()
            .filter_map(|&camera| Some((camera, improvement(&mut round, &frames, camera)?)));
        let Some((camera, (_, frame))) = options.max_by(|(_, a), (_, b)| a.0.total_cmp(&b.0))
        else {
            break;
        };
        unmoved.retain(|&other| other != camera);
        frames[camera] = Some(frame.clone());
        moves.push((camera, frame));
    }
    moves
}

/// What the camera's best move gains, and where to, if it is worth making.
fn improvement(round: &mut Round, frames: &[Option<Frame>], camera: usize) -> Option<(f64, Frame)> {
    let others = frames
        .iter()
        .enumerate()
        .filter(|&(other, _)| other != camera);
    (round.free, round.placed) = (
        vec![camera],
        others.filter_map(|(_, frame)| frame.clone()).collect(),
    );
    let threats = &round.problem.requests;
    let alone = round.scene.problem(
        threats
            .iter()
            .flat_map(|threat| unseen(threat, round))
            .collect(),
        camera..=camera,
    );
    let best = round.best(threats, |_| {
        Solver::default()
            .solve(&alone, StepLimit(STEPS_A_SOLVE))
            .ok()?
            .frames
            .pop()
    })?;
    let earned = frames[camera]
        .as_ref()
        .map_or(0.0, |frame| round.gain(frame, threats));
    (frames[camera].as_ref() != Some(&best.frame))
        .then(|| (round.gain(&best.frame, threats) - earned, best.frame))
}

/// The pieces of a threat outside the frames placed so far.
fn unseen(threat: &Request, round: &Round) -> Vec<Request> {
    let covers = round
        .placed
        .iter()
        .flat_map(|frame| frame.rect.copies_near(&threat.rect, round.problem.wrap));
    let pieces = covers.fold(vec![threat.rect], |rest, cover| {
        rest.iter().flat_map(|rect| rect.without(&cover)).collect()
    });
    pieces
        .into_iter()
        .map(|rect| threat.part(rect, Worth::Rate(threat.rate())))
        .collect()
}
