//! Which of the moves that a solve asks for are worth making now.
//!
//! What a camera earns is what the plan would lose without it.

use super::ledger::{Frames, Ledger, NOISE, overlaps};
use crate::geometry::Rect;
use crate::solver::{Frame, Problem};

/// A move that multiplies a camera's earnings by this does not wait for `min_hold`.
const URGENT_FACTOR: f64 = 2.0;

/// One camera's place in a decision.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate<'a> {
    pub current: Option<&'a Frame>,
    /// Where the solve wants it, if that is somewhere else.
    pub wanted: Option<&'a Frame>,
    /// It moved less than `min_hold` ago.
    pub resting: bool,
}

impl Candidate<'_> {
    fn meets(&self, other: &Self, wrap: Option<f64>) -> bool {
        let rects = |one: &Self| [one.current, one.wanted].map(|frame| frame.map(|frame| frame.rect)).into_iter();
        let meets = |own: Rect| rects(other).flatten().any(|rect| overlaps(&own, &rect, wrap).next().is_some());
        rects(self).flatten().any(meets)
    }
}

/// Weighs sets of moves.
pub(super) struct Judge<'a> {
    candidates: &'a [Candidate<'a>],
    /// Of each candidate's current frame, and then its wanted one.
    ledger: Ledger,
    wrap: Option<f64>,
    hysteresis: f64,
}

impl<'a> Judge<'a> {
    /// `place` says where each request is taken to be.
    pub(super) fn new(
        problem: &Problem,
        place: impl Fn(usize) -> Rect,
        candidates: &'a [Candidate<'a>],
        hysteresis: f64,
    ) -> Self {
        let frames: Vec<_> = candidates.iter().flat_map(|candidate| [candidate.current, candidate.wanted]).collect();
        Self { candidates, ledger: Ledger::new(problem, place, &frames), wrap: problem.wrap, hysteresis }
    }

    /// The candidates that should move.
    pub(super) fn worthwhile_moves(&self) -> Vec<usize> {
        self.independent_groups().iter().flat_map(|group| self.choose(group)).collect()
    }

    /// The requests under a candidate's wanted frame if it has `moved`, and else under its current one.
    pub(super) fn under(&self, candidate: usize, moved: bool) -> &[usize] {
        &self.ledger.under[slot(candidate, moved)]
    }

    /// Moves whose old and new frames share no point cannot change each other's worth, so they are
    /// judged apart: a trivial move does not ride along with a valuable one elsewhere.
    fn independent_groups(&self) -> Vec<Vec<usize>> {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (index, candidate) in self.candidates.iter().enumerate().filter(|(_, one)| one.wanted.is_some()) {
            let meets = |&other: &usize| candidate.meets(&self.candidates[other], self.wrap);
            let mut joined: Vec<usize> = groups.extract_if(.., |group| group.iter().any(meets)).flatten().collect();
            joined.push(index);
            groups.push(joined);
        }
        groups
    }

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
        let (before, after) = (self.earnings(made, moves), self.earnings(&[made, moves].concat(), moves));
        after - before > self.hysteresis * before + NOISE * self.ledger.earnings(self.frames(moves, moves), 0)
    }

    /// What these cameras earn together, once some have moved.
    fn earnings(&self, moved: &[usize], cameras: &[usize]) -> f64 {
        let others: Vec<usize> = (0..self.candidates.len()).filter(|index| !cameras.contains(index)).collect();
        self.ledger.earnings(self.frames(moved, cameras), self.frames(moved, &others))
    }

    fn frames(&self, moved: &[usize], cameras: &[usize]) -> Frames {
        cameras.iter().fold(0, |set, camera| set | 1 << slot(*camera, moved.contains(camera)))
    }
}

fn slot(candidate: usize, moved: bool) -> usize {
    2 * candidate + usize::from(moved)
}
