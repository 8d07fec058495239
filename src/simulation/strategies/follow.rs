//! Each camera follows the most valuable threat that no other shows.

use oapd_solver::internal::{RequestExt, reward_from};
use oapd_solver::{Frame, Request};

use super::reactive::{Choice, Decision, Moves};
use crate::geometry::RectExt;

/// A threat that already earns this share of its value, as a bystander, gets no camera of its own.
const SHOWN_SHARE: f64 = 0.5;

pub(super) fn decide(mut decision: Decision) -> Moves {
    let mut moves = Vec::new();
    while let Some(Choice { camera, frame, .. }) = choose(&decision) {
        decision.free.retain(|&other| other != camera);
        decision.placed.push(frame.clone());
        if decision.cameras[camera].target() != Some(&frame) {
            moves.push((camera, frame));
        }
    }
    moves
}

fn choose(decision: &Decision) -> Option<Choice> {
    let mut left: Vec<&Request> = decision
        .problem
        .requests
        .iter()
        .filter(|threat| !is_shown(decision, threat))
        .collect();
    left.sort_by(|a, b| b.value().total_cmp(&a.value()));
    left.into_iter().find_map(|threat| {
        decision.best(std::slice::from_ref(threat), |camera| {
            centred(decision, camera, threat)
        })
    })
}

fn is_shown(decision: &Decision, threat: &Request) -> bool {
    reward_from(&decision.problem, threat, &decision.placed) >= SHOWN_SHARE * threat.value()
}

/// The zoom that earns most from the threat, and of equals the widest, which keeps it longest and shows most else.
fn centred(decision: &Decision, camera: usize, threat: &Request) -> Option<Frame> {
    let camera = decision.cameras[camera].settings;
    let frames = camera.frame_sizes.frames.iter();
    let merit = |frame: &Frame| {
        let share = decision.gain(frame, std::slice::from_ref(threat)) / threat.value();
        ((share * 1e6).round(), frame.rect.area())
    };
    (frames.filter_map(|size| camera.frame_at(size, threat.rect.centre(), decision.problem.wrap)))
        .reduce(|best, frame| {
            if merit(&frame) > merit(&best) {
                frame
            } else {
                best
            }
        })
}
