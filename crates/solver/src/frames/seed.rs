//! Frames for a search that is stopped almost at once.

use super::Assignment;
use crate::aabb::AXES;
use crate::cutoff::{Stoppable, WorkMeter};
use crate::model::{Model, Placement};

/// How many of the best requests are tried for each camera.
const TRIES_PER_CAMERA: usize = 4;

/// Gives each idle camera the best request that no frame is on yet.
pub(crate) fn centre_on_best_requests(
    model: &Model,
    assignment: &mut Assignment,
    meter: &mut WorkMeter,
) -> Stoppable {
    if assignment.placements.len() == model.cameras() {
        return Ok(());
    }
    let largest = model.shapes.iter().fold([0.0; 2], |largest, shape| {
        AXES.map(|axis| shape.size[axis].max(largest[axis]))
    });
    let inside =
        (0..model.demands.len()).filter(|&index| model.is_in_first_turn(&model.demands[index]));
    let mut best: Vec<(f64, usize)> = inside
        .map(|index| (-lone_reward(model, index, largest, 0.0), index))
        .collect();
    let tries = TRIES_PER_CAMERA * model.cameras();
    if best.len() > tries {
        best.select_nth_unstable_by(tries, |a, b| a.0.total_cmp(&b.0));
        best.truncate(tries);
    }
    best.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    for (_, index) in best {
        let target = model.demands[index].aabb;
        let centre = AXES.map(|axis| (target.low[axis] + target.high[axis]) / 2.0);
        let open = assignment.open_classes(model);
        if open == 0
            || assignment
                .placements
                .iter()
                .any(|placement| model.footprint(placement).contains(centre))
        {
            continue;
        }
        let options = model
            .shapes
            .iter()
            .enumerate()
            .filter_map(|(shape, frame_shape)| {
                let placement: Placement = model.placement(
                    shape,
                    AXES.map(|axis| (centre[axis] - frame_shape.size[axis] / 2.0).round()),
                );
                let classes = model.classes_for(&placement);
                (classes & open != 0).then(|| {
                    (
                        lone_reward(model, index, frame_shape.size, frame_shape.resolution),
                        placement,
                        classes,
                    )
                })
            });
        if let Some((_, placement, classes)) = options.max_by(|a, b| a.0.total_cmp(&b.0)) {
            assignment.add(model, placement, classes);
        }
        meter.spend(model.shapes.len() * model.work_to_match())?;
    }
    Ok(())
}

/// The most that one frame of this size and resolution earns from a demand.
fn lone_reward(model: &Model, index: usize, size: [f64; 2], resolution: f64) -> f64 {
    let demand = &model.demands[index];
    model.rate_at(demand, resolution) * demand.area_within(size)
}
