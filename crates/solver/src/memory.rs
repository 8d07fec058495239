//! What one solve hands to the next, and the passage of frames between the caller's units and the model's.

use super::bound::Pool;
use super::cutoff::Watch;
use super::frames::Roster;
use super::model::{Model, Placement};
use super::{Frame, Problem};
use crate::Rect;

/// In the caller's units, as the next model's may differ.
#[derive(Debug, Default)]
pub(super) struct Memory {
    pub frames: Vec<Frame>,
    /// The root's pool: each frame, its resolution, and its shares of the mix.
    columns: Vec<(Rect, f64, Vec<f64>)>,
    accuracy: Option<f64>,
}

/// The previous frames that the new problem allows.
pub(super) struct Previous<'a> {
    pub roster: Roster,
    /// For each, the frame as it was and its camera's entry in the problem.
    sources: Vec<(&'a Frame, usize)>,
}

impl Memory {
    pub fn remember_pool(&mut self, model: &Model, pool: Pool) {
        self.accuracy = pool.accuracy;
        let columns = pool.columns.into_iter();
        self.columns = columns
            .map(|column| {
                (
                    model.rect(&column.place),
                    model.resolution(&column.place),
                    column.shares,
                )
            })
            .collect();
    }

    /// As much of the last pool as is legal, and as there is time for.
    pub fn pool(&self, model: &Model, watch: &mut Watch) -> Pool {
        let mut pool = Pool::default();
        let work = model.work_to_match();
        for (rect, resolution, shares) in &self.columns {
            if watch.spend(work).is_err() {
                break;
            }
            if let Some(place) = model.placement(rect, Some(*resolution)) {
                pool.add(model, &place, shares);
            }
        }
        pool.accuracy = self.accuracy.filter(|_| !pool.columns.is_empty());
        pool
    }

    pub fn previous(&self, problem: &Problem, model: &Model) -> Previous<'_> {
        let mut previous = Previous {
            roster: Roster::default(),
            sources: Vec::new(),
        };
        for frame in &self.frames {
            if let Some((place, class, entry)) = legal_placement(problem, model, frame)
                && previous.roster.add_for(model, place, class)
            {
                previous.sources.push((frame, entry));
            }
        }
        previous
    }
}

/// The frame in the model, its camera's class and that camera's entry, if the problem still allows it.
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
    let given = model.placement(&frame.rect, frame.resolution)?;
    let (place, distance) = model.nearest_legal(class, &given)?;
    (distance <= 3.0 * model.units.doubt() + 1e-9).then_some((place, class, entry))
}

impl Previous<'_> {
    fn position(&self, place: &Placement) -> Option<usize> {
        self.roster.places.iter().position(|old| old == place)
    }

    /// Names a camera for each frame. A frame that was there before keeps its camera, if it can, and its digits.
    pub fn frames(&self, problem: &Problem, model: &Model, chosen: &Roster) -> Vec<Frame> {
        let mut order: Vec<usize> = (0..chosen.places.len()).collect();
        order.sort_by_key(|&frame| self.position(&chosen.places[frame]).is_none());
        let mut roster = Roster::default();
        for frame in order {
            let place = chosen.places[frame];
            if !self
                .position(&place)
                .is_some_and(|old| roster.add_for(model, place, self.roster.takers[old]))
            {
                roster.add(
                    model,
                    place,
                    model.classes_for(&place) | 1 << chosen.takers[frame],
                );
            }
        }
        let mut idle: Vec<Vec<usize>> = model
            .classes
            .iter()
            .map(|class| class.members.clone())
            .collect();
        let mut frames: Vec<(usize, Frame)> = Vec::new();
        for (place, &class) in roster.places.iter().zip(&roster.takers) {
            let source = self.position(place).map(|old| self.sources[old]);
            let same_camera = source
                .and_then(|(_, entry)| idle[class].iter().position(|&member| member == entry));
            let entry = idle[class].remove(same_camera.unwrap_or(0));
            let camera = &problem.cameras[entry];
            let size = &camera.frames[model.classes[class].zoom_for(place)];
            let [x, y] = source.map_or(
                place.corner.map(|at| model.units.length(at)),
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
    fn rect(&self, place: &Placement) -> Rect {
        let [x, y] = place.corner;
        let [width, height] = self.shapes[place.shape].size;
        Rect::new(
            x / self.units.scale,
            y / self.units.scale,
            width / self.units.scale,
            height / self.units.scale,
        )
    }

    /// On an exact grid a centred frame may lie between steps, and stays there.
    fn placement(&self, rect: &Rect, resolution: Option<f64>) -> Option<Placement> {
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
            .then(|| self.place(shape, corner))
    }
}
