//! What there will be to see in the next seconds, if every threat keeps its velocity.

use super::sighting::{Sighting, Viewpoint};
use crate::simulation::threat::Detection;
use crate::tower::optics::Body;
use crate::tower::settings::TowerSettings;

/// The seconds at which the stretches of the forecast begin and end. The near ones are short, to tell slews apart.
const STRETCHES: [f64; 10] = [0.0, 0.3, 0.6, 0.9, 1.25, 1.65, 2.1, 2.6, 3.25, 4.0];
/// A stretch counts for half as much for each such time that it is away, as forecasts go wrong.
const HALF_LIFE_SECONDS: f64 = 3.0;
/// The forecast is drawn out for heads that need longer than this for a quarter turn, or they would never set out.
const QUARTER_TURN_SECONDS: f64 = 2.0;
const MAX_CELLS_A_SIDE: u32 = 6;

/// A threat, or a cell of a large one, in the middle of one stretch.
pub(super) struct Item {
    /// The index of its detection.
    pub owner: usize,
    pub seconds: f64,
    /// How long the stretch is.
    pub span_seconds: f64,
    pub worth: f64,
    pub resolution: Option<f64>,
    body: Body,
}

/// An item that a camera could see.
pub(super) struct Visible<'a> {
    /// The item's place in the forecast.
    pub index: usize,
    pub item: &'a Item,
    pub sighting: Sighting,
}

pub(super) fn forecast(detections: &[Detection], scene: &TowerSettings) -> Vec<Item> {
    let turns = scene
        .cameras
        .iter()
        .map(|camera| 90.0 / camera.degrees_per_second + camera.settle.as_secs_f64());
    let slowness = turns.fold(QUARTER_TURN_SECONDS, f64::max) / QUARTER_TURN_SECONDS;
    let mut items = Vec::new();
    for (owner, detection) in detections.iter().enumerate() {
        for stretch in STRETCHES.windows(2) {
            let middle = stretch[0].midpoint(stretch[1]);
            let seconds = middle * slowness;
            let weight = (stretch[1] - stretch[0]) * (-middle / HALF_LIFE_SECONDS).exp2();
            let threat = detection.after(seconds);
            let cells = threat.cells(scene, MAX_CELLS_A_SIDE);
            let worth = weight * threat.value / cells.len() as f64;
            items.extend(cells.into_iter().map(|body| Item {
                owner,
                seconds,
                span_seconds: slowness * (stretch[1] - stretch[0]),
                worth,
                resolution: threat.resolution,
                body,
            }));
        }
    }
    items
}

pub(super) fn visible<'a>(items: &'a [Item], view: &Viewpoint) -> Vec<Visible<'a>> {
    let items = items.iter().enumerate();
    items
        .filter_map(|(index, item)| {
            Some(Visible {
                index,
                item,
                sighting: view.sighting(&item.body)?,
            })
        })
        .collect()
}
