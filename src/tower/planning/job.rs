//! One decision, packed to run on another thread: solve, give frames to cameras, apply the policy.

use std::sync::Arc;
use std::time::Duration;

use oapd_solver::internal::{OPTIMAL_GAP, RequestExt, relative_gap};
use oapd_solver::{Cutoff, Frame, Problem, ProblemError, Request, Solution, Solver, Status};

use super::{assignment, closeup, lead};
use crate::geometry::RectExt;
use crate::scene::{Job, Serial};
use crate::tower::optics::{GuardViolation, Pose};
use crate::tower::plan::PlanStatus;
use crate::tower::policy::demand::Demand;
use crate::tower::policy::earnings::{EarningsTable, Frames};
use crate::tower::policy::move_policy::{Candidate, MovePolicy};
use crate::tower::settings::TowerSettings;

/// The cost of a frame that a camera cannot take: longer than any real slews together.
const IMPOSSIBLE_SECONDS: f64 = 1e9;

/// A camera that the job may move.
#[derive(Clone, Debug)]
pub(crate) struct Available {
    pub camera: usize,
    pub frame: Option<Frame>,
    /// Where it points, if that is known.
    pub pose: Option<Pose>,
    /// What is left of its last move.
    pub arrives_in: Duration,
    pub resting: bool,
    /// It has been idle for long enough to go home.
    pub home_due: bool,
}

#[derive(Debug)]
pub(crate) struct TowerJob {
    pub settings: Arc<TowerSettings>,
    pub solver: Solver,
    pub demand: Demand,
    pub cameras: Vec<Available>,
}

#[derive(Debug)]
pub(crate) struct TowerOutcome {
    pub solver: Solver,
    pub decision: Result<Decision, ProblemError>,
}

impl TowerOutcome {
    /// How the search ended.
    pub(crate) fn status(&self) -> Result<Status, &ProblemError> {
        self.decision
            .as_ref()
            .map(|decision| decision.solution.status)
    }
}

#[derive(Debug)]
pub(crate) struct Decision {
    pub status: PlanStatus,
    pub solution: Solution,
    pub coverage: f64,
    pub placements: Vec<Placement>,
}

/// What one camera is to do.
#[derive(Debug)]
pub(crate) struct Placement {
    pub camera: usize,
    pub move_to: Option<(Frame, Pose)>,
    /// Why the guard stopped the move that was planned.
    pub refused: Option<GuardViolation>,
    /// The threats and the imaging requests under its frame afterwards.
    pub threats: Vec<Serial>,
    pub imaging: Vec<Serial>,
}

impl Job for TowerJob {
    type Outcome = TowerOutcome;

    fn run(mut self, cutoff: &mut dyn Cutoff) -> TowerOutcome {
        lead::advance(&mut self.demand, &self.cameras, &self.settings);
        let problem = self.settings.problem(
            std::mem::take(&mut self.demand.requests),
            self.cameras.iter().map(|one| one.camera),
        );
        let current: Vec<Frame> = self
            .cameras
            .iter()
            .filter_map(|camera| camera.frame.clone())
            .collect();
        self.solver.start_from(&current);
        let decision = self
            .solver
            .solve(&problem, |progress| cutoff.should_stop(progress))
            .map(|solution| self.decide(&problem, solution));
        TowerOutcome {
            solver: self.solver,
            decision,
        }
    }
}

impl TowerJob {
    fn decide(&self, problem: &Problem, best: Solution) -> Decision {
        let mut placements: Vec<Placement> = self
            .cameras
            .iter()
            .zip(self.moves(problem, &best))
            .map(|(camera, to)| self.guarded(camera, to))
            .collect();
        let commanded = self.cameras.iter().zip(&placements);
        let frames: Vec<Option<&Frame>> = commanded
            .map(|(camera, placement)| {
                placement
                    .move_to
                    .as_ref()
                    .map(|to| &to.0)
                    .or(camera.frame.as_ref())
            })
            .collect();
        let table = EarningsTable::new(problem, |index| problem.requests[index].rect, &frames);
        let frames: Vec<Frame> = frames.into_iter().flatten().cloned().collect();
        for (placement, under) in placements.iter_mut().zip(&table.under) {
            for &index in under {
                let serials = if problem.requests[index].is_swept() {
                    &mut placement.imaging
                } else {
                    &mut placement.threats
                };
                serials.push(self.demand.claims[index].owner);
            }
            placement.threats.sort_unstable();
            placement.threats.dedup();
            placement.imaging.dedup();
        }
        let reward = table.earnings(Frames::MAX, 0);
        let offered: f64 = problem.requests.iter().map(Request::value).sum();
        let held = relative_gap(reward, best.reward) > OPTIMAL_GAP;
        let status = if held {
            PlanStatus::Held
        } else {
            PlanStatus::Solved(best.status)
        };
        let mut solution = best;
        solution.frames = frames;
        solution.reward = reward;
        solution.bound = solution.bound.max(reward);
        solution.gap = relative_gap(reward, solution.bound);
        Decision {
            status,
            coverage: if offered > 0.0 {
                (reward / offered).min(1.0)
            } else {
                1.0
            },
            solution,
            placements,
        }
    }

