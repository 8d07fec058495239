//! What goes unwatched gains weight, until a camera has held it for the dwell.

use std::time::Duration;

use super::ledger::overlaps;
use super::snapshot::Moment;
use super::{SceneSettings, Time};
use crate::geometry::Rect;
use crate::solver::{Request, Worth};

/// A threat larger than a frame is neglected cell by cell, so that a patrol walks all over it.
const MAX_CELLS: usize = 48;
/// The most that the solver takes.
const MAX_WORTH: f64 = 1e30;

#[derive(Debug, Default)]
pub(super) struct Patrol {
    cells: Vec<Cell>,
    counted_until: Option<Time>,
}

/// Both count from when the cell was last given its dwell.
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
        let mut pieces: Vec<Request> = parts.flat_map(|part| cut(part, allowance, moment.scene)).collect();
        // A threat that changes its shape stays as neglected as it was.
        self.cells.resize(pieces.len(), self.cells.last().copied().unwrap_or_default());
        let from = self.counted_until.replace(moment.now).unwrap_or(moment.now);
        let seconds_since = |time: Time| (moment.now - time.max(from)).as_seconds_f64().max(0.0);
        for (cell, piece) in self.cells.iter_mut().zip(&mut pieces) {
            let watched = moment.views.iter().map(|view| {
                let area: f64 =
                    overlaps(&piece.rect, &view.frame, moment.scene.plane.wrap()).map(|part| part.area()).sum();
                seconds_since(view.since) * area / piece.rect.area()
            });
            let watched = watched.sum::<f64>().min(seconds_since(from));
            cell.unwatched_seconds += seconds_since(from) - watched;
            cell.watched_seconds += watched;
            if watched > 0.0 && cell.watched_seconds >= moment.scene.policy.dwell.as_secs_f64() {
                *cell = Cell::default();
            }
            let weight = 1.0 + cell.unwatched_seconds / period.as_secs_f64();
            piece.worth = Worth::Value((weight * piece.value()).min(MAX_WORTH));
        }
        pieces
    }
}

/// Equal cells that any camera can hold whole, unless that takes more than the allowance.
fn cut(part: Request, allowance: usize, scene: &SceneSettings) -> impl Iterator<Item = Request> {
    let largest = scene.cameras.iter().filter_map(|camera| {
        camera.freedom.frames.iter().max_by(|a, b| (a.width * a.height).total_cmp(&(b.width * b.height)))
    });
    let whole = part.rect;
    let needed = |length: f64, side: f64| ((length / side).ceil() as usize).min(allowance);
    let (mut columns, mut rows) = largest.fold((1, 1), |(columns, rows), size| {
        (needed(whole.width, size.width).max(columns), needed(whole.height, size.height).max(rows))
    });
    while columns * rows > allowance {
        *(if columns > rows { &mut columns } else { &mut rows }) -= 1;
    }
    let first = Rect { width: whole.width / columns as f64, height: whole.height / rows as f64, ..whole };
    (0..columns * rows).map(move |index| {
        let rect = first.shifted(((index % columns) as f64 * first.width, (index / columns) as f64 * first.height));
        Request { rect, worth: Worth::Value(part.value() / (columns * rows) as f64), ..part.clone() }
    })
}
