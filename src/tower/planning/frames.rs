//! A decision on the scene's plane: solve for frames, give them to cameras, and apply the policy.

use oapd_solver::internal::RequestExt;
use oapd_solver::{Cutoff, Frame, Problem, ProblemError, Request, Solution, Solver};

use super::camera::JobCamera;
use super::decision::{Decision, ImagedGround, Placement};
use super::{assignment, closeup, follow, lead};
use crate::geometry::RectExt;
use crate::tower::aim::Aim;
use crate::tower::plan::Commanded;
use crate::tower::policy::demand::{Claim, Demand, STAY};
use crate::tower::policy::earnings::{EarningsTable, FrameSet, overlaps};
use crate::tower::policy::move_policy::{Candidate, MovePolicy};
use crate::tower::settings::TowerSettings;

/// The cost of a frame that a camera cannot take: longer than any real slews together.
const IMPOSSIBLE_SECONDS: f64 = 1e9;

pub(super) fn decide(
    settings: &TowerSettings,
    mut demand: Demand,
    cameras: &[JobCamera],
    solver: &mut Solver,
    cutoff: &mut dyn Cutoff,
) -> Result<Decision, ProblemError> {
    lead::advance(&mut demand, cameras, settings);
    let requests = std::mem::take(&mut demand.requests);
    let problem = settings.problem(requests, cameras.iter().map(|camera| camera.camera));
    let current: Vec<Frame> = cameras
        .iter()
        .filter_map(|camera| camera.frame.clone())
        .collect();
    solver.start_from(&current);
    let best = solver.solve(&problem, |progress| cutoff.should_stop(progress))?;
    Ok(Context {
        settings,
        demand: &demand,
        cameras,
        problem: &problem,
    }
    .decide(best))
}

struct Context<'a> {
    settings: &'a TowerSettings,
    demand: &'a Demand,
    cameras: &'a [JobCamera],
    problem: &'a Problem,
}

