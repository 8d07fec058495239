//! What goes unwatched gains weight, until a camera has held it for the dwell.

use std::time::Duration;

use oapd_solver::internal::RequestExt;
use oapd_solver::{Request, Worth};

use super::demand::Moment;
use super::earnings::overlaps;
use crate::geometry::{Rect, RectExt};
use crate::text::Time;
use crate::tower::settings::TowerSettings;

/// A large threat is neglected cell by cell, so that a patrol walks all over it.
const MAX_CELLS: usize = 48;
/// A cell counts as held from this share on. A smaller one counts for little, but not for nothing, or a camera would
/// stare for ever at the edge of a cell that it cannot reach.
const WHOLE: f64 = 0.9;
const PARTIAL_CREDIT: f64 = 0.1;
/// Neglect counts this much more once a camera is sent, or what that camera left would call it back before the dwell.
const VISIT_FACTOR: f64 = 2.0;
/// The most that the solver takes.
const MAX_WORTH: f64 = 1e30;

#[derive(Debug, Default)]
pub(super) struct Patrol {
    cells: Vec<Cell>,
    counted_until: Option<Time>,
}

/// The times of a cell since it was last given its dwell.
#[derive(Clone, Copy, Debug, Default)]
struct Cell {
    unwatched_seconds: f64,
    watched_seconds: f64,
}

impl Patrol {
    /// Counts the time since the last call, and gives the cells of these parts at their weights.
    pub(super) fn weigh(
        &mut self,
        parts: impl ExactSizeIterator<Item = Request>,
        period: Duration,
        moment: Moment,
    ) -> Vec<Request> {
        let allowance = (MAX_CELLS / parts.len().max(1)).max(1);
        let mut pieces: Vec<Request> = parts
            .flat_map(|part| cut(part, allowance, moment.scene))
            .collect();
        // A threat that changes its shape stays as neglected as it was.
        self.cells
            .resize(pieces.len(), self.cells.last().copied().unwrap_or_default());
        let from = self.counted_until.replace(moment.now).unwrap_or(moment.now);
        let elapsed = seconds_between(from, moment.now);
        for (cell, piece) in self.cells.iter_mut().zip(&mut pieces) {
            let shares = moment
                .views
                .iter()
                .map(|view| (view, share_held(&piece.rect, &view.frame, moment.scene)));
            let watched: f64 = shares
                .clone()
                .map(|(view, share)| share * seconds_between(view.since.max(from), moment.now))
                .sum();
            let watched = watched.min(elapsed);
            let urgency = if shares.clone().any(|(_, share)| share >= WHOLE) {
                VISIT_FACTOR
            } else {
                1.0
            };
            cell.unwatched_seconds += elapsed - watched;
            cell.watched_seconds += watched;
            if watched > 0.0 && cell.watched_seconds >= moment.scene.policy.dwell.as_secs_f64() {
                *cell = Cell::default();
            }
            let weight = 1.0 + urgency * cell.unwatched_seconds / period.as_secs_f64();
            piece.worth = Worth::Value((weight * piece.value()).min(MAX_WORTH));
        }
        pieces
    }
}

fn seconds_between(from: Time, to: Time) -> f64 {
    (to - from).as_seconds_f64().max(0.0)
}

/// How much of a cell a frame is credited with, out of the most that it could hold.
fn share_held(cell: &Rect, frame: &Rect, scene: &TowerSettings) -> f64 {
    let area: f64 = overlaps(cell, frame, scene.plane.wrap())
        .map(|part| part.area())
        .sum();
    let share = area / (cell.width.min(frame.width) * cell.height.min(frame.height));
    if share >= WHOLE {
        1.0
    } else {
        PARTIAL_CREDIT * share
    }
}

/// Equal cells of half a frame, so that a frame holds one whole wherever it lies, unless that passes the allowance.
fn cut(part: Request, allowance: usize, scene: &TowerSettings) -> impl Iterator<Item = Request> {
    let largest = scene.cameras.iter().filter_map(|camera| {
        camera
            .frame_sizes
            .frames
            .iter()
            .max_by(|a, b| (a.width * a.height).total_cmp(&(b.width * b.height)))
    });
    let whole = part.rect;
    let mut columns = 1;
    let mut rows = 1;
    for size in largest {
        columns = columns.max(half_frames(whole.width, size.width).min(allowance));
        rows = rows.max(half_frames(whole.height, size.height).min(allowance));
    }
    while columns * rows > allowance {
        if columns > rows {
            columns -= 1;
        } else {
            rows -= 1;
        }
    }
    let first = Rect {
        width: whole.width / columns as f64,
        height: whole.height / rows as f64,
        ..whole
    };
    (0..columns * rows).map(move |index| {
        let rect = first.shifted((
            (index % columns) as f64 * first.width,
            (index / columns) as f64 * first.height,
        ));
        part.part(rect, Worth::Value(part.value() / (columns * rows) as f64))
    })
}

fn half_frames(length: f64, frame_side: f64) -> usize {
    (2.0 * length / frame_side).ceil() as usize
}
