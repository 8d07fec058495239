//! Which of the moves that a solve asks for are worth making now.
//!
//! What a camera earns is what the plan would lose without it.

use oapd_solver::{Frame, Problem};

use super::demand::STAY;
use super::earnings::{EarningsTable, FrameSet, NOISE, overlaps};
use crate::geometry::Rect;

/// A move that multiplies a camera's earnings by this does not wait for `min_hold`.
const URGENT_FACTOR: f64 = 2.0;

/// One camera's place in a decision.
#[derive(Debug)]
pub(crate) struct Candidate {
    pub current: Option<Frame>,
    /// Where the solve wants it, if that is somewhere else.
    pub wanted: Option<Frame>,
    pub travel_seconds: f64,
    /// It moved less than `min_hold` ago.
    pub resting: bool,
}

impl Candidate {
    fn frames(&self) -> [Option<&Frame>; 2] {
        [self.current.as_ref(), self.wanted.as_ref()]
    }

    fn meets(&self, other: &Self, wrap: Option<f64>) -> bool {
        self.frames().into_iter().flatten().any(|own| {
            let mut others = other.frames().into_iter().flatten();
            others.any(|frame| overlaps(&own.rect, &frame.rect, wrap).next().is_some())
        })
    }
}

/// Weighs sets of moves.
pub(crate) struct MovePolicy {
    pub candidates: Vec<Candidate>,
    /// The earnings of each candidate's current frame, and then of its wanted one.
    table: EarningsTable,
    /// The earnings with moving threats spread along their way. Only a scene in motion has it.
    outlook: Option<EarningsTable>,
    wrap: Option<f64>,
    hysteresis: f64,
}

impl MovePolicy {
    /// `place` says where each request is taken to be.
    pub(crate) fn new(
        problem: &Problem,
        place: impl Fn(usize) -> Rect,
        candidates: Vec<Candidate>,
        hysteresis: f64,
        in_motion: bool,
    ) -> Self {
        let frames: Vec<_> = candidates.iter().flat_map(Candidate::frames).collect();
        let outlook = in_motion
            .then(|| EarningsTable::new(problem, |index| problem.requests[index].rect, &frames));
        Self {
            table: EarningsTable::new(problem, place, &frames),
            outlook,
            candidates,
            wrap: problem.wrap,
            hysteresis,
        }
    }

    /// The candidates that should move.
    pub(crate) fn worthwhile_moves(&self) -> Vec<usize> {
        self.independent_groups()
            .iter()
            .flat_map(|group| self.choose(group))
            .collect()
    }

    /// The requests under a candidate's wanted frame if it has `moved`, and else under its current one.
    pub(crate) fn under(&self, candidate: usize, moved: bool) -> &[usize] {
        &self.table.under[slot(candidate, moved)]
    }

    /// Moves whose old and new frames share no point cannot change each other's worth, so they are
    /// judged apart: a trivial move does not ride along with a valuable one elsewhere.
    fn independent_groups(&self) -> Vec<Vec<usize>> {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (index, candidate) in self
            .candidates
            .iter()
            .enumerate()
            .filter(|(_, one)| one.wanted.is_some())
        {
            let met = groups.extract_if(.., |group| {
                group
                    .iter()
                    .any(|&other| candidate.meets(&self.candidates[other], self.wrap))
            });
            let mut joined: Vec<usize> = met.flatten().collect();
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
                let others: Vec<usize> = moves
                    .iter()
                    .copied()
                    .filter(|&other| other != index)
                    .collect();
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
        !moves.is_empty()
            && self.gains_enough(made, moves)
            && moves.iter().all(|&index| self.may_move(index, made, &all))
    }

    /// Whether a camera is past its `min_hold`, or would earn so much more `after` some moves than `before` them.
    fn may_move(&self, index: usize, before: &[usize], after: &[usize]) -> bool {
        !self.candidates[index].resting
            || self.earnings(after, &[index])
                >= URGENT_FACTOR * self.earnings(before, &[index]) * (1.0 - NOISE)
    }

    fn gains_enough(&self, made: &[usize], moves: &[usize]) -> bool {
        let before = self.earnings(made, moves);
        let after = self.earnings(&[made, moves].concat(), moves);
        let noise = NOISE * self.table.earnings(self.frames(moves, moves), 0);
        after - before > self.hysteresis * before + noise
            && (self.outlook.is_none()
                || after + noise >= URGENT_FACTOR * before
                || self.gain_after_slews(made, moves) > 0.0)
    }

    /// What `moves` add to those already `made` over the next seconds, less what the cameras miss while they turn.
    pub(crate) fn gain_after_slews(&self, made: &[usize], moves: &[usize]) -> f64 {
        let table = self.outlook.as_ref().unwrap_or(&self.table);
        let all = [made, moves].concat();
        let missed = moves.iter().map(|&index| {
            let seconds = self.candidates[index].travel_seconds;
            self.earnings_in(table, &all, &[index]) * seconds / (seconds + STAY.as_secs_f64())
        });
        self.earnings_in(table, &all, moves)
            - missed.sum::<f64>()
            - self.earnings_in(table, made, moves)
    }

    /// What these cameras earn together, once some have moved.
    fn earnings(&self, moved: &[usize], cameras: &[usize]) -> f64 {
        self.earnings_in(&self.table, moved, cameras)
    }

    fn earnings_in(&self, table: &EarningsTable, moved: &[usize], cameras: &[usize]) -> f64 {
        let others: Vec<usize> = (0..self.candidates.len())
            .filter(|index| !cameras.contains(index))
            .collect();
        table.earnings(self.frames(moved, cameras), self.frames(moved, &others))
    }

    fn frames(&self, moved: &[usize], cameras: &[usize]) -> FrameSet {
        cameras.iter().fold(0, |set, camera| {
            set | 1 << slot(*camera, moved.contains(camera))
        })
    }
}

fn slot(candidate: usize, moved: bool) -> usize {
    2 * candidate + usize::from(moved)
}
