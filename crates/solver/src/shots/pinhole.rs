//! The pyramid of directions that a picture shows.

pub(super) type Vector = [f64; 3];

/// Has its apex at the lens.
pub(super) struct Pyramid {
    /// Outward normals.
    pub faces: [Vector; 4],
    edges: [Vector; 4],
    /// Right, up and ahead.
    axes: [Vector; 3],
    tangents: [f64; 2],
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
            axes,
            tangents: [wide, high],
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
        if self
            .faces
            .iter()
            .all(|face| dot(*face, block.centre) <= 0.0)
        {
            return true;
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

    /// The azimuth and elevation of the block's point that lies deepest in the picture, and the
    /// least share of the picture's size that still shows it.
    pub fn deepest(&self, block: &Block) -> ([f64; 2], f64) {
        let ahead = self.axes[2];
        let mut best = (ahead, 0.0);
        if !block.is_hit_along(ahead) {
            best.1 = f64::INFINITY;
            for point in block.edges().flat_map(|edge| self.extremes(edge)) {
                let [right, up, forward] = self.project(point);
                let size = right.abs().max(up.abs()) / forward;
                if forward > 0.0 && size < best.1 {
                    best = (point, size);
                }
            }
        }
        let [east, north, up] = best.0;
        let direction = [east.atan2(north), up.atan2(east.hypot(north))];
        (direction.map(f64::to_degrees), best.1)
    }

    /// A segment is deepest at an end, or where it crosses a diagonal of the picture.
    fn extremes(&self, [from, to]: [Vector; 2]) -> [Vector; 4] {
        let [first, last] = [from, to].map(|end| self.project(end));
        let crossings = [1.0, -1.0].map(|slope| {
            let start = first[0] - slope * first[1];
            let share = (start / (start - last[0] + slope * last[1])).clamp(0.0, 1.0);
            std::array::from_fn(|axis| from[axis] + (to[axis] - from[axis]) * share)
        });
        [from, to, crossings[0], crossings[1]]
    }

    /// Right, up and ahead, scaled so that the picture's sides are as far out as ahead.
    fn project(&self, point: Vector) -> Vector {
        let [right, up, ahead] = self.axes.map(|axis| dot(axis, point));
        [right / self.tangents[0], up / self.tangents[1], ahead]
    }

    fn is_separated(&self, block: &Block, axis: Vector) -> bool {
        let sign = dot(axis, block.centre).signum();
        let towards = axis.map(|part| part * sign);
        block.is_beyond(towards) && self.edges.iter().all(|edge| dot(*edge, towards) <= 0.0)
    }
}

impl Block {
    fn edges(&self) -> impl Iterator<Item = [Vector; 2]> {
        let pairs = (0..8).flat_map(|corner| [1, 2, 4].map(|bit| [corner, corner | bit]));
        let pairs = pairs.filter(|[from, to]| from != to);
        pairs.map(|pair| pair.map(|corner| self.corner(corner)))
    }

    fn corner(&self, bits: usize) -> Vector {
        std::array::from_fn(|axis| {
            let sign = if bits >> axis & 1 == 1 { 1.0 } else { -1.0 };
            self.centre[axis] + sign * self.half[axis]
        })
    }

    /// Whether a ray from the lens passes through it.
    fn is_hit_along(&self, ray: Vector) -> bool {
        let mut enters: f64 = 0.0;
        let mut leaves = f64::INFINITY;
        for ((centre, half), step) in self.centre.iter().zip(self.half).zip(ray) {
            let [first, second] = [-half, half].map(|side| (centre + side) / step);
            enters = enters.max(first.min(second));
            leaves = leaves.min(first.max(second));
        }
        enters <= leaves
    }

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
