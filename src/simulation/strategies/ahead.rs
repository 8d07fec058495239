//! Looking ahead: one camera at a time takes the shot near some threat that adds most to the others' pictures over
//! the next four seconds, less what its slew blinds.

use std::sync::Arc;
use std::time::Duration;

use oapd_solver::shots::{Motion, Shot};

use super::forecast::{Visible, forecast, visible};
use super::interface::Strategy;
use super::sighting::Viewpoint;
use crate::geometry::angle;
use crate::scene::after;
use crate::simulation::camera::{Command, SimulatedCamera};
use crate::simulation::threat::Detection;
use crate::text::Time;
use crate::tower::input::Input;
use crate::tower::settings::TowerSettings;

/// Shots are tried round this many of the threats that have most left to pay.
const ANCHORS: usize = 16;
/// A shot is centred on where its threat will be after this long.
const ANCHOR_SECONDS: f64 = 1.5;
/// It is then tried this far to each side, and up and down, in widths and heights of the picture.
const ACROSS: [f64; 7] = [0.0, -0.12, 0.12, -0.24, 0.24, -0.38, 0.38];
const UPWARD: [f64; 5] = [0.0, -0.12, 0.12, -0.26, 0.26];
/// A new shot must add this many times what the present one does.
const LEAST_GAIN: f64 = 1.05;
/// Before its picture is sharp it takes more, or noise in the reports would keep a slow head from ever settling.
const LEAST_GAIN_WHILE_BLIND: f64 = 1.3;
/// Rates are sent again after this long, before their command expires.
const RENEW_AFTER: Duration = Duration::from_secs(3);

pub(super) struct Ahead {
    pub scene: Arc<TowerSettings>,
}

/// One camera's turn to choose.
struct Turn<'a> {
    view: &'a Viewpoint<'a>,
    visible: &'a [Visible<'a>],
    /// For each item, the best quality at which the other cameras will show it.
    covered: Vec<f64>,
}

impl Strategy for Ahead {
    fn step(&mut self, inputs: Vec<Input>, cameras: &[SimulatedCamera], now: Time) -> Vec<Command> {
        let detections = Detection::all_in(inputs);
        let mut commands = Vec::new();
        if detections.is_empty() {
            return commands;
        }
        let scene = &*self.scene;
        let items = forecast(&detections, scene);
        let views: Vec<_> = cameras
            .iter()
            .map(|camera| Viewpoint { camera, scene, now })
            .collect();
        let sights: Vec<_> = views.iter().map(|view| visible(&items, view)).collect();
        let mut plans: Vec<_> = (views.iter().zip(&sights))
            .map(|(view, visible)| shown(view, visible, view.camera.motion(now)))
            .collect();
        for (index, view) in views.iter().enumerate() {
            let own_plan = std::mem::take(&mut plans[index]);
            let mut covered = vec![0.0_f64; items.len()];
            for &(item, quality) in plans.iter().flatten() {
                covered[item] = covered[item].max(quality);
            }
            let staying: f64 = (own_plan.iter())
                .map(|&(item, quality)| items[item].worth * (quality - covered[item]).max(0.0))
                .sum();
            let visible = &sights[index];
            let turn = Turn {
                view,
                visible,
                covered,
            };
            let shot = turn
                .best_shot(&detections, least_gain(view) * staying)
                .or_else(|| renewal(view));
            plans[index] = match shot {
                Some(shot) => shown(view, visible, Some(view.camera.response(shot, now))),
                None => own_plan,
            };
            commands.extend(shot.map(|shot| view.camera.command(shot)));
        }
        commands
    }
}

