//! Frames for a search that is stopped almost at once.

use super::Roster;
use crate::cutoff::{Step, Watch};
use crate::model::{Model, Placement};
use crate::span::AXES;

/// How many of the best requests are tried for each camera.
const TRIES_PER_CAMERA: usize = 4;

/// Gives each idle camera the best request that no frame is on yet.
pub(crate) fn centre_on_best_requests(
    model: &Model,
    roster: &mut Roster,
    watch: &mut Watch,
) -> Step {
    if roster.places.len() == model.cameras() {
        return Ok(());
    }
    let largest = model.shapes.iter().fold([0.0; 2], |largest, shape| {
        AXES.map(|axis| shape.size[axis].max(largest[axis]))
    });

    let inside =
        (0..model.items.len()).filter(|&index| model.is_in_first_turn(&model.items[index]));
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
        let target = model.items[index].span;
        let centre = AXES.map(|axis| (target.low[axis] + target.high[axis]) / 2.0);
        let open = roster.open_classes(model);
        if open == 0
            || roster
                .places
                .iter()
                .any(|place| model.span(place).contains(centre))
        {
            continue;
        }
        let options = model.shapes.iter().enumerate().filter_map(|(shape, form)| {
            let place: Placement = model.place(
                shape,
                AXES.map(|axis| (centre[axis] - form.size[axis] / 2.0).round()),
            );
            let classes = model.classes_for(&place);
            (classes & open != 0).then(|| {
                (
                    lone_reward(model, index, form.size, form.resolution),
                    place,
                    classes,
                )
            })
        });
        if let Some((_, place, classes)) = options.max_by(|a, b| a.0.total_cmp(&b.0)) {
            roster.add(model, place, classes);
        }
        watch.spend(model.shapes.len() * model.work_to_match())?;
    }
    Ok(())
}

/// The most that one frame of this size and resolution earns from an item.
fn lone_reward(model: &Model, index: usize, size: [f64; 2], resolution: f64) -> f64 {
    let item = &model.items[index];
    model.rate_at(item, resolution) * item.area_within(size)
}