impl Context<'_> {
    fn decide(&self, best: Solution) -> Decision {
        let problem = self.problem;
        let (mut policy, worthwhile) = self.choose_moves(&best);
        let put_off = self.put_off_by_slews(&mut policy, &worthwhile);
        let mut placements = Vec::new();
        let mut frames = Vec::new();
        for index in 0..self.cameras.len() {
            let (mut placement, frame) = self.place(index, &policy, worthwhile.contains(&index));
            if put_off.contains(&index) {
                placement.deferred = policy.candidates[index]
                    .wanted
                    .as_ref()
                    .map(|frame| frame.rect);
            }
            placements.push(placement);
            frames.push(frame);
        }
        let held: Vec<Option<&Frame>> = frames.iter().map(Option::as_ref).collect();
        let table = EarningsTable::new(problem, |index| problem.requests[index].rect, &held);
        for (index, frame) in frames.iter().enumerate() {
            if let Some(frame) = frame {
                self.list_requests(&mut placements[index], frame, &table.under[index]);
            }
        }
        let Solution {
            status,
            reward,
            bound,
            gap,
            nodes,
            warm_start,
            ..
        } = best;
        let best = Commanded {
            status,
            reward,
            bound,
            gap,
            nodes,
            warm_start,
            frames: Vec::new(),
        };
        let reward = table.earnings(FrameSet::MAX, 0);
        let offered = problem.requests.iter().map(Request::value).sum();
        Decision::new(
            best,
            frames.into_iter().flatten().collect(),
            reward,
            offered,
            placements,
        )
    }

    /// The policy that weighed the best frames, or else those nearby, and the cameras that it moves.
    fn choose_moves(&self, best: &Solution) -> (MovePolicy, Vec<usize>) {
        let policy = self.move_policy(best.frames.clone());
        let worthwhile = policy.worthwhile_moves();
        if self.is_in_motion()
            && policy
                .candidates
                .iter()
                .any(|candidate| candidate.wanted.is_some())
        {
            let near_policy = self.move_policy(lead::nearby(self.problem, self.cameras));
            let near = near_policy.worthwhile_moves();
            if near_policy.gain_after_slews(&[], &near) > policy.gain_after_slews(&[], &worthwhile)
            {
                return (near_policy, near);
            }
        }
        (policy, worthwhile)
    }

    /// The cameras that only the cost of a slew keeps back. Among moving threats there is nothing to wait for.
    fn put_off_by_slews(&self, policy: &mut MovePolicy, worthwhile: &[usize]) -> Vec<usize> {
        if self.is_in_motion() {
            return Vec::new();
        }
        let mut moves = policy.moves_with_free_slews();
        moves.retain(|index| !worthwhile.contains(index));
        moves
    }

    /// What a camera is to do, and the frame that it then has.
    fn place(&self, index: usize, policy: &MovePolicy, moves: bool) -> (Placement, Option<Frame>) {
        let camera = &self.cameras[index];
        let wanted = policy.candidates[index].wanted.as_ref().filter(|_| moves);
        let under = self.with_claims(policy.under(index, wanted.is_some()));
        let mut placement = Placement {
            camera: camera.camera,
            ..Placement::default()
        };
        let home = self.settings.cameras[camera.camera].home.as_ref();
        let home = home.filter(|_| wanted.is_none() && camera.home_due && under.is_empty());
        if home.is_none()
            && let Some((aim, frame)) = follow::follow(self.settings, camera, wanted, &under)
        {
            placement.move_to = Some(aim);
            return (placement, Some(frame));
        }
        let travel_seconds = policy.candidates[index].travel_seconds;
        let to = wanted
            .map(|frame| self.led(frame, camera, &under, travel_seconds))
            .or(home.cloned());
        let Some(frame) = to.filter(|frame| Some(frame) != camera.frame.as_ref()) else {
            return (placement, camera.frame.clone());
        };
        match self.settings.aim(camera.camera, &frame.rect) {
            Ok(pose) => {
                placement.move_to = Some(Aim::still(frame.clone(), pose));
                (placement, Some(frame))
            }
            Err(violation) => {
                placement.refused = Some(violation);
                (placement, camera.frame.clone())
            }
        }
    }

    fn with_claims(&self, indices: &[usize]) -> Vec<(&Request, &Claim)> {
        indices
            .iter()
            .map(|&index| (&self.problem.requests[index], &self.demand.claims[index]))
            .collect()
    }

    /// A camera's new frame, put ahead of what moves under it where the reach allows.
    fn led(
        &self,
        frame: &Frame,
        camera: &JobCamera,
        under: &[(&Request, &Claim)],
        travel_seconds: f64,
    ) -> Frame {
        let settings = &self.settings.cameras[camera.camera];
        let wrap = self.problem.wrap;
        let mut ahead = lead::placements(frame, under, travel_seconds, wrap).into_iter();
        ahead
            .find(|ahead| settings.can_take(ahead, wrap))
            .unwrap_or_else(|| frame.clone())
    }

    /// Names the owners of the rectangles that lie `under` a camera's frame.
    fn list_requests(&self, placement: &mut Placement, frame: &Frame, under: &[usize]) {
        for &index in under {
            let request = self.demand.claims[index].owner;
            if !self.problem.requests[index].is_swept() {
                placement.threats.push(request);
            } else if placement
                .imaging
                .last()
                .is_none_or(|last| last.request != request)
            {
                placement.imaging.push(ImagedGround {
                    request,
                    ground: vec![frame.rect],
                    frame: frame.clone(),
                });
            }
        }
        placement.threats.sort_unstable();
        placement.threats.dedup();
    }

    fn is_in_motion(&self) -> bool {
        self.demand.in_motion && self.settings.policy.hysteresis > 0.0
    }

    /// Weighs the moves that would take the cameras to these frames.
    fn move_policy(&self, frames: Vec<Frame>) -> MovePolicy {
        let problem = self.problem;
        let claims = &self.demand.claims;
        MovePolicy::new(
            problem,
            |index| claims[index].steady.unwrap_or(problem.requests[index].rect),
            self.assign(&closeup::refine(problem, frames)),
            self.settings.policy.hysteresis,
            self.is_in_motion(),
        )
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
                stay_seconds: STAY.as_secs_f64(),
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
                candidate.stay_seconds += self.seconds_deferred(&self.cameras[camera], own);
            }
        }
        candidates
    }

    /// A frame that has been the better one for so long is expected to stay so for as long again.
    fn seconds_deferred(&self, camera: &JobCamera, wanted: &Frame) -> f64 {
        match camera.deferred {
            Some((rect, waited))
                if overlaps(&rect, &wanted.rect, self.problem.wrap)
                    .next()
                    .is_some() =>
            {
                waited.as_secs_f64()
            }
            _ => 0.0,
        }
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
