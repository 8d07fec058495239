//! The file's scenes, checked and completed.

use std::collections::HashSet;
use std::time::Duration;

use oapd_solver::internal::{MAX_CAMERAS, MAX_MASKS, RequestExt};
use oapd_solver::{Problem, Request};

use super::plane::Plane;
use super::read_cameras::CameraReader;
use super::scene::{Policy, TowerSettings};
use crate::cli::solve::problem;
use crate::config::{Kind, span};
use crate::geometry::{LocalPlane, Rect};
use crate::text::check::{each, require, within_or};
use crate::text::{Result, excerpt};
use crate::{config, text};

const DEFAULT_BUDGET: Duration = Duration::from_millis(50);
const MAX_BUDGET: Duration = Duration::from_secs(60);
const MIN_PATROL: Duration = Duration::from_millis(100);
const DEFAULT_POINT_METRES: f64 = 10.0;
const MAX_AREAS: usize = 1024;

pub(crate) fn scene(scene: config::Scene) -> Result<TowerSettings> {
    require(!scene.cameras.is_empty(), "cameras", || {
        "needs at least one [[scenes.cameras]] table".into()
    })?;
    let lists = [
        ("cameras", scene.cameras.len(), MAX_CAMERAS),
        ("masks", scene.masks.len(), MAX_MASKS),
        ("areas", scene.areas.len(), MAX_AREAS),
    ];
    for (key, count, limit) in lists {
        require(count <= limit, key, || {
            format!("{count} entries, and the limit is {limit}")
        })?;
    }
    let budget = budget(&scene, DEFAULT_BUDGET)?;
    let (policy, plane) = (policy(&scene)?, plane(&scene)?);
    let masks: Vec<Rect> = scene.masks.iter().map(Rect::from).collect();
    // The reach is worked out from the masks, so they must be sound first.
    let mut only_masks = Problem::new(Vec::new(), Vec::new());
    only_masks.masks.clone_from(&masks);
    only_masks.wrap = plane.wrap();
    only_masks.validate()?;
    each("masks", masks.iter().collect(), |mask| plane.check(mask))?;
    let mut site = CameraReader::new(
        plane,
        within_or("target_height", scene.target_height, 0.0, 0.0..=1000.0)?,
        &masks,
    );
    let mut ids = HashSet::new();
    let settings = TowerSettings {
        id: scene.id,
        budget,
        gap: within_or("gap", scene.gap, 0.0, 0.0..=1.0)?,
        policy,
        plane,
        discount: scene.discount.unwrap_or(1.0),
        areas: each("areas", scene.areas, |one| {
            require(ids.insert(one.id.clone()), "id", || {
                format!("{} names two areas", excerpt(&one.id))
            })?;
            area(one, &plane)
        })?,
        cameras: each("cameras", scene.cameras, |one| site.camera(one))?,
        masks,
    };
    settings
        .problem(Vec::new(), 0..settings.cameras.len())
        .validate()?;
    Ok(settings)
}

pub(crate) fn budget(scene: &config::Scene, default: Duration) -> Result<Duration> {
    let budget = span(scene.budget, default);
    require(!budget.is_zero() && budget <= MAX_BUDGET, "budget", || {
        format!("must be above zero and at most {MAX_BUDGET:?}, not {budget:?}")
    })?;
    Ok(budget)
}

fn policy(scene: &config::Scene) -> Result<Policy> {
    let usual = Policy::default();
    let patrol = scene.patrol.map(|patrol| patrol.0);
    require(
        patrol.is_none_or(|patrol| patrol >= MIN_PATROL),
        "patrol",
        || format!("must be at least {MIN_PATROL:?}; leave it out for no patrol"),
    )?;
    Ok(Policy {
        hysteresis: within_or("hysteresis", scene.hysteresis, usual.hysteresis, 0.0..=1.0)?,
        jitter: within_or("jitter", scene.jitter, usual.jitter, 0.0..=0.5)?,
        min_hold: span(scene.min_hold, usual.min_hold),
        dwell: span(scene.dwell, usual.dwell),
        patrol,
        home_after: span(scene.home_after, usual.home_after),
    })
}

fn plane(scene: &config::Scene) -> Result<Plane> {
    match scene.kind {
        Kind::Panorama => only_on_ground([
            ("origin", scene.origin.is_some()),
            ("target_height", scene.target_height.is_some()),
            ("point_size", scene.point_size.is_some()),
        ])
        .map(|()| Plane::Panorama),
        Kind::Ground | Kind::Orbit => {
            let origin = scene
                .origin
                .as_ref()
                .map(|origin| text::place(origin.lat, origin.lon))
                .transpose();
            Ok(Plane::Ground {
                origin: origin
                    .map_err(|error| error.within("origin"))?
                    .map(LocalPlane::at),
                point_size: within_or(
                    "point_size",
                    scene.point_size,
                    DEFAULT_POINT_METRES,
                    0.01..=10_000.0,
                )?,
            })
        }
    }
}

fn area(area: config::StandingArea, plane: &Plane) -> Result<Request> {
    let mut request = Request::new(
        Rect::new(area.x, area.y, area.width, area.height),
        problem::worth(area.rate, area.value)?,
    );
    request.id = Some(area.id);
    request.resolution = area.resolution;
    request.validate(plane.wrap())?;
    plane.check(&request.rect)?;
    Ok(request)
}

/// Refuses the first of these keys that is given in a panorama.
pub(super) fn only_on_ground<const KEYS: usize>(keys: [(&str, bool); KEYS]) -> Result<()> {
    let reason = || "is only for a scene with kind = \"ground\"".into();
    keys.into_iter()
        .try_for_each(|(key, given)| require(!given, key, reason))
}
