//! Imaging at the resolution that was asked for.
//!
//! The solver pays a coarse frame a share of any request, but a coarse picture does not count as imaging. Left alone,
//! a camera would hold a wide frame for that share for ever, so such frames are placed again with finer sizes.

use oapd_solver::internal::{RequestExt, StepLimit, reward_from};
use oapd_solver::{Camera, Frame, FrameSize, Problem, Request, Solver};

use crate::geometry::{Rect, RectExt};
use crate::tower::policy::earnings::is_too_coarse;
use crate::tower::settings::TowerSettings;

/// A round can bring yet finer requests under a frame, or leave only cameras that are too coarse.
const MAX_ROUNDS: usize = 4;
/// About 5 ms of search.
const STEPS_A_ROUND: u32 = 250;

/// A part that asks for more than any camera can give at its centre gets the best there is.
pub(crate) fn limit_to_possible(parts: &mut [Request], scene: &TowerSettings) {
    for part in parts {
        let Some(wanted) = part.resolution else {
            continue;
        };
        let sizes = scene.cameras.iter().flat_map(|camera| {
            camera
                .frame_sizes
                .frames
                .iter()
                .map(move |size| (camera, size))
        });
        let covering = sizes.filter(|(camera, size)| {
            camera.can_cover(size, |covered| {
                covered.holds(part.rect.centre(), scene.plane.wrap())
            })
        });
        let finest = covering.map(|(_, size)| fineness(size)).reduce(f64::min);
        part.resolution = Some(finest.map_or(wanted, |finest| finest.max(wanted)));
    }
}

/// The frames, with those replaced that mostly serve imaging for which they are too coarse.
pub(super) fn refine(problem: &Problem, mut frames: Vec<Frame>) -> Vec<Frame> {
    let mut narrowed = None;
    for _ in 0..MAX_ROUNDS {
        let needs: Vec<_> = frames
            .iter()
            .map(|frame| needed_resolution(narrowed.as_ref().unwrap_or(problem), frame))
            .collect();
        let Some(needed) = needs.iter().flatten().copied().reduce(f64::min) else {
            break;
        };
        let mut needs = needs.into_iter();
        frames.retain(|_| needs.next().flatten().is_none());
        let narrowed = narrowed.get_or_insert_with(|| problem.clone());
        narrow(narrowed, &frames, needed);
        let Ok(mut solution) = Solver::default().solve(narrowed, StepLimit(STEPS_A_ROUND)) else {
            break;
        };
        solution
            .frames
            .retain(|new| frames.iter().all(|kept| kept.camera != new.camera));
        frames.append(&mut solution.frames);
    }
    frames
}

/// The finest resolution asked for under a frame, if most of its pay is for imaging that it is too coarse for.
fn needed_resolution(problem: &Problem, frame: &Frame) -> Option<f64> {
    let mut needed: Option<f64> = None;
    let mut too_coarse_pay = 0.0;
    let mut total_pay = 0.0;
    for request in &problem.requests {
        let pay = reward_from(problem, request, std::slice::from_ref(frame));
        total_pay += pay;
        if pay > 0.0 && is_too_coarse(frame, request) {
            too_coarse_pay += pay;
            needed = needed
                .into_iter()
                .chain(request.resolution)
                .reduce(f64::min);
        }
    }
    needed.filter(|_| 2.0 * too_coarse_pay > total_pay)
}

/// Pins the cameras that keep their frames, and leaves each of the others only its sizes that are fine enough, if it
/// has any. Imaging that is beyond all of those others is taken away.
fn narrow(problem: &mut Problem, kept: &[Frame], needed: f64) {
    let mut finest = f64::INFINITY;
    for camera in &mut problem.cameras {
        if let Some(frame) = kept.iter().find(|frame| frame.camera == camera.id) {
            let mut size = FrameSize::new(frame.rect.width, frame.rect.height);
            size.resolution = frame.resolution;
            *camera = Camera::new(&frame.camera, vec![size]);
            camera.reach = Some(vec![Rect::centred(frame.rect.centre(), 0.0, 0.0)]);
            continue;
        }
        finest = camera.frames.iter().map(fineness).fold(finest, f64::min);
        if camera.frames.iter().any(|size| fineness(size) <= needed) {
            camera.frames.retain(|size| fineness(size) <= needed);
        }
    }
    problem.requests.retain(|request| {
        !request.is_swept() || request.resolution.is_none_or(|wanted| wanted >= finest)
    });
}

/// A size with no resolution is as fine as anyone asks.
fn fineness(size: &FrameSize) -> f64 {
    size.resolution.unwrap_or(0.0)
}
