//! An autotracker on each camera: it locks on to one threat, and keeps it until it is lost.

use std::sync::Arc;

use oapd_solver::shots::Shot;

use super::interface::Strategy;
use super::sighting::{Sighting, Viewpoint};
use crate::geometry::angle;
use crate::simulation::camera::{Command, SimulatedCamera};
use crate::simulation::threat::Detection;
use crate::text::Time;
use crate::tower::input::Input;
use crate::tower::settings::TowerSettings;

/// A camera that moves in steps aims this share of the picture ahead of its threat, at most.
const LEAD_SHARE: f64 = 0.3;
/// Nor does it aim further ahead than the threat goes in this time.
const LEAD_SECONDS: f64 = 3.0;

pub(super) struct Tracker {
    scene: Arc<TowerSettings>,
    /// The id of each camera's threat.
    locks: Vec<Option<Arc<str>>>,
}

impl Tracker {
    pub(super) fn new(scene: Arc<TowerSettings>) -> Self {
        Self {
            locks: vec![None; scene.cameras.len()],
            scene,
        }
    }

    /// The threats that no camera has: the one that would pay most first, and of equals the nearest.
    fn free<'a>(&self, view: &Viewpoint, detections: &'a [Detection]) -> Vec<&'a Detection> {
        let pan = view.camera.pose(view.now).map_or(0.0, |pose| pose.pan);
        let mut ranked = Vec::new();
        for detection in detections {
            let threat = &detection.threat;
            if !self.locks.iter().flatten().any(|id| *id == threat.id)
                && let Some(sighting) = view.expect(detection, 0.0)
            {
                let closest = view.model().lens.narrowest;
                let pay = threat.value * view.quality(threat.resolution, &sighting, closest);
                ranked.push((pay, angle::turn(pan, sighting.pan).abs(), detection));
            }
        }
        ranked.sort_by(|one, other| other.0.total_cmp(&one.0).then(one.1.total_cmp(&other.1)));
        ranked
            .into_iter()
            .map(|(.., detection)| detection)
            .collect()
    }
}

impl Strategy for Tracker {
    fn step(&mut self, inputs: Vec<Input>, cameras: &[SimulatedCamera], now: Time) -> Vec<Command> {
        let detections = Detection::all_in(inputs);
        let mut commands = Vec::new();
        if detections.is_empty() {
            return commands;
        }
        for (index, camera) in cameras.iter().enumerate() {
            let scene = &self.scene;
            let view = Viewpoint { camera, scene, now };
            let lock = self.locks[index].take();
            let locked = detections
                .iter()
                .find(|one| Some(&one.threat.id) == lock.as_ref());
            let mut choices = locked.into_iter().chain(self.free(&view, &detections));
            let Some((detection, shot)) = choices.find_map(|one| Some((one, shot_of(&view, one)?)))
            else {
                continue;
            };
            let id = Some(detection.threat.id.clone());
            if camera.settings.tracking || id != lock || !is_holding(&view, detection) {
                commands.push(camera.command(shot));
            }
            self.locks[index] = id;
        }
        commands
    }
}

/// Whether the threat is in the camera's picture, or will be when that is sharp.
fn is_holding(view: &Viewpoint, detection: &Detection) -> bool {
    let Some(motion) = view.camera.motion(view.now) else {
        return false;
    };
    let Some(sighting) = view.expect(detection, motion.sharp_in) else {
        return false;
    };
    let aspect = view.model().lens.aspect;
    if fits(&sighting, motion.shot.fov, aspect) {
        return sighting.is_within(&motion.shot, aspect);
    }
    // No move would show all of it, so its middle will do.
    let pan_error = angle::turn(motion.shot.pan, sighting.pan).abs();
    let tilt_error = (motion.shot.tilt - sighting.tilt).abs();
    pan_error.max(tilt_error * aspect) <= LEAD_SHARE * motion.shot.fov
}

fn fits(sighting: &Sighting, fov: f64, aspect: f64) -> bool {
    sighting.is_within(&Shot::still([sighting.pan, sighting.tilt, fov]), aspect)
}

/// The allowed shot whose zoom pays most, and of equals the widest.
fn shot_of(view: &Viewpoint, detection: &Detection) -> Option<Shot> {
    let sighting = view.expect(detection, 0.0)?;
    let threat = &detection.threat;
    let mut ranked = Vec::new();
    for fov in view.zooms(threat, &sighting) {
        let is_whole = fits(&sighting, fov, view.model().lens.aspect);
        let quality = view.quality(threat.resolution, &sighting, fov);
        // Rounded, so that a zoom that just pays in full ties with the narrower ones.
        ranked.push((
            if is_whole {
                (quality * 1e3).round()
            } else {
                0.0
            },
            fov,
        ));
    }
    ranked.sort_by(|one, other| other.0.total_cmp(&one.0).then(other.1.total_cmp(&one.1)));
    let [pan_rate, tilt_rate] = view.rates(detection)?;
    let shots = ranked.into_iter().map(|(_, fov)| Shot {
        pan_rate,
        tilt_rate,
        ..Shot::still([sighting.pan, sighting.tilt, fov])
    });
    shots
        .map(|shot| {
            if view.camera.settings.tracking {
                view.camera.within_speed(shot)
            } else {
                step_ahead(view, shot)
            }
        })
        .find(|&shot| view.allows(shot))
}

/// A still shot further along the track, so that the threat crosses the picture before the next step.
fn step_ahead(view: &Viewpoint, track: Shot) -> Shot {
    let blind_seconds = view.camera.response(track, view.now).sharp_in;
    let aspect = view.model().lens.aspect;
    let speed = track.pan_rate.abs().max(track.tilt_rate.abs() * aspect);
    let lead_seconds = (LEAD_SHARE * track.fov / speed).min(LEAD_SECONDS);
    let Shot { pan, tilt, fov, .. } = track.after(blind_seconds + lead_seconds);
    Shot::still([pan, tilt, fov])
}
