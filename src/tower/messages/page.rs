//! A scene's overview as the JSON that the live page draws.

use oapd_solver::Request;
use serde_json::{Value, json};

use super::outgoing;
use super::outgoing::timestamp;
use crate::geometry::{LatLon, Point, Rect, RectExt};
use crate::orbit::action::OrbitPlan;
use crate::orbit::dynamics;
use crate::orbit::dynamics::{AgeLimits, Ephemeris, TimeWindow};
use crate::orbit::messages::outgoing as fleet;
use crate::orbit::scene::commands::{SatelliteCommand, SatelliteLog};
use crate::orbit::scene::overview::OrbitOverview;
use crate::scene::{ListedRequest, Time};
use crate::tower::optics::Mount;
use crate::tower::scene::overview::TowerOverview;
use crate::tower::settings::Plane;

/// About one low orbit.
const TRACK_SECONDS: f64 = 6000.0;
/// Keeps an answer small, however finely its requests were drawn.
const MAX_RING_POINTS: usize = 200;

pub(crate) fn kind(plane: &Plane) -> &'static str {
    if *plane == Plane::Panorama {
        "panorama"
    } else {
        "ground"
    }
}

pub(crate) fn tower(overview: &TowerOverview) -> Value {
    let scene = &*overview.settings;
    let rects = |parts: &[Request]| {
        parts
            .iter()
            .map(|part| ring(&part.rect))
            .collect::<Vec<_>>()
    };
    let cameras = overview
        .cameras
        .iter()
        .zip(&scene.cameras)
        .map(|(camera, settings)| {
            let (frame, pose) = camera.target.unzip();
            let mut entry = outgoing::camera_status(&camera.status);
            entry["id"] = settings.id().into();
            entry["held_until"] = json!(camera.held_until.map(timestamp));
            entry["moving"] = camera.is_moving.into();
            entry["frame"] = json!(frame);
            entry["pose"] = json!(
                pose.map(|pose| json!({ "pan": pose.pan, "tilt": pose.tilt, "fov": pose.fov }))
            );
            entry["footprint"] = json!(
                pose.map(|pose| settings.model.footprint(&pose))
                    .unwrap_or_default()
            );
            entry["position"] = match &settings.model.mount {
                Mount::Ground(tower) => json!([tower.x, tower.y]),
                Mount::Panorama => Value::Null,
            };
            entry
        });
    let requests = overview.requests.iter().map(|listed| {
        let mut entry = request(
            listed,
            &overview.explain(listed),
            &rects(&listed.submission.parts),
        );
        entry["remaining"] = json!(listed.coverage.map(|_| rects(&listed.remaining)));
        entry
    });
    json!({
        "kind": kind(&scene.plane),
        "plan": overview.plan.as_ref().map(outgoing::plan),
        "masks": scene.masks,
        "areas": scene.areas.iter().map(|area| area.rect).collect::<Vec<_>>(),
        "cameras": cameras.collect::<Value>(),
        "requests": requests.collect::<Value>(),
        "requests_omitted": overview.requests_omitted,
    })
}

pub(crate) fn orbit(overview: &OrbitOverview, plan: Option<&OrbitPlan>, now: Time) -> Value {
    let OrbitOverview {
        settings, books, ..
    } = overview;
    let stations = settings.stations.iter().map(|station| {
        let online = !books.offline_stations.contains(&station.id);
        json!({ "id": station.id, "position": point(&station.place), "online": online })
    });
    let requests = overview.requests.iter().map(|(listed, explanation)| {
        let outlines = listed
            .submission
            .target
            .as_ref()
            .map(|target| target.region.outlines());
        request(listed, explanation, &rings(&outlines.unwrap_or_default()))
    });
    json!({
        "kind": "orbit",
        "plan": plan.map(|plan| fleet::plan(plan, settings)),
        "horizon_seconds": settings.horizon.as_secs_f64(),
        "satellites": books.satellites.iter().map(|book| satellite(book, settings.ages, now)).collect::<Value>(),
        "stations": stations.collect::<Value>(),
        "requests": requests.collect::<Value>(),
        "requests_omitted": overview.requests_omitted,
    })
}

fn satellite(book: &SatelliteLog, ages: AgeLimits, now: Time) -> Value {
    let span = TimeWindow::new(
        dynamics::seconds(now),
        dynamics::seconds(now) + TRACK_SECONDS,
    );
    let track = book
        .elements
        .as_ref()
        .and_then(|elements| Ephemeris::new(elements, span).ok());
    let warning = book
        .elements
        .as_ref()
        .map_or(Some("it has no elements".into()), |elements| {
            elements
                .check_age(now, ages)
                .unwrap_or_else(|error| Some(error.to_string()))
        });
    let (commands, _) = fleet::capped(
        &book.orders,
        |SatelliteCommand {
             id, shot, state, ..
         }| {
            let outlines = rings(&shot.footprint.outlines());
            json!({ "id": id, "execute_at": fleet::time(shot.time), "state": state, "outlines": outlines })
        },
    );
    json!({
        "id": book.id,
        "online": book.offline_since.is_none(),
        "warning": warning,
        "position": track.as_ref().map(|track| point(&track.place(span.start))),
        "track": rings(&track.map(|track| track.ground_lines(span)).unwrap_or_default()),
        "commands": commands,
    })
}

fn request(
    listed: &ListedRequest,
    (state, reason): &(&str, String),
    outlines: &[Vec<Point>],
) -> Value {
    let key = &listed.submission.key;
    json!({
        "id": &*key.id,
        "stream": key.stream.name(),
        "source": &*key.source,
        "value": listed.value,
        "expires": timestamp(listed.expires),
        "coverage": listed.coverage,
        "state": state,
        "reason": reason,
        "outlines": outlines,
    })
}

fn ring(rect: &Rect) -> Vec<Point> {
    rect.corners().into()
}

fn rings(rings: &[Vec<LatLon>]) -> Vec<Vec<Point>> {
    let thinned = |ring: &Vec<LatLon>| {
        ring.iter()
            .step_by(ring.len() / MAX_RING_POINTS + 1)
            .map(point)
            .collect()
    };
    rings.iter().map(thinned).collect()
}

fn point(place: &LatLon) -> Point {
    (place.lon, place.lat)
}
