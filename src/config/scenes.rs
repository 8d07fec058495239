//! The file's scenes and cameras, checked and completed.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::file::{self, Kind, Span};
use super::validate::{each, require, topic_level};
use crate::control::{CameraSettings, Policy, SceneSettings};
use crate::geometry::{Lens, Mount, Rect, angle};
use crate::input::Result;
use crate::solver;

const DEFAULT_BUDGET: Duration = Duration::from_millis(50);
const MAX_BUDGET: Duration = Duration::from_secs(60);

pub(super) fn scene(scene: file::Scene) -> Result<SceneSettings> {
    topic_level(&scene.id).map_err(|error| error.within("id"))?;
    require(scene.id != "status", "id", || "\"status\" is taken by the daemon's own topic".into())?;
    require(!scene.cameras.is_empty(), "cameras", || "needs at least one [[scenes.cameras]] table".into())?;
    let budget = span(scene.budget, DEFAULT_BUDGET);
    require(!budget.is_zero() && budget <= MAX_BUDGET, "budget", || {
        format!("must be above zero and at most {MAX_BUDGET:?}, not {budget:?}")
    })?;
    let usual = Policy::default();
    let policy = Policy {
        hysteresis: number("hysteresis", scene.hysteresis, usual.hysteresis, 0.0..=1.0)?,
        min_hold: span(scene.min_hold, usual.min_hold),
        dwell: span(scene.dwell, usual.dwell),
    };
    let (mount, wrap) = match scene.kind {
        Kind::Panorama => (Mount::Panorama, Some(angle::FULL_TURN)),
    };
    let settings = SceneSettings {
        id: scene.id,
        budget,
        policy,
        wrap,
        masks: rects(scene.masks),
        discount: scene.discount.unwrap_or(1.0),
        cameras: each("cameras", scene.cameras, |one| camera(one, mount))?,
    };
    settings.problem(Vec::new(), 0..settings.cameras.len()).validate()?;
    each("cameras", settings.cameras.iter().collect(), frames_fit)?;
    Ok(settings)
}

fn camera(camera: file::Camera, mount: Mount) -> Result<CameraSettings> {
    topic_level(&camera.id).map_err(|error| error.within("id"))?;
    let sizes = camera.frames.into_iter().map(|size| solver::FrameSize {
        width: size.width,
        height: size.height,
        resolution: size.resolution,
        reach: size.reach.map(rects),
    });
    let freedom = solver::Camera { reach: camera.reach.map(rects), ..solver::Camera::new(camera.id, sizes.collect()) };
    let usual = CameraSettings::new(freedom, mount);
    let widest = number("fov.widest", camera.fov.widest, usual.lens.widest, 0.01..=179.0)?;
    let lens = Lens {
        widest,
        narrowest: number("fov.narrowest", camera.fov.narrowest, usual.lens.narrowest.min(widest), 0.01..=widest)?,
        aspect: number("aspect", camera.aspect, usual.lens.aspect, 0.1..=10.0)?,
        ..usual.lens
    };
    let degrees_per_second = number("speed", camera.speed, usual.degrees_per_second, 0.01..=10_000.0)?;
    Ok(CameraSettings { lens, degrees_per_second, settle: span(camera.settle, usual.settle), ..usual })
}

fn frames_fit(camera: &CameraSettings) -> Result<()> {
    let nowhere = |reach: &Option<Vec<Rect>>| reach.as_ref().is_some_and(Vec::is_empty);
    let no_reach = || "is empty, so the camera could point nowhere; leave it out to allow anywhere".to_string();
    require(!nowhere(&camera.freedom.reach), "reach", no_reach)?;
    let checked = each("frames", camera.freedom.frames.iter().collect(), |size| {
        require(!nowhere(&size.reach), "reach", no_reach)?;
        let level = Rect::new(0.0, -size.height / 2.0, size.width, size.height);
        let (needed, widest) = (camera.mount.aim(&level, &camera.lens).fov, camera.lens.widest);
        require(needed <= widest, "", || {
            format!("needs a field of view of {needed:.1} degrees, and fov.widest is {widest}")
        })
    });
    checked.map(drop)
}

fn number(key: &str, given: Option<f64>, default: f64, range: RangeInclusive<f64>) -> Result<f64> {
    let value = given.unwrap_or(default);
    require(range.contains(&value), key, || format!("must be from {} to {}, not {value}", range.start(), range.end()))?;
    Ok(value)
}

fn span(given: Option<Span>, default: Duration) -> Duration {
    given.map_or(default, |span| span.0)
}

fn rects(areas: Vec<file::Area>) -> Vec<Rect> {
    areas.into_iter().map(|area| Rect::new(area.x, area.y, area.width, area.height)).collect()
}
