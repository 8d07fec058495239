//! A guard tour: the cameras share a grid of presets over the area, and pay no heed to threats.

use std::time::Duration;

use oapd_solver::Frame;

use super::{Moves, Strategy};
use crate::geometry::Rect;
use crate::scene::after;
use crate::simulation::camera::Camera;
use crate::text::Time;
use crate::tower::input::Input;
use crate::tower::settings::{CameraSettings, TowerSettings};

const STAY: Duration = Duration::from_secs(5);

pub(super) struct Tour {
    rounds: Vec<Round>,
}

struct Round {
    presets: Vec<Frame>,
    visited: usize,
    leaves_at: Time,
}

impl Tour {
    /// Each camera has a strip of the area, from left to right, and tiles it with the widest frames that it can.
    pub(super) fn new(area: &Rect, scene: &TowerSettings) -> Self {
        let width = area.width / scene.cameras.len() as f64;
        let round = |(index, camera): (usize, &CameraSettings)| {
            let strip = Rect {
                x: area.x + index as f64 * width,
                width,
                ..*area
            };
            let mut sizes: Vec<_> = camera.frame_sizes.frames.iter().collect();
            sizes.sort_by(|a, b| (b.width * b.height).total_cmp(&(a.width * a.height)));
            let (columns, rows) = (
                (strip.width / sizes[0].width).ceil(),
                (strip.height / sizes[0].height).ceil(),
            );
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
                            .find_map(|size| camera.frame_at(size, (x, y), scene.plane.wrap())),
                    );
                }
            }
            Round {
                presets,
                visited: 0,
                leaves_at: Time::MIN_UTC,
            }
        };
        Self {
            rounds: scene.cameras.iter().enumerate().map(round).collect(),
        }
    }
}

impl Strategy for Tour {
    fn step(&mut self, _: Vec<Input>, cameras: &[Camera], now: Time) -> Moves {
        let mut moves = Vec::new();
        for (index, (round, camera)) in self.rounds.iter_mut().zip(cameras).enumerate() {
            let next = round
                .presets
                .get(round.visited % round.presets.len().max(1));
            if let Some(next) =
                next.filter(|&next| round.leaves_at <= now && camera.target() != Some(next))
            {
                round.leaves_at = after(
                    camera.arrival(&camera.settings.model.aim(&next.rect), now),
                    STAY,
                );
                round.visited += 1;
                moves.push((index, next.clone()));
            }
        }
        moves
    }
}
