//! Polygons, cut into the rectangles that the solver takes.

use super::{Point, Rect, RectExt};

/// An outer ring and then its holes. Rings may run either way, and need not repeat their first vertex.
pub(crate) type Polygon<Vertex> = Vec<Vec<Vertex>>;

/// Cutting stops when no more than this share of the area is misplaced.
const TOLERANCE: f64 = 0.005;
/// A cut is tried at up to this many vertices on each axis.
const CUTS_TRIED: usize = 12;

/// A rectangle that stands for part of a polygon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Patch {
    pub(crate) rect: Rect,
    /// How much of the polygon lies in it. Weigh the rectangle by this, not by its own area.
    pub(crate) area: f64,
}

/// At most `limit` rectangles that do not overlap and together cover the polygons. None if those have no area.
pub(crate) fn patches(polygons: &[Polygon<Point>], limit: usize) -> Vec<Patch> {
    let oriented = polygons
        .iter()
        .flat_map(|polygon| polygon.iter().enumerate())
        .map(|(index, ring)| {
            let mut ring: Ring = ring.iter().map(|&(x, y)| [x, y]).collect();
            if (signed_area(&ring) < 0.0) == (index == 0) {
                ring.reverse();
            }
            ring
        });
    let mut pieces: Vec<Piece> = Piece::new(oriented.collect()).into_iter().collect();
    let allowance = TOLERANCE * pieces.first().map_or(0.0, |whole| whole.patch.area);
    // A cut that only trims a piece adds none, so the rounds are bounded too.
    for _ in 0..4 * limit {
        if pieces.len() >= limit || pieces.iter().map(Piece::error).sum::<f64>() <= allowance {
            break;
        }
        pieces.sort_by(|a, b| a.error().total_cmp(&b.error()));
        let parts = pieces.pop().map(|worst| worst.best_cut());
        pieces.extend(parts.into_iter().flatten());
    }
    pieces.into_iter().map(|piece| piece.patch).collect()
}

type Ring = Vec<[f64; 2]>;

/// Outer rings run anticlockwise and holes clockwise, so that signed areas add up.
struct Piece {
    rings: Vec<Ring>,
    patch: Patch,
}

impl Piece {
    fn new(mut rings: Vec<Ring>) -> Option<Self> {
        rings.retain(|ring| ring.len() >= 3);
        let rect = Rect::enclosing(rings.iter().flatten().map(|&[x, y]| (x, y)))?;
        let area = rings
            .iter()
            .map(|ring| signed_area(ring))
            .sum::<f64>()
            .abs()
            .min(rect.area());
        // An outer ring and a hole can cancel to a mere rounding error.
        let noise = 1e-13
            * (rect.x.abs() + rect.y.abs() + rect.width + rect.height)
            * (rect.width + rect.height);
        (area > noise).then_some(Self {
            rings,
            patch: Patch { rect, area },
        })
    }

    /// How much of its area an even spread over the rectangle puts outside the polygon.
    fn error(&self) -> f64 {
        self.patch.area * (1.0 - self.patch.area / self.patch.rect.area())
    }

    fn best_cut(&self) -> Vec<Piece> {
        let error = |parts: &[Piece]| parts.iter().map(Piece::error).sum::<f64>();
        let cuts = [0, 1].into_iter().flat_map(|axis| {
            self.places_to_cut(axis)
                .into_iter()
                .map(move |at| (axis, at))
        });
        let parts = cuts.map(|(axis, at)| {
            let half = |sign: f64| {
                self.rings
                    .iter()
                    .map(|ring| clip(ring, |point| sign * (point[axis] - at)))
                    .collect()
            };
            [-1.0, 1.0]
                .into_iter()
                .filter_map(|sign| Piece::new(half(sign)))
                .collect::<Vec<_>>()
        });
        parts
            .min_by(|a, b| error(a).total_cmp(&error(b)))
            .unwrap_or_default()
    }

    /// The middle, and some vertices between the ends.
    fn places_to_cut(&self, axis: usize) -> Vec<f64> {
        let mut places: Vec<f64> = self
            .rings
            .iter()
            .flatten()
            .map(|point| point[axis])
            .collect();
        places.sort_unstable_by(f64::total_cmp);
        places.dedup();
        let [low, inner @ .., high] = places.as_slice() else {
            return Vec::new();
        };
        let spread = inner
            .iter()
            .copied()
            .step_by(inner.len().div_ceil(CUTS_TRIED).max(1));
        std::iter::once(low.midpoint(*high)).chain(spread).collect()
    }
}

fn signed_area(ring: &[[f64; 2]]) -> f64 {
    let Some(&[x, y]) = ring.first() else {
        return 0.0;
    };
    ring.windows(2)
        .map(|edge| (edge[0][0] - x) * (edge[1][1] - y) - (edge[1][0] - x) * (edge[0][1] - y))
        .sum::<f64>()
        / 2.0
}

/// The part of a ring where the linear function `depth` is positive.
pub(crate) fn clip<const N: usize>(
    ring: &[[f64; N]],
    depth: impl Fn([f64; N]) -> f64,
) -> Vec<[f64; N]> {
    let mut kept = Vec::with_capacity(ring.len() + 2);
    let Some(mut from) = ring.last().copied() else {
        return kept;
    };
    for &to in ring {
        let (before, after) = (depth(from), depth(to));
        if (before > 0.0) != (after > 0.0) {
            let share = before / (before - after);
            kept.push(std::array::from_fn(|axis| {
                from[axis] + share * (to[axis] - from[axis])
            }));
        }
        if after > 0.0 {
            kept.push(to);
        }
        from = to;
    }
    kept
}
