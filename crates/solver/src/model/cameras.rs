//! The cameras, merged into classes of interchangeable ones, and where each frame size may go.

use super::units::LARGEST_COORDINATE;
use super::{Model, Placement};
use crate::Rect;
use crate::cutoff::{Step, Watch};
use crate::span::{AXES, Span};
use crate::{Camera, FrameSize, Problem};

/// A frame size, shared by all the cameras that have it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    pub size: [f64; 2],
    /// 0 if it earns every request in full.
    pub resolution: f64,
}

impl Shape {
    /// Whether only rounding tells the two apart.
    pub fn is_nearly(&self, other: &Shape) -> bool {
        self.resolution == other.resolution
            && AXES
                .iter()
                .all(|&axis| (self.size[axis] - other.size[axis]).abs() <= 1e-9 * other.size[axis])
    }
}

/// One of a class's sizes, with the corners that reach and masks leave it.
#[derive(Debug, PartialEq)]
pub(crate) struct Zoom {
    pub shape: usize,
    pub corners: Vec<Span>,
}

/// Cameras that can place exactly the same frames.
#[derive(Debug, PartialEq)]
pub(crate) struct Class {
    /// In the order of each member's `frames`.
    pub zooms: Vec<Zoom>,
    /// For each camera, its entry in the problem.
    pub members: Vec<usize>,
}

impl Class {
    pub fn corners(&self, shape: usize) -> impl Iterator<Item = &Span> {
        self.zooms
            .iter()
            .filter(move |zoom| zoom.shape == shape)
            .flat_map(|zoom| &zoom.corners)
    }

    pub fn allows(&self, place: &Placement) -> bool {
        self.corners(place.shape)
            .any(|corners| corners.contains(place.corner))
    }

    /// The index of the zoom step for a frame of this class: one of its shape, and if possible in reach.
    pub fn zoom_for(&self, place: &Placement) -> usize {
        (0..self.zooms.len())
            .min_by_key(|&index| {
                let zoom = &self.zooms[index];
                let in_reach = zoom
                    .corners
                    .iter()
                    .any(|corners| corners.contains(place.corner));
                (zoom.shape != place.shape, !in_reach)
            })
            .unwrap_or(0)
    }
}

impl Model {
    pub fn add_cameras(&mut self, problem: &Problem, watch: &mut Watch) -> Step {
        let masks: Vec<Span> = problem
            .masks
            .iter()
            .map(|mask| self.units.span(mask, problem.wrap))
            .collect();
        for (entry, camera) in problem.cameras.iter().enumerate() {
            let zooms: Vec<Zoom> = camera
                .frames
                .iter()
                .map(|size| self.zoom(problem, camera, size, &masks, watch))
                .collect::<Step<_>>()?;
            let members = std::iter::repeat_n(entry, camera.count);
            match self.classes.iter_mut().find(|class| class.zooms == zooms) {
                Some(class) => class.members.extend(members),
                None => self.classes.push(Class {
                    zooms,
                    members: members.collect(),
                }),
            }
        }
        Ok(())
    }

    pub fn shape_of(&self, width: f64, height: f64, resolution: Option<f64>) -> Shape {
        Shape {
            size: [width, height].map(|side| self.units.steps(side).max(1.0)),
            resolution: resolution
                .filter(|&given| given > self.finest_wanted)
                .unwrap_or(0.0),
        }
    }

    /// The classes that may take this frame, one bit each.
    pub fn classes_for(&self, place: &Placement) -> u64 {
        let mut set = 0;
        for (index, class) in self.classes.iter().enumerate() {
            set |= u64::from(class.allows(place)) << index;
        }
        set
    }

    /// The work of one [`Model::classes_for`].
    pub fn work_to_match(&self) -> usize {
        50 + self
            .classes
            .iter()
            .flat_map(|class| &class.zooms)
            .map(|zoom| zoom.corners.len())
            .sum::<usize>()
    }

    /// The legal corner for `class` that is nearest to `place`, and its distance.
    pub fn nearest_legal(&self, class: usize, place: &Placement) -> Option<(Placement, f64)> {
        let options = self.classes[class].corners(place.shape).map(|corners| {
            let corner = corners.nearest(place.corner);
            let distance = AXES
                .iter()
                .map(|&axis| (corner[axis] - place.corner[axis]).abs())
                .sum::<f64>();
            (self.place(place.shape, corner), distance)
        });
        options.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn zoom(
        &mut self,
        problem: &Problem,
        camera: &Camera,
        size: &FrameSize,
        masks: &[Span],
        watch: &mut Watch,
    ) -> Step<Zoom> {
        let shape = self.shape_of(size.width, size.height, size.resolution);
        let index = self
            .shapes
            .iter()
            .position(|known| *known == shape)
            .unwrap_or(self.shapes.len());
        if index == self.shapes.len() {
            self.shapes.push(shape);
        }
        let mut useful = Span::point([0.0; 2]).grown([LARGEST_COORDINATE; 2]);
        if let Some(period) = self.period {
            useful = useful.with_range(0, 0.0, period);
        }
        let mut corners = match size.reach.as_ref().or(camera.reach.as_ref()) {
            None => vec![useful],
            Some(reach) => reach
                .iter()
                .flat_map(|centres| self.copies(self.corners_for(centres, size, problem.wrap)))
                .filter_map(|corners| corners.meet(&useful))
                .collect(),
        };
        watch.spend(20 * corners.len() + self.shapes.len())?;
        // A gap that fits the frame exactly must stay open, however its edges were rounded.
        let leeway = [-self.units.doubt(); 2];
        for barred in masks
            .iter()
            .flat_map(|mask| self.copies(mask.touched_from(shape.size).grown(leeway)))
        {
            let cut: Vec<Span> = corners
                .extract_if(.., |corners| corners.overlaps(&barred))
                .collect();
            corners.extend(cut.iter().flat_map(|corners| corners.around(&barred)));
            watch.spend(20 + 2 * corners.len())?;
        }
        Ok(Zoom {
            shape: index,
            corners,
        })
    }

    fn corners_for(&self, centres: &Rect, size: &FrameSize, wrap: Option<f64>) -> Span {
        let width = centres.width.min(wrap.unwrap_or(f64::INFINITY));
        let corners = Rect::new(
            centres.x - size.width / 2.0,
            centres.y - size.height / 2.0,
            width,
            centres.height,
        );
        self.units.span(&corners, wrap)
    }
}
