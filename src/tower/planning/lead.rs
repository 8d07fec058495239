//! Aiming ahead of threats that move.

use oapd_solver::internal::{RequestExt, StepLimit, solver_with_gap};
use oapd_solver::{Frame, Problem, Request, Worth};

use super::camera::JobCamera;
use crate::geometry::{Point, Rect, RectExt};
use crate::tower::policy::demand::{Claim, Demand, STAY, travelled};
use crate::tower::policy::earnings::overlaps;
use crate::tower::settings::TowerSettings;

/// This share of a moving threat's worth lies a stay beyond where a camera can meet it.
const LATER_SHARE: f64 = 0.4;
/// The side of the window in which a centre counts as close to where it is, in frames.
const NEARBY_FRAMES: f64 = 2.0;
/// About 2 ms of search.
const NEARBY_STEPS: u32 = 100;
/// The share of its slack that a frame may use to get ahead. The rest allows for errors in the track.
const SLACK_USED: f64 = 0.75;
/// A velocity is not trusted for longer.
const HORIZON_SECONDS: f64 = 10.0;
const SLIDES_TRIED: u32 = 8;

/// Puts each moving request where it will be when a camera can be on it, and part of its worth further along its way.
/// Without that, cameras would chase threats that are together only for the moment.
pub(super) fn advance(demand: &mut Demand, cameras: &[JobCamera], scene: &TowerSettings) {
    for index in 0..demand.requests.len() {
        let request = demand.requests[index].clone();
        let claim = demand.claims[index];
        let Some(velocity) = claim.velocity else {
            continue;
        };
        let lead_seconds = seconds_until_seen(&request.rect, velocity, cameras, scene);
        let met = request.rect.shifted(travelled(velocity, lead_seconds));
        if scene.plane.check(&met).is_err() {
            continue;
        }
        let claim = Claim {
            steady: Some(met),
            lead_seconds,
            ..claim
        };

        let further = met.shifted(travelled(velocity, STAY.as_secs_f64()));
        let later = request.part(further, Worth::Value(LATER_SHARE * request.value()));
        demand.requests[index] = if demand.add(later, claim, scene) {
            request.part(met, Worth::Value((1.0 - LATER_SHARE) * request.value()))
        } else {
            request.part(met, request.worth)
        };
        demand.claims[index] = claim;
    }
}

/// The best frames when each camera that has one stays close to it. The solver knows nothing of slews, and this is the
/// alternative to a plan that gains a little by sending cameras far.
pub(super) fn nearby(problem: &Problem, cameras: &[JobCamera]) -> Vec<Frame> {
    let mut nearby = Problem::new(Vec::new(), problem.cameras.clone());
    nearby.wrap = problem.wrap;
    nearby.discount = problem.discount;
    let current: Vec<Frame> = cameras
        .iter()
        .filter_map(|camera| camera.frame.clone())
        .collect();

    nearby.cameras.retain_mut(|camera| {
        let Some(frame) = current.iter().find(|frame| frame.camera == camera.id) else {
            return false;
        };
        let window = enlarged(frame, NEARBY_FRAMES, problem.wrap);
        for size in &mut camera.frames {
            let reach = size.reach.as_deref().or(camera.reach.as_deref());
            size.reach = Some(reach.map_or_else(
                || vec![window],
                |reach| window.contacts(reach, problem.wrap).collect(),
            ));
        }
        true
    });
    let surroundings: Vec<Rect> = current
        .iter()
        .map(|frame| enlarged(frame, NEARBY_FRAMES + 2.0, problem.wrap))
        .collect();
    for request in &problem.requests {
        if surroundings
            .iter()
            .any(|area| overlaps(&request.rect, area, problem.wrap).next().is_some())
        {
            nearby.requests.push(request.clone());
        }
    }
    let mut solver = solver_with_gap(0.01);
    solver.start_from(&current);
    solver
        .solve(&nearby, StepLimit(NEARBY_STEPS))
        .map_or_else(|_| Vec::new(), |solution| solution.frames)
}

fn enlarged(frame: &Frame, times: f64, wrap: Option<f64>) -> Rect {
    let width = (times * frame.rect.width).min(wrap.unwrap_or(f64::INFINITY));
    Rect::centred(frame.rect.centre(), width, times * frame.rect.height)
}

