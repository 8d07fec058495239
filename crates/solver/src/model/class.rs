//! Frame shapes, placed frames and the classes of cameras that can take them.

use crate::aabb::{AXES, Aabb};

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

/// A placed frame that is not yet assigned to a camera.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placement {
    pub shape: usize,
    pub corner: [f64; 2],
}

/// One of a class's sizes, with the corners that reach and masks leave it.
#[derive(Debug, PartialEq)]
pub(crate) struct ZoomStep {
    pub shape: usize,
    pub corners: Vec<Aabb>,
}

/// Cameras that can place exactly the same frames.
#[derive(Debug, PartialEq)]
pub(crate) struct CameraClass {
    /// In the order of each member's `frames`.
    pub zooms: Vec<ZoomStep>,
    /// For each camera, its entry in the problem.
    pub members: Vec<usize>,
}

impl CameraClass {
    pub fn corners(&self, shape: usize) -> impl Iterator<Item = &Aabb> {
        self.zooms
            .iter()
            .filter(move |zoom| zoom.shape == shape)
            .flat_map(|zoom| &zoom.corners)
    }

    pub fn allows(&self, placement: &Placement) -> bool {
        self.corners(placement.shape)
            .any(|corners| corners.contains(placement.corner))
    }

    /// The index of the zoom step for a frame of this class: one of its shape, and if possible in
    /// reach.
    pub fn zoom_for(&self, placement: &Placement) -> usize {
        (0..self.zooms.len())
            .min_by_key(|&index| {
                let zoom = &self.zooms[index];
                let in_reach = zoom
                    .corners
                    .iter()
                    .any(|corners| corners.contains(placement.corner));
                (zoom.shape != placement.shape, !in_reach)
            })
            .unwrap_or(0)
    }
}
