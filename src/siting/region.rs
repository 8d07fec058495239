//! The region to be covered: polygons with holes, segments and single points.

use geo::Area;
use glam::DVec2;

use super::minimise::argmin;
use super::plane;
use super::plane::between;
use crate::geometry::{Polygon, Rect};

pub(super) type Edge = [DVec2; 2];

pub(crate) struct Region {
    /// The region lies to the left of each. A single point is an edge of no length.
    pub(super) edges: Vec<Edge>,
    /// How many of the edges, from the first, enclose an area.
    outline_length: usize,
    pub(super) area: f64,
    pub(super) bounds: Rect,
    pub(super) slack: f64,
}

impl Region {
    /// A ring of one corner is a point, and one of two a segment.
    pub(crate) fn new(polygons: &[Polygon<DVec2>]) -> Self {
        let mut edges = Vec::new();
        let mut thin = Vec::new();
        let mut area = 0.0;
        for (index, ring) in polygons
            .iter()
            .flat_map(|polygon| polygon.iter().enumerate())
        {
            if ring.len() < 3 {
                thin.extend(ring_edges(ring).take(1));
                continue;
            }
            let signed = signed_area(ring);
            let is_hole = index > 0;
            area += if is_hole { -signed.abs() } else { signed.abs() };
            edges.extend(ring_edges(ring).map(|[from, to]| {
                if (signed < 0.0) == is_hole {
                    [from, to]
                } else {
                    [to, from]
                }
            }));
        }
        let outline_length = edges.len();
        edges.append(&mut thin);
        let bounds = plane::bounds(edges.iter().flatten().copied());
        Self {
            edges,
            outline_length,
            area,
            bounds,
            slack: plane::slack(&bounds),
        }
    }

    /// The edges that enclose an area.
    pub(super) fn outline(&self) -> &[Edge] {
        &self.edges[..self.outline_length]
    }

    /// Tests by winding number, so polygons may overlap. On an edge itself the answer may go either way.
    pub(super) fn contains(&self, point: DVec2) -> bool {
        let mut winding = 0;
        for &edge in self.outline() {
            match (edge[0].y <= point.y, edge[1].y <= point.y) {
                (true, false) if side(edge, point) > 0.0 => winding += 1,
                (false, true) if side(edge, point) < 0.0 => winding -= 1,
                _ => {}
            }
        }
        winding > 0
    }

    /// The nearest point of the region, which is the point itself if it is inside.
    pub(super) fn nearest(&self, point: DVec2) -> DVec2 {
        if self.contains(point) {
            point
        } else {
            self.nearest_on_edge(point)
        }
    }

    fn nearest_on_edge(&self, point: DVec2) -> DVec2 {
        let feet = self.edges.iter().map(|&[from, to]| {
            let along = to - from;
            between(
                from,
                to,
                ((point - from).dot(along) / along.dot(along).max(f64::MIN_POSITIVE))
                    .clamp(0.0, 1.0),
            )
        });
        argmin(feet.map(|foot| (foot.distance(point), foot))).map_or(point, |(_, foot)| foot)
    }

    /// A corner or midpoint of `edges` that is well inside the region, or else well outside it.
    pub(super) fn first_on_side(&self, edges: &[Edge], inside: bool) -> Option<DVec2> {
        let mut points = edges
            .iter()
            .flat_map(|&[from, to]| [from, between(from, to, 0.5)]);
        points.find(|&point| {
            self.contains(point) == inside
                && self.nearest_on_edge(point).distance(point) > self.slack
        })
    }
}

pub(super) fn ring_edges(ring: &[DVec2]) -> impl Iterator<Item = Edge> {
    ring.iter()
        .zip(ring.iter().cycle().skip(1))
        .map(|(&from, &to)| [from, to])
}

/// Positive if the ring runs anticlockwise.
pub(super) fn signed_area(ring: &[DVec2]) -> f64 {
    let corners = ring.iter().map(DVec2::to_array).collect();
    geo::Polygon::new(corners, Vec::new()).signed_area()
}

/// Positive for a point to the left of the edge, and negative to its right.
pub(super) fn side([from, to]: Edge, point: DVec2) -> f64 {
    (to - from).perp_dot(point - from)
}