/// How soon a threat is seen by a camera that is on it or on its way to it, and failing that by the quickest.
fn seconds_until_seen(
    rect: &Rect,
    velocity: Point,
    cameras: &[JobCamera],
    scene: &TowerSettings,
) -> f64 {
    let on_it = cameras.iter().filter_map(|camera| {
        let seconds = camera
            .arrives_in
            .max(scene.cameras[camera.camera].settle)
            .as_secs_f64();
        let centre = rect.shifted(travelled(velocity, seconds)).centre();
        camera
            .frame
            .as_ref()?
            .rect
            .holds(centre, scene.plane.wrap())
            .then_some(seconds)
    });
    let from_afar = cameras.iter().map(|camera| {
        let settings = &scene.cameras[camera.camera];
        settings
            .travel_time(camera.pose.as_ref(), &settings.model.facing(rect.centre()))
            .as_secs_f64()
    });
    on_it
        .reduce(f64::min)
        .or_else(|| from_afar.reduce(f64::min))
        .unwrap_or(0.0)
}

/// Better places for a frame that a camera needs `travel_seconds` to reach, the best first: corrected for that
/// camera's own travel, and slid so that what is `under` it stays in view for longer. None if nothing there moves.
pub(super) fn placements(
    frame: &Frame,
    under: &[(&Request, &Claim)],
    travel_seconds: f64,
    wrap: Option<f64>,
) -> Vec<Frame> {
    let total: f64 = under.iter().map(|(request, _)| request.value()).sum();
    if total <= 0.0 || under.iter().all(|(_, claim)| claim.velocity.is_none()) {
        return Vec::new();
    }
    let mut movers = [Vec::new(), Vec::new()];
    for (request, claim) in under {
        let (x, y) = frame.rect.offset_to(&request.rect, wrap);
        let velocity = claim.velocity.unwrap_or_default();
        let late = travelled(velocity, travel_seconds - claim.lead_seconds);
        let share = request.value() / total;
        let room_x = (frame.rect.width - request.rect.width).abs() / 2.0;
        let room_y = (frame.rect.height - request.rect.height).abs() / 2.0;
        movers[0].push(Mover {
            offset: x,
            speed: velocity.0,
            late: late.0,
            room: room_x,
            share,
        });
        movers[1].push(Mover {
            offset: y,
            speed: velocity.1,
            late: late.1,
            room: room_y,
            share,
        });
    }
    let [(late_x, slide_x), (late_y, slide_y)] = movers.map(|movers| shift(&movers));
    let shifts = [(late_x + slide_x, late_y + slide_y), (late_x, late_y)];
    shifts
        .map(|shift| Frame::new(&frame.camera, frame.rect.shifted(shift), frame.resolution))
        .into()
}

/// A request under a frame, along one axis.
struct Mover {
    /// From the frame's centre to its own.
    offset: f64,
    speed: f64,
    /// How much further it will have gone when the camera arrives.
    late: f64,
    /// How far apart the centres can be with nothing lost.
    room: f64,
    share: f64,
}

impl Mover {
    /// Its offset when the camera arrives, from a frame that has been moved by `correction`.
    fn offset_on_arrival(&self, correction: f64) -> f64 {
        self.offset + self.late - correction
    }
}

/// The correction for the camera's travel, and the slide on top of that which keeps the most value in view longest.
fn shift(movers: &[Mover]) -> (f64, f64) {
    let correction: f64 = movers.iter().map(|mover| mover.share * mover.late).sum();
    let ends = [1.0, -1.0].map(|sign| longest_slide(movers, correction, sign));
    let mut best_slide = 0.0;
    let mut best_score = staying_score(movers, correction, 0.0);
    for step in 1..=SLIDES_TRIED {
        for end in ends {
            let slide = end * f64::from(step) / f64::from(SLIDES_TRIED);
            let score = staying_score(movers, correction, slide);
            if score > best_score {
                best_slide = slide;
                best_score = score;
            }
        }
    }
    (correction, best_slide)
}

/// How far the frame may slide in the direction of `sign` with nothing lost.
fn longest_slide(movers: &[Mover], correction: f64, sign: f64) -> f64 {
    let slacks = movers
        .iter()
        .map(|mover| mover.room + sign * mover.offset_on_arrival(correction));
    sign * SLACK_USED * slacks.fold(f64::INFINITY, f64::min).max(0.0)
}

/// Grows with how long the movers stay in view. The root keeps one from being given up for a little more of another.
fn staying_score(movers: &[Mover], correction: f64, slide: f64) -> f64 {
    let mut score = 0.0;
    for mover in movers.iter().filter(|mover| mover.speed != 0.0) {
        let ahead = mover.speed.signum() * (mover.offset_on_arrival(correction) - slide);
        let seconds = (mover.room - ahead) / mover.speed.abs();
        score += mover.share * seconds.clamp(0.0, HORIZON_SECONDS).sqrt();
    }
    score
}
