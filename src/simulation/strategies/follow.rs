//! Each camera follows the most valuable threat that no other shows.

use oapd_solver::internal::{RequestExt, reward_from};
use oapd_solver::{Frame, Request};

use super::Moves;
use super::reactive::{Choice, Round};
use crate::geometry::RectExt;

/// A threat that already earns this share of its value, as a bystander, gets no camera of its own.
const SHOWN: f64 = 0.5;

pub(super) fn decide(mut round: Round) -> Moves {
    let mut moves = Vec::new();
    while let Some(Choice { camera, frame, .. }) = choose(&round) {
        round.free.retain(|&other| other != camera);
        round.placed.push(frame.clone());
        moves.extend((round.cameras[camera].target() != Some(&frame)).then_some((camera, frame)));
    }
    moves
}

fn choose(round: &Round) -> Option<Choice> {
    let is_left = |threat: &&Request| {
        reward_from(&round.problem, threat, &round.placed) < SHOWN * threat.value()
    };
    let mut left: Vec<&Request> = round.problem.requests.iter().filter(is_left).collect();
    left.sort_by(|a, b| b.value().total_cmp(&a.value()));
    left.into_iter().find_map(|threat| {
        round.best(std::slice::from_ref(threat), |camera| {
            centred(round, camera, threat)
        })
    })
}

/// The zoom that earns most from the threat, and of equals the widest, which keeps it longest and shows most else.
fn centred(round: &Round, camera: usize, threat: &Request) -> Option<Frame> {
    let camera = round.cameras[camera].settings;
    let frames = camera.frame_sizes.frames.iter();
    let merit = |frame: &Frame| {
        let share = round.gain(frame, std::slice::from_ref(threat)) / threat.value();
        ((share * 1e6).round(), frame.rect.area())
    };
    (frames.filter_map(|size| camera.frame_at(size, threat.rect.centre(), round.problem.wrap)))
        .reduce(|best, frame| {
            if merit(&frame) > merit(&best) {
                frame
            } else {
                best
            }
        })
}
