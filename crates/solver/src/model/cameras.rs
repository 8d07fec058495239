//! Merging the cameras into classes, and finding where each frame size may go.

use super::Model;
use super::class::{CameraClass, Placement, Shape, ZoomStep};
use super::units::LARGEST_COORDINATE;
use crate::Rect;
use crate::aabb::{AXES, Aabb};
use crate::cutoff::{Stoppable, WorkMeter};
use crate::{Camera, FrameSize, Problem};

impl Model {
    pub fn add_cameras(&mut self, problem: &Problem, meter: &mut WorkMeter) -> Stoppable {
        let masks: Vec<Aabb> = problem
            .masks
            .iter()
            .map(|mask| self.units.aabb(mask, problem.wrap))
            .collect();
        for (entry, camera) in problem.cameras.iter().enumerate() {
            let zooms: Vec<ZoomStep> = camera
                .frames
                .iter()
                .map(|size| self.zoom(problem, camera, size, &masks, meter))
                .collect::<Stoppable<_>>()?;
            let members = std::iter::repeat_n(entry, camera.count);
            match self.classes.iter_mut().find(|class| class.zooms == zooms) {
                Some(class) => class.members.extend(members),
                None => self.classes.push(CameraClass {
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
    pub fn classes_for(&self, placement: &Placement) -> u64 {
        let mut set = 0;
        for (index, class) in self.classes.iter().enumerate() {
            set |= u64::from(class.allows(placement)) << index;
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

    /// The legal corner for `class` that is nearest to `placement`, and its distance.
    pub fn nearest_legal(&self, class: usize, placement: &Placement) -> Option<(Placement, f64)> {
        let options = self.classes[class].corners(placement.shape).map(|corners| {
            let corner = corners.nearest(placement.corner);
            let distance = AXES
                .iter()
                .map(|&axis| (corner[axis] - placement.corner[axis]).abs())
                .sum::<f64>();
            (self.placement(placement.shape, corner), distance)
        });
        options.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn zoom(
        &mut self,
        problem: &Problem,
        camera: &Camera,
        size: &FrameSize,
        masks: &[Aabb],
        meter: &mut WorkMeter,
    ) -> Stoppable<ZoomStep> {
        let shape = self.shape_of(size.width, size.height, size.resolution);
        let index = self
            .shapes
            .iter()
            .position(|known| *known == shape)
            .unwrap_or(self.shapes.len());
        if index == self.shapes.len() {
            self.shapes.push(shape);
        }
        let mut useful = Aabb::point([0.0; 2]).grown([LARGEST_COORDINATE; 2]);
        if let Some(period) = self.period {
            useful = useful.with_range(0, 0.0, period);
        }
        let mut corners = match size.reach.as_ref().or(camera.reach.as_ref()) {
            None => vec![useful],
            Some(reach) => reach
                .iter()
                .flat_map(|centres| self.copies(self.corners_for(centres, size, problem.wrap)))
                .filter_map(|corners| corners.intersection(&useful))
                .collect(),
        };
        meter.spend(20 * corners.len() + self.shapes.len())?;
        // A gap that fits the frame exactly must stay open, however its edges were rounded.
        let leeway = [-self.units.rounding_steps(); 2];
        for barred in masks
            .iter()
            .flat_map(|mask| self.copies(mask.touched_from(shape.size).grown(leeway)))
        {
            let cut: Vec<Aabb> = corners
                .extract_if(.., |corners| corners.overlaps(&barred))
                .collect();
            corners.extend(cut.iter().flat_map(|corners| corners.around(&barred)));
            meter.spend(20 + 2 * corners.len())?;
        }
        Ok(ZoomStep {
            shape: index,
            corners,
        })
    }

    fn corners_for(&self, centres: &Rect, size: &FrameSize, wrap: Option<f64>) -> Aabb {
        let width = centres.width.min(wrap.unwrap_or(f64::INFINITY));
        let corners = Rect::new(
            centres.x - size.width / 2.0,
            centres.y - size.height / 2.0,
            width,
            centres.height,
        );
        self.units.aabb(&corners, wrap)
    }
}
