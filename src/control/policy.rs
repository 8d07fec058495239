//! Which of the moves that a solve asks for are worth making now.
//!
//! What a camera earns is what the plan would lose without it.

use crate::geometry::Rect;
use crate::solver::{Frame, Problem};

/// Gains below this share of what is at stake are rounding.
const NOISE: f64 = 1e-9;
/// A move that multiplies a camera's earnings by this does not wait for `min_hold`.
const URGENT_FACTOR: f64 = 2.0;

/// One camera's place in a decision.
#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub current: Option<Frame>,
    /// Where the solve wants it, if that is somewhere else.
    pub wanted: Option<Frame>,
    /// It moved less than `min_hold` ago.
    pub resting: bool,
}

/// The candidates that should move.
pub(super) fn worthwhile_moves(problem: &Problem, candidates: &[Candidate], hysteresis: f64) -> Vec<usize> {
    let affected = |candidate: &Candidate| {
        let requests = problem.requests.iter().enumerate().take_while(|_| candidate.wanted.is_some());
        requests.filter(|(_, request)| candidate.touches(&request.rect, problem.wrap)).map(|(index, _)| index).collect()
    };
    let judge = Judge { problem, candidates, affected: candidates.iter().map(affected).collect(), hysteresis };
    independent_groups(candidates, problem.wrap).iter().flat_map(|group| judge.choose(group)).collect()
}

/// Whether they share more than the sliver that rounding leaves between rectangles that touch.
pub(super) fn overlap(one: &Rect, other: &Rect, wrap: Option<f64>) -> bool {
    let real = |shared: Rect| shared.area() > NOISE * one.area().min(other.area());
    one.y < other.top()
        && other.y < one.top()
        && one.copies_near(other, wrap).any(|copy| copy.intersection(other).is_some_and(real))
}

impl Candidate {
    fn touches(&self, rect: &Rect, wrap: Option<f64>) -> bool {
        self.current.iter().chain(&self.wanted).any(|frame| overlap(&frame.rect, rect, wrap))
    }
}

/// Moves whose old and new frames share no point cannot change each other's worth, so they are
/// judged apart: a trivial move does not ride along with a valuable one elsewhere.
fn independent_groups(candidates: &[Candidate], wrap: Option<f64>) -> Vec<Vec<usize>> {
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (index, candidate) in candidates.iter().enumerate().filter(|(_, candidate)| candidate.wanted.is_some()) {
        let meets = |&other: &usize| {
            candidate.current.iter().chain(&candidate.wanted).any(|frame| candidates[other].touches(&frame.rect, wrap))
        };
        let mut joined: Vec<usize> = groups.extract_if(.., |group| group.iter().any(meets)).flatten().collect();
        joined.push(index);
        groups.push(joined);
    }
    groups
}

/// Weighs sets of moves, each on only the requests that it can affect.
struct Judge<'a> {
    problem: &'a Problem,
    candidates: &'a [Candidate],
    /// For each candidate that wants to move, the requests under its old or new frame.
    affected: Vec<Vec<usize>>,
    hysteresis: f64,
}

impl Judge<'_> {
    fn choose(&self, group: &[usize]) -> Vec<usize> {
        let mut moves = group.to_vec();
        if group.len() > 1 {
            // Leave out each camera that adds little once the others have moved.
            for &index in group {
                let others: Vec<usize> = moves.iter().copied().filter(|&other| other != index).collect();
                if !self.gains_enough(&others, &[index]) {
                    moves = others;
                }
            }
        }
        if self.allows(&[], &moves) {
            return moves;
        }
        let mut made = Vec::new();
        for &index in group.iter().filter(|_| group.len() > 1) {
            if self.allows(&made, &[index]) {
                made.push(index);
            }
        }
        made
    }

    /// Whether to make `moves` on top of those already `made`.
    fn allows(&self, made: &[usize], moves: &[usize]) -> bool {
        let all = [made, moves].concat();
        let may_move = |&index: &usize| {
            !self.candidates[index].resting
                || self.earnings(&all, &[index]) >= URGENT_FACTOR * self.earnings(made, &[index]) * (1.0 - NOISE)
        };
        !moves.is_empty() && self.gains_enough(made, moves) && moves.iter().all(may_move)
    }

    fn gains_enough(&self, made: &[usize], moves: &[usize]) -> bool {
        let [without, before, after] =
            self.rewards(moves, [(made, moves), (made, &[]), (&[made, moves].concat(), &[])]);
        after - before > self.hysteresis * (before - without) + NOISE * after
    }

    fn earnings(&self, moved: &[usize], cameras: &[usize]) -> f64 {
        let [with, without] = self.rewards(cameras, [(moved, &[]), (moved, cameras)]);
        with - without
    }

    /// What the requests near these cameras pay in each case of which cameras have moved, and which are left out.
    fn rewards<const CASES: usize>(&self, near: &[usize], cases: [(&[usize], &[usize]); CASES]) -> [f64; CASES] {
        let mut requests: Vec<usize> = near.iter().flat_map(|&camera| &self.affected[camera]).copied().collect();
        requests.sort_unstable();
        requests.dedup();
        cases.map(|(moved, absent)| {
            let present = self.candidates.iter().enumerate().filter(|(index, _)| !absent.contains(index));
            let frames: Vec<Frame> = present
                .filter_map(|(index, camera)| {
                    if moved.contains(&index) { &camera.wanted } else { &camera.current }.clone()
                })
                .collect();
            requests.iter().map(|&index| self.problem.reward_from(&self.problem.requests[index], &frames)).sum()
        })
    }
}
