//! The pyramid of directions that a picture shows.

pub(super) type Vector = [f64; 3];

/// Has its apex at the lens.
pub(super) struct Pyramid {
    /// Outward normals.
    pub faces: [Vector; 4],
    edges: [Vector; 4],
}

/// An axis-parallel box, from the lens.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    pub centre: Vector,
    pub half: Vector,
}

impl Pyramid {
    /// `wide` and `high` are the tangents of the half angles.
    pub fn new(pan: f64, tilt: f64, wide: f64, high: f64) -> Self {
        let (sin_pan, cos_pan) = pan.to_radians().sin_cos();
        let (sin_tilt, cos_tilt) = tilt.to_radians().sin_cos();
        let ahead = [sin_pan * cos_tilt, cos_pan * cos_tilt, sin_tilt];
        let right = [cos_pan, -sin_pan, 0.0];
        let up = [-sin_pan * sin_tilt, -cos_pan * sin_tilt, cos_tilt];
        let axes = [right, up, ahead];
        Self {
            faces: [
                combine(&axes, [1.0, 0.0, -wide]),
                combine(&axes, [-1.0, 0.0, -wide]),
                combine(&axes, [0.0, 1.0, -high]),
                combine(&axes, [0.0, -1.0, -high]),
            ],
            edges: [
                combine(&axes, [wide, high, 1.0]),
                combine(&axes, [wide, -high, 1.0]),
                combine(&axes, [-wide, high, 1.0]),
                combine(&axes, [-wide, -high, 1.0]),
            ],
        }
    }

    /// Exact, by the separating axis theorem.
    pub fn meets(&self, block: &Block) -> bool {
        if self.faces.iter().any(|face| block.is_beyond(*face)) {
            return false;
        }
        let box_faces = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        let edge_pairs = self
            .edges
            .iter()
            .flat_map(|&[x, y, z]| [[0.0, z, -y], [-z, 0.0, x], [y, -x, 0.0]]);
        !box_faces
            .into_iter()
            .chain(edge_pairs)
            .any(|axis| self.is_separated(block, axis))
    }

    fn is_separated(&self, block: &Block, axis: Vector) -> bool {
        let sign = dot(axis, block.centre).signum();
        let towards = axis.map(|part| part * sign);
        block.is_beyond(towards) && self.edges.iter().all(|edge| dot(*edge, towards) <= 0.0)
    }
}

impl Block {
    fn is_beyond(&self, normal: Vector) -> bool {
        dot(normal, self.centre) > dot(normal.map(f64::abs), self.half)
    }
}

fn combine(axes: &[Vector; 3], shares: Vector) -> Vector {
    std::array::from_fn(|part| dot([axes[0][part], axes[1][part], axes[2][part]], shares))
}

fn dot(left: Vector, right: Vector) -> f64 {
    left[0] * right[0] + left[1] * right[1] + left[2] * right[2]
}
