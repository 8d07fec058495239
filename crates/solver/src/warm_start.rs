//! What one solve hands to the next, and the passage of frames between the caller's units and the
//! model's.

use super::bound::ColumnPool;
use super::cutoff::WorkMeter;
use super::frames::Assignment;
use super::model::{Model, Placement};
use super::{Frame, Problem};
use crate::Rect;

/// The last solve's frames and pool, in the caller's units, as the next model's may differ.
#[derive(Debug, Default)]
pub(super) struct WarmStart {
    pub frames: Vec<Frame>,
    /// The root's pool: each frame, its resolution, and its weight in each class.
    columns: Vec<(Rect, f64, Vec<f64>)>,
    accuracy: Option<f64>,
}

/// The previous frames that the new problem allows.
pub(super) struct PreviousFrames<'a> {
    pub assignment: Assignment,
    /// For each placement, the frame as it was and its camera's entry in the problem.
    sources: Vec<(&'a Frame, usize)>,
}

impl WarmStart {
    pub fn remember_pool(&mut self, model: &Model, pool: ColumnPool) {
        self.accuracy = pool.accuracy;
        let columns = pool.columns.into_iter();
        self.columns = columns
            .map(|column| {
                (
                    model.rect(&column.placement),
                    model.resolution(&column.placement),
                    column.class_weights,
                )
            })
            .collect();
    }

    /// As much of the last pool as is legal, and as there is time for.
    pub fn pool(&self, model: &Model, meter: &mut WorkMeter) -> ColumnPool {
        let mut pool = ColumnPool::default();
        let work = model.work_to_match();
        for (rect, resolution, class_weights) in &self.columns {
            if meter.spend(work).is_err() {
                break;
            }
            if let Some(placement) = model.placement_of(rect, Some(*resolution)) {
                pool.add(model, &placement, class_weights);
            }
        }
        pool.accuracy = self.accuracy.filter(|_| !pool.columns.is_empty());
        pool
    }

    pub fn previous(&self, problem: &Problem, model: &Model) -> PreviousFrames<'_> {
        let mut previous = PreviousFrames {
            assignment: Assignment::default(),
            sources: Vec::new(),
        };
        for frame in &self.frames {
            if let Some((placement, class, entry)) = legal_placement(problem, model, frame)
                && previous.assignment.add_for(model, placement, class)
            {
                previous.sources.push((frame, entry));
            }
        }
        previous
    }
}

/// The frame in the model, its camera's class and that camera's entry, if the problem still allows
/// it.
fn legal_placement(
    problem: &Problem,
    model: &Model,
    frame: &Frame,
) -> Option<(Placement, usize, usize)> {
    let entry = problem
        .cameras
        .iter()
        .position(|camera| camera.id == frame.camera)?;
    let class = model
        .classes
        .iter()
        .position(|class| class.members.contains(&entry))?;
    let given = model.placement_of(&frame.rect, frame.resolution)?;
    let (placement, distance) = model.nearest_legal(class, &given)?;
    (distance <= 3.0 * model.units.rounding_steps() + 1e-9).then_some((placement, class, entry))
}

impl PreviousFrames<'_> {
    fn position(&self, placement: &Placement) -> Option<usize> {
        self.assignment
            .placements
            .iter()
            .position(|old| old == placement)
    }

    /// Names a camera for each frame. A frame that was there before keeps its camera, if it can,
    /// and its digits.
    pub fn frames(&self, problem: &Problem, model: &Model, chosen: &Assignment) -> Vec<Frame> {
        let mut order: Vec<usize> = (0..chosen.placements.len()).collect();
        order.sort_by_key(|&frame| self.position(&chosen.placements[frame]).is_none());
        let mut assignment = Assignment::default();
        for frame in order {
            let placement = chosen.placements[frame];
            if !self.position(&placement).is_some_and(|old| {
                assignment.add_for(model, placement, self.assignment.classes[old])
            }) {
                assignment.add(
                    model,
                    placement,
                    model.classes_for(&placement) | 1 << chosen.classes[frame],
                );
            }
        }
        let mut idle: Vec<Vec<usize>> = model
            .classes
            .iter()
            .map(|class| class.members.clone())
            .collect();
        let mut frames: Vec<(usize, Frame)> = Vec::new();
        for (placement, &class) in assignment.placements.iter().zip(&assignment.classes) {
            let source = self.position(placement).map(|old| self.sources[old]);
            let same_camera = source
                .and_then(|(_, entry)| idle[class].iter().position(|&member| member == entry));
            let entry = idle[class].remove(same_camera.unwrap_or(0));
            let camera = &problem.cameras[entry];
            let size = &camera.frames[model.classes[class].zoom_for(placement)];
            let [x, y] = source.map_or(
                placement.corner.map(|at| model.units.length(at)),
                |(frame, _)| [frame.rect.x, frame.rect.y],
            );
            let rect = Rect::new(x, y, size.width, size.height);
            frames.push((entry, Frame::new(camera.id.clone(), rect, size.resolution)));
        }
        frames.sort_by_key(|(entry, _)| *entry);
        frames.into_iter().map(|(_, frame)| frame).collect()
    }
}

impl Model {
    fn rect(&self, placement: &Placement) -> Rect {
        let [x, y] = placement.corner;
        let [width, height] = self.shapes[placement.shape].size;
        Rect::new(
            x / self.units.scale,
            y / self.units.scale,
            width / self.units.scale,
            height / self.units.scale,
        )
    }

    /// On an exact grid a centred frame may lie between steps, and stays there.
    fn placement_of(&self, rect: &Rect, resolution: Option<f64>) -> Option<Placement> {
        let wanted = self.shape_of(rect.width, rect.height, resolution);
        let shape = self
            .shapes
            .iter()
            .position(|shape| *shape == wanted)
            .or_else(|| {
                self.shapes
                    .iter()
                    .position(|shape| shape.is_nearly(&wanted))
            })?;
        let corner = [rect.x, rect.y].map(|at| {
            let exact = at * self.units.scale;
            let whole = self.units.steps(at);
            if self.units.exact && (exact - whole).abs() > 1e-9 {
                exact
            } else {
                whole
            }
        });
        corner
            .iter()
            .all(|at| at.is_finite())
            .then(|| self.placement(shape, corner))
    }
}