impl Turn<'_> {
    /// The allowed shot that adds most, if that is more than `least`.
    fn best_shot(&self, detections: &[Detection], least: f64) -> Option<Shot> {
        let mut better = Vec::new();
        for anchor in self.anchors(detections) {
            for centre in self.centres(anchor) {
                self.try_round(centre, least, &mut better);
            }
        }
        better.sort_by(|one, other| other.0.total_cmp(&one.0));
        let mut shots = better.into_iter().map(|(_, shot)| shot);
        shots.find(|&shot| self.view.allows(shot))
    }

    fn anchors<'a>(&self, detections: &'a [Detection]) -> Vec<&'a Detection> {
        let mut ranked: Vec<_> = detections.iter().map(|one| (0.0, one)).collect();
        for visible in self.visible {
            ranked[visible.item.owner].0 += self.gain(visible, self.view.model().lens.narrowest);
        }
        ranked.retain(|&(unpaid, _)| unpaid > 0.0);
        ranked.sort_by(|one, other| other.0.total_cmp(&one.0));
        ranked
            .into_iter()
            .take(ANCHORS)
            .map(|(_, one)| one)
            .collect()
    }

    /// Still shots of a threat at each zoom. A tracking camera may also take up its rates, there or where it is.
    fn centres(&self, anchor: &Detection) -> Vec<Shot> {
        let view = self.view;
        let Some(sighting) = view.expect(anchor, ANCHOR_SECONDS) else {
            return Vec::new();
        };
        let zooms = view.zooms(&anchor.threat, &sighting).into_iter();
        let mut shots: Vec<Shot> = zooms
            .map(|fov| Shot::still([sighting.pan, sighting.tilt, fov]))
            .collect();
        if view.camera.settings.tracking
            && let Some([pan_rate, tilt_rate]) = view.rates(anchor)
        {
            for still in shots.clone() {
                let moving = Shot {
                    pan_rate,
                    tilt_rate,
                    ..still
                };
                shots.push(view.camera.within_speed(moving).after(-ANCHOR_SECONDS));
            }
            if let Some(pose) = view.camera.pose(view.now) {
                shots.push(view.camera.within_speed(pose.at_rates(pan_rate, tilt_rate)));
            }
        }
        shots
    }

    /// Notes each shot beside this one that adds more than `least`, with what it adds.
    fn try_round(&self, centre: Shot, least: f64, better: &mut Vec<(f64, Shot)>) {
        let aspect = self.view.model().lens.aspect;
        let surroundings = Shot {
            fov: 2.0 * centre.fov,
            ..centre
        };
        let nearby: Vec<_> = (self.visible.iter())
            .filter(|one| {
                one.sighting
                    .is_within(&surroundings.after(one.item.seconds), aspect)
            })
            .map(|one| (one, self.gain(one, centre.fov)))
            .filter(|&(_, gain)| gain > 0.0)
            .collect();
        if nearby.iter().map(|(_, gain)| gain).sum::<f64>() <= least {
            return;
        }
        for across in ACROSS {
            for upward in UPWARD {
                let shot = Shot {
                    pan: angle::normalise(centre.pan + across * centre.fov),
                    tilt: centre.tilt + upward * centre.fov / aspect,
                    ..centre
                };
                let motion = self.view.camera.response(shot, self.view.now);
                let gains = nearby
                    .iter()
                    .map(|(one, gain)| gain * share_shown(&motion, one, aspect));
                let gain = gains.sum();
                if gain > least {
                    better.push((gain, shot));
                }
            }
        }
    }

    /// What showing an item at this zoom adds to the other cameras.
    fn gain(&self, visible: &Visible, fov: f64) -> f64 {
        let quality = self
            .view
            .quality(visible.item.resolution, &visible.sighting, fov);
        visible.item.worth * (quality - self.covered[visible.index]).max(0.0)
    }
}

/// The items that a motion shows, each with its quality.
fn shown(view: &Viewpoint, visible: &[Visible], motion: Option<Motion>) -> Vec<(usize, f64)> {
    let Some(motion) = motion else {
        return Vec::new();
    };
    let aspect = view.model().lens.aspect;
    let fov = motion.shot.fov;
    let qualities = visible.iter().map(|one| {
        let quality = view.quality(one.item.resolution, &one.sighting, fov);
        (one.index, quality * share_shown(&motion, one, aspect))
    });
    qualities.filter(|&(_, quality)| quality > 0.0).collect()
}

/// The share of an item's stretch for which it is in a sharp picture.
fn share_shown(motion: &Motion, visible: &Visible, aspect: f64) -> f64 {
    let item = visible.item;
    let sharp = (0.5 + (item.seconds - motion.sharp_in) / item.span_seconds).min(1.0);
    let axis = Shot::still(motion.after(item.seconds.max(motion.sharp_in)).pose());
    if sharp > 0.0 && visible.sighting.is_within(&axis, aspect) {
        sharp
    } else {
        0.0
    }
}

/// How many times what the camera adds now a new shot must add.
fn least_gain(view: &Viewpoint) -> f64 {
    match view.camera.view(view.now) {
        Some(_) => LEAST_GAIN,
        None => LEAST_GAIN_WHILE_BLIND,
    }
}

/// The camera's present shot, if its rates are due to be sent again and may be.
fn renewal(view: &Viewpoint) -> Option<Shot> {
    let shot = view.camera.motion(view.now)?.shot;
    let is_due = after(view.camera.last_moved()?, RENEW_AFTER) <= view.now;
    (is_due && !shot.is_still() && view.allows(shot)).then_some(shot)
}
