//! One decision, packed to run on another thread: solve, give frames to cameras, apply the policy.

use std::sync::Arc;

use oapd_solver::internal::{OPTIMAL_GAP, RequestExt, relative_gap};
use oapd_solver::{Cutoff, Frame, Problem, ProblemError, Request, Solution, Solver, Status};

use super::camera::JobCamera;
use super::{assignment, closeup, lead};
use crate::geometry::RectExt;
use crate::scene::{Job, Serial};
use crate::tower::optics::{GuardViolation, Pose};
use crate::tower::plan::PlanStatus;
use crate::tower::policy::demand::Demand;
use crate::tower::policy::earnings::{EarningsTable, FrameSet};
use crate::tower::policy::move_policy::{Candidate, MovePolicy};
use crate::tower::settings::TowerSettings;

/// The cost of a frame that a camera cannot take: longer than any real slews together.
const IMPOSSIBLE_SECONDS: f64 = 1e9;

#[derive(Debug)]
pub(crate) struct TowerJob {
    pub settings: Arc<TowerSettings>,
    pub solver: Solver,
    pub demand: Demand,
    pub cameras: Vec<JobCamera>,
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
        let moves = self.cameras.iter().zip(self.moves(problem, &best));
        let mut placements: Vec<Placement> =
            moves.map(|(camera, to)| self.guarded(camera, to)).collect();
        let frames: Vec<Option<&Frame>> = (self.cameras.iter().zip(&placements))
            .map(|(camera, placement)| match &placement.move_to {
                Some((frame, _)) => Some(frame),
                None => camera.frame.as_ref(),
            })
            .collect();
        let table = EarningsTable::new(problem, |index| problem.requests[index].rect, &frames);
        let frames: Vec<Frame> = frames.into_iter().flatten().cloned().collect();
        for (placement, under) in placements.iter_mut().zip(&table.under) {
            self.list_requests(placement, under, problem);
        }
        let reward = table.earnings(FrameSet::MAX, 0);
        let offered: f64 = problem.requests.iter().map(Request::value).sum();
        let is_held = relative_gap(reward, best.reward) > OPTIMAL_GAP;
        let status = if is_held {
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

    /// Names the owners of the rectangles that lie `under` a camera's frame.
    fn list_requests(&self, placement: &mut Placement, under: &[usize], problem: &Problem) {
        for &index in under {
            let owner = self.demand.claims[index].owner;
            if problem.requests[index].is_swept() {
                placement.imaging.push(owner);
            } else {
                placement.threats.push(owner);
            }
        }
        placement.threats.sort_unstable();
        placement.threats.dedup();
        placement.imaging.dedup();
    }

    /// For each camera, the frame to go to, if it is to move.
    fn moves(&self, problem: &Problem, best: &Solution) -> Vec<Option<Frame>> {
        let mut policy = self.move_policy(problem, best.frames.clone());
        let mut worthwhile = policy.worthwhile_moves();
        if self.is_in_motion()
            && policy
                .candidates
                .iter()
                .any(|candidate| candidate.wanted.is_some())
        {
            let near_policy = self.move_policy(problem, lead::nearby(problem, &self.cameras));
            let near = near_policy.worthwhile_moves();
            if near_policy.gain_after_slews(&[], &near) > policy.gain_after_slews(&[], &worthwhile)
            {
                policy = near_policy;
                worthwhile = near;
            }
        }
        (0..self.cameras.len())
            .map(|index| match &policy.candidates[index].wanted {
                Some(frame) if worthwhile.contains(&index) => {
                    Some(self.led(frame, index, &policy, problem))
                }
                _ => self.home_if_due(index, &policy),
            })
            .collect()
    }

    fn is_in_motion(&self) -> bool {
        self.demand.in_motion && self.settings.policy.hysteresis > 0.0
    }

    /// Weighs the moves that would take the cameras to these frames.
    fn move_policy(&self, problem: &Problem, frames: Vec<Frame>) -> MovePolicy {
        let claims = &self.demand.claims;
        MovePolicy::new(
            problem,
            |index| claims[index].steady.unwrap_or(problem.requests[index].rect),
            self.assign(&closeup::refine(problem, frames)),
            self.settings.policy.hysteresis,
            self.is_in_motion(),
        )
    }

    /// A camera's new frame, put ahead of what moves under it where the reach allows.
    fn led(&self, frame: &Frame, index: usize, policy: &MovePolicy, problem: &Problem) -> Frame {
        let settings = &self.settings.cameras[self.cameras[index].camera];
        let under = policy.under(index, true).iter();
        let under: Vec<_> = under
            .map(|&at| (&problem.requests[at], &self.demand.claims[at]))
            .collect();
        let travel_seconds = policy.candidates[index].travel_seconds;
        let mut ahead = lead::placements(frame, &under, travel_seconds, problem.wrap).into_iter();
        ahead
            .find(|ahead| settings.can_take(ahead, problem.wrap))
            .unwrap_or_else(|| frame.clone())
    }

    fn home_if_due(&self, index: usize, policy: &MovePolicy) -> Option<Frame> {
        let camera = &self.cameras[index];
        let is_due = camera.home_due && policy.under(index, false).is_empty();
        self.settings.cameras[camera.camera]
            .home
            .clone()
            .filter(|_| is_due)
    }

    /// Every move passes the guard here. The requests under the frame are left to fill in.
    fn guarded(&self, camera: &JobCamera, to: Option<Frame>) -> Placement {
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
        let cameras = assignment::cheapest(frames.len(), self.cameras.len(), |frame, camera| {
            options[frame][camera]
                .as_ref()
                .map_or(IMPOSSIBLE_SECONDS, |&(_, seconds)| seconds)
        });
        let mut candidates: Vec<Candidate> = (self.cameras.iter())
            .map(|camera| Candidate {
                current: camera.frame.clone(),
                wanted: None,
                travel_seconds: 0.0,
                resting: camera.resting,
            })
            .collect();
        for (frame, camera) in cameras.into_iter().enumerate() {
            let candidate = &mut candidates[camera];
            if let Some((own, seconds)) = &options[frame][camera]
                && candidate.current.as_ref() != Some(own)
            {
                candidate.wanted = Some(own.clone());
                candidate.travel_seconds = *seconds;
            }
        }
        candidates
    }

    /// The frame as this camera's and the seconds to get there, if the camera can take it.
    fn option(&self, camera: &JobCamera, frame: &Frame) -> Option<(Frame, f64)> {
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