    /// For each camera, the frame to go to, if it is to move.
    fn moves(&self, problem: &Problem, best: &Solution) -> Vec<Option<Frame>> {
        let claims = &self.demand.claims;
        let in_motion = self.demand.in_motion && self.settings.policy.hysteresis > 0.0;
        let judged = |frames: Vec<Frame>| {
            let candidates = self.assign(&closeup::refine(problem, frames));
            let steady =
                |index: usize| claims[index].steady.unwrap_or(problem.requests[index].rect);
            let judge = MovePolicy::new(
                problem,
                steady,
                candidates,
                self.settings.policy.hysteresis,
                in_motion,
            );
            (judge.worthwhile_moves(), judge)
        };
        let (mut worthwhile, mut judge) = judged(best.frames.clone());
        if in_motion
            && judge
                .candidates
                .iter()
                .any(|candidate| candidate.wanted.is_some())
        {
            let (near, near_judge) = judged(lead::nearby(problem, &self.cameras));
            if near_judge.gain_after_slews(&[], &near) > judge.gain_after_slews(&[], &worthwhile) {
                (worthwhile, judge) = (near, near_judge);
            }
        }
        let destination = |(index, camera): (usize, &Available)| {
            let settings = &self.settings.cameras[camera.camera];
            let Candidate {
                wanted,
                travel_seconds,
                ..
            } = &judge.candidates[index];
            let Some(frame) = wanted.as_ref().filter(|_| worthwhile.contains(&index)) else {
                return settings
                    .home
                    .clone()
                    .filter(|_| camera.home_due && judge.under(index, false).is_empty());
            };
            let under: Vec<_> = judge
                .under(index, true)
                .iter()
                .map(|&at| (&problem.requests[at], &claims[at]))
                .collect();
            let ahead = lead::placements(frame, &under, *travel_seconds, problem.wrap);
            ahead
                .into_iter()
                .find(|ahead| settings.can_take(ahead, problem.wrap))
                .or_else(|| Some(frame.clone()))
        };
        self.cameras.iter().enumerate().map(destination).collect()
    }

    /// The only way from a frame to a move. The requests under it are left to fill in.
    fn guarded(&self, camera: &Available, to: Option<Frame>) -> Placement {
        let to = to.filter(|frame| Some(frame) != camera.frame.as_ref());
        let aimed = to
            .map(|frame| {
                self.settings
                    .aim(camera.camera, &frame.rect)
                    .map(|pose| (frame, pose))
            })
            .transpose();
        let refused = aimed.as_ref().err().copied();
        Placement {
            camera: camera.camera,
            move_to: aimed.ok().flatten(),
            refused,
            threats: Vec::new(),
            imaging: Vec::new(),
        }
    }

    /// Gives the frames to the cameras so that the travel times are least in sum.
    fn assign(&self, frames: &[Frame]) -> Vec<Candidate> {
        let options: Vec<Vec<_>> = frames
            .iter()
            .map(|frame| {
                self.cameras
                    .iter()
                    .map(|camera| self.option(camera, frame))
                    .collect()
            })
            .collect();
        let seconds = |frame: usize, camera: usize| {
            options[frame][camera]
                .as_ref()
                .map_or(IMPOSSIBLE_SECONDS, |one| one.1)
        };
        let mut candidates: Vec<Candidate> = (self.cameras.iter())
            .map(|one| Candidate {
                current: one.frame.clone(),
                wanted: None,
                travel_seconds: 0.0,
                resting: one.resting,
            })
            .collect();
        for (frame, camera) in assignment::cheapest(frames.len(), self.cameras.len(), seconds)
            .into_iter()
            .enumerate()
        {
            let candidate = &mut candidates[camera];
            if let Some((own, seconds)) = options[frame][camera]
                .clone()
                .filter(|one| Some(&one.0) != candidate.current.as_ref())
            {
                (candidate.wanted, candidate.travel_seconds) = (Some(own), seconds);
            }
        }
        candidates
    }

    /// The frame as this camera's and the seconds to get there, if the camera can take it.
    fn option(&self, camera: &Available, frame: &Frame) -> Option<(Frame, f64)> {
        let settings = &self.settings.cameras[camera.camera];
        if frame.camera != settings.id() && !settings.can_take(frame, self.settings.plane.wrap()) {
            return None;
        }
        let own = Frame::new(settings.id(), frame.rect, frame.resolution);
        let travel = settings.travel_time(
            camera.pose.as_ref(),
            &settings.model.facing(frame.rect.centre()),
        );
        let seconds = if camera.frame.as_ref() == Some(&own) {
            0.0
        } else {
            travel.as_secs_f64()
        };
        Some((own, seconds))
    }
}
