//! One decision, packed to run on another thread: solve, give frames to cameras, apply the policy.

use std::sync::Arc;
use std::time::Duration;

use super::policy::{self, Candidate};
use super::requests::Serial;
use super::{PlanStatus, SceneSettings, assignment};
use crate::geometry::Pose;
use crate::solver::{
    Cutoff, Frame, OPTIMAL_GAP, Problem, ProblemError, Request, Solution, Solver, Status, relative_gap,
};

/// The cost of a frame that a camera cannot take: longer than any real slews together.
const IMPOSSIBLE_SECONDS: f64 = 1e9;

/// A camera that the job may move.
#[derive(Clone, Debug)]
pub(super) struct Available {
    pub camera: usize,
    pub frame: Option<Frame>,
    /// Where it points, if that is known.
    pub pose: Option<Pose>,
    pub resting: bool,
}

#[derive(Debug)]
pub(crate) struct Job {
    pub(super) settings: Arc<SceneSettings>,
    pub(super) solver: Solver,
    pub(super) requests: Vec<Request>,
    pub(super) owners: Vec<Serial>,
    pub(super) cameras: Vec<Available>,
}

#[derive(Debug)]
pub(crate) struct Outcome {
    pub(super) solver: Solver,
    pub(super) decision: Result<Decision, ProblemError>,
    /// Whoever ran the job measures this.
    pub solve_time: Duration,
}

impl Outcome {
    /// How the search ended.
    pub(crate) fn status(&self) -> Result<Status, &ProblemError> {
        self.decision.as_ref().map(|decision| decision.solution.status)
    }
}

#[derive(Debug)]
pub(super) struct Decision {
    pub status: PlanStatus,
    pub solution: Solution,
    pub coverage: f64,
    pub orders: Vec<Order>,
}

/// What one camera is to do.
#[derive(Debug)]
pub(super) struct Order {
    pub camera: usize,
    pub move_to: Option<(Frame, Pose)>,
    /// The threats and the imaging requests under its frame afterwards.
    pub threats: Vec<Serial>,
    pub imaging: Vec<Serial>,
}

impl Job {
    pub(crate) fn run(mut self, cutoff: impl Cutoff) -> Outcome {
        let problem =
            self.settings.problem(std::mem::take(&mut self.requests), self.cameras.iter().map(|one| one.camera));
        let current: Vec<Frame> = self.cameras.iter().filter_map(|camera| camera.frame.clone()).collect();
        self.solver.start_from(&current);
        let decision = self.solver.solve(&problem, cutoff).map(|solution| self.decide(&problem, solution));
        Outcome { solver: self.solver, decision, solve_time: Duration::ZERO }
    }

    fn decide(&self, problem: &Problem, best: Solution) -> Decision {
        let mut targets = self.assign(&best.frames);
        let candidates: Vec<Candidate> = (self.cameras.iter().zip(&targets))
            .map(|(camera, target)| Candidate {
                current: camera.frame.clone(),
                wanted: target.as_ref().map(|(frame, _)| frame.clone()),
                resting: camera.resting,
            })
            .collect();
        let moves = policy::worthwhile_moves(problem, &candidates, self.settings.policy.hysteresis);
        let (mut frames, mut orders) = (Vec::new(), Vec::new());
        for (index, camera) in self.cameras.iter().enumerate() {
            let move_to = targets[index].take().filter(|_| moves.contains(&index));
            let frame = move_to.as_ref().map(|(frame, _)| frame.clone()).or_else(|| camera.frame.clone());
            let under = |swept| frame.as_ref().map_or_else(Vec::new, |frame| self.under(problem, frame, swept));
            orders.push(Order { camera: camera.camera, move_to, threats: under(false), imaging: under(true) });
            frames.extend(frame);
        }
        let reward = problem.reward(&frames);
        let offered: f64 = problem.requests.iter().map(Request::value).sum();
        let held = relative_gap(reward, best.reward) > OPTIMAL_GAP;
        let bound = best.bound.max(reward);
        Decision {
            status: if held { PlanStatus::Held } else { PlanStatus::Solved(best.status) },
            coverage: if offered > 0.0 { (reward / offered).min(1.0) } else { 1.0 },
            solution: Solution { frames, reward, bound, gap: relative_gap(reward, bound), ..best },
            orders,
        }
    }

    /// For each camera, a frame other than its own to go to, so that the slews are shortest in sum.
    fn assign(&self, frames: &[Frame]) -> Vec<Option<(Frame, Pose)>> {
        let options: Vec<Vec<_>> =
            frames.iter().map(|frame| self.cameras.iter().map(|camera| self.option(camera, frame)).collect()).collect();
        let seconds =
            |frame: usize, camera: usize| options[frame][camera].as_ref().map_or(IMPOSSIBLE_SECONDS, |one| one.2);
        let mut targets = vec![None; self.cameras.len()];
        for (frame, camera) in assignment::cheapest(frames.len(), self.cameras.len(), seconds).into_iter().enumerate() {
            let elsewhere =
                options[frame][camera].clone().filter(|one| Some(&one.0) != self.cameras[camera].frame.as_ref());
            targets[camera] = elsewhere.map(|(frame, pose, _)| (frame, pose));
        }
        targets
    }

    /// The frame as this camera's, its pose and the seconds to get there, if the camera can take it.
    fn option(&self, camera: &Available, frame: &Frame) -> Option<(Frame, Pose, f64)> {
        let settings = &self.settings.cameras[camera.camera];
        if frame.camera != settings.id() && !settings.can_take(frame, self.settings.wrap) {
            return None;
        }
        let own = Frame::new(settings.id(), frame.rect, frame.resolution);
        let pose = settings.aim(&frame.rect)?;
        let stays = camera.frame.as_ref() == Some(&own);
        Some((own, pose, if stays { 0.0 } else { settings.travel_time(camera.pose.as_ref(), &pose).as_secs_f64() }))
    }

    fn under(&self, problem: &Problem, frame: &Frame, swept: bool) -> Vec<Serial> {
        let shown =
            |request: &Request| request.swept == swept && policy::overlap(&frame.rect, &request.rect, problem.wrap);
        let pairs = problem.requests.iter().zip(&self.owners);
        let mut serials: Vec<Serial> = pairs.filter(|(request, _)| shown(request)).map(|(_, &owner)| owner).collect();
        serials.dedup();
        serials
    }
}
