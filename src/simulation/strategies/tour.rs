//! A guard tour: the cameras share a grid of presets over the area, and pay no heed to threats.

use std::time::Duration;

use oapd_solver::Frame;

use super::interface::Strategy;
use crate::geometry::Rect;
use crate::scene::after;
use crate::simulation::camera::{Command, SimulatedCamera};
use crate::text::Time;
use crate::tower::input::Input;
use crate::tower::settings::{CameraSettings, TowerSettings};

const DWELL: Duration = Duration::from_secs(5);
/// Tracks may span far more ground than a tour could ever visit.
const MAX_PRESETS_A_SIDE: f64 = 200.0;

pub(super) struct Tour {
    routes: Vec<Route>,
}

struct Route {
    presets: Vec<Frame>,
    visited: usize,
    leaves_at: Time,
}

impl Tour {
    /// Each camera has a strip of the area, from left to right.
    pub(super) fn new(area: &Rect, settings: &TowerSettings) -> Self {
        let width = area.width / settings.cameras.len() as f64;
        let mut routes = Vec::new();
        for (index, camera) in settings.cameras.iter().enumerate() {
            let strip = Rect {
                x: area.x + index as f64 * width,
                width,
                ..*area
            };
            routes.push(Route {
                presets: presets(&strip, camera, settings),
                visited: 0,
                leaves_at: Time::MIN_UTC,
            });
        }
        Self { routes }
    }
}

/// Tiles a strip with the widest frames that the camera can take.
fn presets(strip: &Rect, camera: &CameraSettings, settings: &TowerSettings) -> Vec<Frame> {
    let mut sizes: Vec<_> = camera.frame_sizes.frames.iter().collect();
    sizes.sort_by(|a, b| (b.width * b.height).total_cmp(&(a.width * a.height)));
    let columns = (strip.width / sizes[0].width)
        .ceil()
        .min(MAX_PRESETS_A_SIDE);
    let rows = (strip.height / sizes[0].height)
        .ceil()
        .min(MAX_PRESETS_A_SIDE);
    let mut presets = Vec::new();
    for column in 0..columns as usize {
        for step in 0..rows as usize {
            // Up one column and down the next, for short slews.
            let row = if column % 2 == 0 {
                step as f64
            } else {
                rows - 1.0 - step as f64
            };
            let x = strip.x + strip.width * (column as f64 + 0.5) / columns;
            let y = strip.y + strip.height * (row + 0.5) / rows;
            presets.extend(
                sizes
                    .iter()
                    .find_map(|size| camera.frame_at(size, (x, y), settings.plane.wrap())),
            );
        }
    }
    presets
}

impl Strategy for Tour {
    fn step(&mut self, _: Vec<Input>, cameras: &[SimulatedCamera], now: Time) -> Vec<Command> {
        let mut commands = Vec::new();
        for (route, camera) in self.routes.iter_mut().zip(cameras) {
            let next = route
                .presets
                .get(route.visited % route.presets.len().max(1));
            if let Some(next) =
                next.filter(|&next| route.leaves_at <= now && camera.target() != Some(next))
            {
                route.leaves_at = after(
                    camera.arrival(&camera.settings.model.aim(&next.rect), now),
                    DWELL,
                );
                route.visited += 1;
                commands.extend(camera.frame_command(next.clone(), now));
            }
        }
        commands
    }
}
