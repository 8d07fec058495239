//! Frames are placed one at a time, each exactly where it adds most to the others. The others stay where they are
//! meanwhile: placing all afresh at each report would keep the cameras swapping places.

use oapd_solver::internal::{RequestExt, StepLimit};
use oapd_solver::{Frame, Request, Solver, Worth};

use super::reactive::{Decision, Moves};
use crate::geometry::RectExt;

/// As many as oapd has with the default budget.
const STEPS_PER_SOLVE: u32 = 250;

pub(super) fn decide(mut decision: Decision) -> Moves {
    let mut frames: Vec<Option<Frame>> = decision
        .cameras
        .iter()
        .map(|camera| camera.target().cloned())
        .collect();
    let mut unmoved = decision.free.clone();
    let mut moves = Vec::new();
    // Before the first report, and between reports, there is nothing to go by.
    while !decision.problem.requests.is_empty() {
        let options = unmoved
            .iter()
            .filter_map(|&camera| Some((camera, improvement(&mut decision, &frames, camera)?)));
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
fn improvement(
    decision: &mut Decision,
    frames: &[Option<Frame>],
    camera: usize,
) -> Option<(f64, Frame)> {
    let others = frames
        .iter()
        .enumerate()
        .filter(|&(other, _)| other != camera);
    decision.free = vec![camera];
    decision.placed = others.filter_map(|(_, frame)| frame.clone()).collect();
    let threats = &decision.problem.requests;
    let alone = decision.settings.problem(
        threats
            .iter()
            .flat_map(|threat| unseen(threat, decision))
            .collect(),
        camera..=camera,
    );
    let best = decision.best(threats, |_| {
        Solver::default()
            .solve(&alone, StepLimit(STEPS_PER_SOLVE))
            .ok()?
            .frames
            .pop()
    })?;
    let earned = frames[camera]
        .as_ref()
        .map_or(0.0, |frame| decision.gain(frame, threats));
    (frames[camera].as_ref() != Some(&best.frame))
        .then(|| (decision.gain(&best.frame, threats) - earned, best.frame))
}

/// The pieces of a threat outside the frames placed so far.
fn unseen(threat: &Request, decision: &Decision) -> Vec<Request> {
    let covers = decision
        .placed
        .iter()
        .flat_map(|frame| frame.rect.copies_near(&threat.rect, decision.problem.wrap));
    let pieces = covers.fold(vec![threat.rect], |rest, cover| {
        rest.iter().flat_map(|rect| rect.without(&cover)).collect()
    });
    pieces
        .into_iter()
        .map(|rect| threat.part(rect, Worth::Rate(threat.rate())))
        .collect()
}
