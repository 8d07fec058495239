//! Aiming ahead of threats that move.

use super::SceneSettings;
use super::job::Available;
use super::snapshot::Claim;
use crate::geometry::{Point, Rect};
use crate::solver::{Frame, Request};

/// The share of its slack that a frame may use to get ahead. The rest allows for errors in the track.
const SLACK_USED: f64 = 0.75;
/// A velocity is not trusted for longer.
const HORIZON_SECONDS: f64 = 10.0;
const SLIDES_TRIED: u32 = 8;

/// Puts each moving request where it will be when a camera can be on it.
pub(super) fn advance(requests: &mut [Request], claims: &mut [Claim], cameras: &[Available], scene: &SceneSettings) {
    for (request, claim) in requests.iter_mut().zip(claims) {
        let Some(velocity) = claim.velocity else { continue };
        let seconds = seconds_until_seen(&request.rect, velocity, cameras, scene);
        let ahead = request.rect.shifted(travelled(velocity, seconds));
        if scene.plane.check(&ahead).is_ok() {
            (request.rect, claim.lead_seconds) = (ahead, seconds);
        }
    }
}

pub(super) fn travelled((x, y): Point, seconds: f64) -> Point {
    (x * seconds, y * seconds)
}

/// By a camera that is on it or on its way to it, and failing that by the quickest.
fn seconds_until_seen(rect: &Rect, velocity: Point, cameras: &[Available], scene: &SceneSettings) -> f64 {
    let on_it = cameras.iter().filter_map(|camera| {
        let seconds = camera.arrives_in.max(scene.cameras[camera.camera].settle).as_secs_f64();
        let centre = rect.shifted(travelled(velocity, seconds)).centre();
        camera.frame.as_ref()?.rect.holds(centre, scene.plane.wrap()).then_some(seconds)
    });
    let from_afar = cameras.iter().map(|camera| {
        let settings = &scene.cameras[camera.camera];
        settings.travel_time(camera.pose.as_ref(), &settings.station.facing(rect.centre())).as_secs_f64()
    });
    on_it.reduce(f64::min).or_else(|| from_afar.reduce(f64::min)).unwrap_or(0.0)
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
        let mover =
            |offset, speed, late, room: f64| Mover { offset, speed, late, room, share: request.value() / total };
        movers[0].push(mover(x, velocity.0, late.0, (frame.rect.width - request.rect.width).abs() / 2.0));
        movers[1].push(mover(y, velocity.1, late.1, (frame.rect.height - request.rect.height).abs() / 2.0));
    }
    let [(late_x, slide_x), (late_y, slide_y)] = movers.map(|movers| shift(&movers));
    let shifts = [(late_x + slide_x, late_y + slide_y), (late_x, late_y)];
    shifts.map(|shift| Frame { rect: frame.rect.shifted(shift), ..frame.clone() }).into()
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

/// The correction for the camera's travel, and the slide on top of that which keeps the most value in view longest.
fn shift(movers: &[Mover]) -> (f64, f64) {
    let late: f64 = movers.iter().map(|mover| mover.share * mover.late).sum();
    let offset = |mover: &Mover| mover.offset + mover.late - late;
    let slack = |sign: f64| {
        let least = movers.iter().map(|mover| mover.room + sign * offset(mover)).fold(f64::INFINITY, f64::min);
        sign * SLACK_USED * least.max(0.0)
    };
    let seconds_in_view = |slide: f64| -> f64 {
        let seconds = |mover: &Mover| (mover.room - mover.speed.signum() * (offset(mover) - slide)) / mover.speed.abs();
        let moving = movers.iter().filter(|mover| mover.speed != 0.0);
        moving.map(|mover| mover.share * seconds(mover).clamp(0.0, HORIZON_SECONDS).sqrt()).sum()
    };
    let ends = [slack(1.0), slack(-1.0)];
    let slides = (1..=SLIDES_TRIED).flat_map(|step| ends.map(|end| end * f64::from(step) / f64::from(SLIDES_TRIED)));
    // The root above keeps one threat from being given up at once for a little more of another.
    let scored = slides.map(|slide| (slide, seconds_in_view(slide)));
    (late, scored.fold((0.0, seconds_in_view(0.0)), |best, next| if next.1 > best.1 { next } else { best }).0)
}
