//! Which masks a picture of the ground shows.

use glam::DVec3;

use crate::geometry::Rect;
use crate::tower::optics::frustum::Frustum;
use crate::tower::optics::ground::Tower;

/// A mask raised to the target height, as its lowest and highest corner seen from the lens.
#[derive(Clone, Copy)]
pub(super) struct MaskBox {
    low: DVec3,
    high: DVec3,
}

impl MaskBox {
    pub(super) fn new(mask: &Rect, tower: &Tower) -> Self {
        Self {
            low: tower.outline(mask, 0.0)[0],
            high: tower.outline(mask, tower.target_height)[2],
        }
    }

    /// How far the box reaches along a normal.
    fn support(&self, normal: DVec3) -> f64 {
        (normal * self.low).max(normal * self.high).element_sum()
    }
}

/// The boxes that no plane through the lens separates from the frustum. If any plane does, one of these does: a side
/// of the frustum, a plane parallel to a face of the box, or one through a corner ray parallel to an edge of it.
pub(super) fn visible<'a>(
    frustum: &Frustum,
    mask_boxes: &'a [MaskBox],
) -> impl Iterator<Item = &'a MaskBox> {
    let corners = frustum.corners();
    let mut normals = Vec::with_capacity(16);
    normals.extend(frustum.sides());
    // Each corner crossed with the three axes, written out to spare the products with zero.
    let crossed = corners.iter().flat_map(|&DVec3 { x, y, z }| {
        [
            DVec3::new(0.0, z, -y),
            DVec3::new(-z, 0.0, x),
            DVec3::new(y, -x, 0.0),
        ]
    });
    for normal in DVec3::AXES.into_iter().chain(crossed) {
        // A corner ray lies exactly in its own planes, as both of its products round alike.
        let depths = corners.map(|corner| normal.dot(corner));
        if depths.iter().all(|&depth| depth >= 0.0) {
            normals.push(normal);
        } else if depths.iter().all(|&depth| depth <= 0.0) {
            normals.push(-normal);
        }
    }
    mask_boxes.iter().filter(move |mask_box| {
        normals
            .iter()
            .all(|&normal| mask_box.support(normal) >= 0.0)
    })
}
