//! Which masks a picture of the ground shows.

use crate::tower::optics::frustum::Frustum;
use crate::tower::optics::pose::{Vector, dot, scale};

/// The lowest and highest corner of a mask raised to the target height, seen from the lens.
pub(super) type MaskBox = [Vector; 2];

/// The blocks that no plane through the lens parts from the picture. If any plane does, one of these does: a side of
/// the picture, a plane parallel to a face of the block, or one through a corner ray parallel to an edge of it.
pub(super) fn visible<'a>(
    frustum: &Frustum,
    mask_boxes: &'a [MaskBox],
) -> impl Iterator<Item = &'a MaskBox> {
    let corners = frustum.corners();
    let mut normals = Vec::with_capacity(16);
    normals.extend(frustum.sides());
    let crossed = corners
        .iter()
        .flat_map(|&[x, y, z]| [[0.0, z, -y], [-z, 0.0, x], [y, -x, 0.0]]);
    for normal in [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
        .into_iter()
        .chain(crossed)
    {
        // A corner ray lies exactly in its own planes, as both of its products round alike.
        let depths = corners.map(|corner| dot(normal, corner));
        if depths.iter().all(|&depth| depth >= 0.0) {
            normals.push(normal);
        } else if depths.iter().all(|&depth| depth <= 0.0) {
            normals.push(scale(-1.0, normal));
        }
    }
    mask_boxes.iter().filter(move |[low, high]| {
        let deepest = |normal: &Vector| {
            (0..3)
                .map(|at| (normal[at] * low[at]).max(normal[at] * high[at]))
                .sum::<f64>()
        };
        normals.iter().all(|normal| deepest(normal) >= 0.0)
    })
}
