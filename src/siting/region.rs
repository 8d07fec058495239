//! The region to be covered: polygons with holes, segments and single points.

use super::plane;
use super::plane::{argmin, between, cross, distance, dot, minus};
use crate::geometry::{Point, Polygon, Rect};

pub(super) type Edge = [Point; 2];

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
    pub(crate) fn new(polygons: &[Polygon<Point>]) -> Self {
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

    /// On an edge itself the answer may go either way.
    pub(super) fn contains(&self, point: Point) -> bool {
        let turns = self.outline().iter().map(|&[from, to]| {
            let side = || cross(minus(to, from), minus(point, from));
            match (from.1 <= point.1, to.1 <= point.1) {
                (true, false) => i32::from(side() > 0.0),
                (false, true) => -i32::from(side() < 0.0),
                _ => 0,
            }
        });
        turns.sum::<i32>() > 0
    }

    /// The point itself, if it is in the region.
    pub(super) fn nearest(&self, point: Point) -> Point {
        if self.contains(point) {
            point
        } else {
            self.nearest_on_edge(point)
        }
    }

    fn nearest_on_edge(&self, point: Point) -> Point {
        let feet = self.edges.iter().map(|&[from, to]| {
            let along = minus(to, from);
            between(
                from,
                to,
                (dot(minus(point, from), along) / dot(along, along).max(f64::MIN_POSITIVE))
                    .clamp(0.0, 1.0),
            )
        });
        argmin(feet.map(|foot| (distance(foot, point), foot))).map_or(point, |(_, foot)| foot)
    }

    /// A corner or midpoint of `edges` that is well inside the region, or else well outside it.
    fn first_on_side(&self, edges: &[Edge], inside: bool) -> Option<Point> {
        let mut points = edges
            .iter()
            .flat_map(|&[from, to]| [from, between(from, to, 0.5)]);
        points.find(|&point| {
            self.contains(point) == inside
                && distance(self.nearest_on_edge(point), point) > self.slack
        })
    }
}

/// What is wrong with a polygon, and where.
type Defect = (&'static str, Point);

/// Its rings must not repeat a corner twice in a row.
pub(crate) fn check_polygon(polygon: &Polygon<Point>) -> Result<(), Defect> {
    for ring in polygon.iter().filter(|ring| ring.len() >= 3) {
        let edges: Vec<Edge> = ring_edges(ring).collect();
        let are_apart = |a: usize, b: usize| (2..edges.len() - 1).contains(&a.abs_diff(b));
        if let Some(point) = first_intersection(&edges, true, are_apart) {
            return Err(("crosses itself", point));
        } else if signed_area(ring) == 0.0 {
            return Err(("has a ring with no area", ring[0]));
        }
    }
    let [outer, holes @ ..] = polygon.as_slice() else {
        return Ok(());
    };
    if holes.is_empty() {
        return Ok(());
    } else if let Some(thin) = polygon.iter().find(|ring| ring.len() < 3) {
        return Err(("has holes, and a ring of fewer than three corners", thin[0]));
    }
    let shell = Region::new(&[vec![outer.clone()]]);
    let whole = Region::new(std::slice::from_ref(polygon));
    if let Some(point) = first_intersection(&whole.edges, false, |_, _| true) {
        return Err(("has rings that cross", point));
    } else if let Some(point) = shell.first_on_side(&whole.edges[outer.len()..], false) {
        return Err(("has a hole outside its outer ring", point));
    } else if whole.area <= 0.0 {
        return Err(("has holes that leave no area", outer[0]));
    }
    let holes: Vec<Polygon<Point>> = holes.iter().map(|hole| vec![hole.clone()]).collect();
    check_apart(&holes).map_err(|(_, point)| ("has holes that overlap", point))
}

/// Polygons may touch, but no ground may belong to two.
pub(crate) fn check_apart(polygons: &[Polygon<Point>]) -> Result<(), Defect> {
    let parts: Vec<Region> = polygons.chunks(1).map(Region::new).collect();
    let within = |(index, part): (usize, &Region)| {
        // A step to the left of an edge finds a polygon that is given twice.
        let [from, to] = part.edges[0];
        let inward = plane::advance(between(from, to, 0.5), 1e-4, (from.1 - to.1, to.0 - from.0));
        let mut others = parts
            .iter()
            .enumerate()
            .filter(|&(other, _)| other != index);
        others.find_map(|(_, other)| other.contains(inward).then_some(inward))
    };
    let crossing = first_intersection(&Region::new(polygons).edges, false, |_, _| true);
    crossing
        .or_else(|| parts.iter().enumerate().find_map(within))
        .map_or(Ok(()), |point| Err(("overlap", point)))
}

/// Where two edges cross, or with `touching` also where one ends on the other.
fn first_intersection(
    edges: &[Edge],
    touching: bool,
    counts: impl Fn(usize, usize) -> bool,
) -> Option<Point> {
    let west = |index: usize| edges[index][0].0.min(edges[index][1].0);
    let mut order: Vec<usize> = (0..edges.len()).collect();
    order.sort_by(|&a, &b| west(a).total_cmp(&west(b)));
    let sides =
        |[from, to]: Edge, ends: Edge| ends.map(|end| cross(minus(to, from), minus(end, from)));
    let straddles = |[a, b]: [f64; 2]| a * b < 0.0 || (touching && a * b == 0.0 && a != b);
    order.iter().enumerate().find_map(|(rank, &first)| {
        let [from, to] = edges[first];
        let near = order[rank + 1..]
            .iter()
            .take_while(|&&second| west(second) <= from.0.max(to.0));
        near.filter(|&&second| counts(first, second))
            .find_map(|&second| {
                let [start, end] = sides(edges[second], [from, to]);
                let meets = straddles([start, end]) && straddles(sides([from, to], edges[second]));
                meets.then(|| between(from, to, start / (start - end)))
            })
    })
}

fn ring_edges(ring: &[Point]) -> impl Iterator<Item = Edge> {
    ring.iter()
        .zip(ring.iter().cycle().skip(1))
        .map(|(&from, &to)| [from, to])
}

fn signed_area(ring: &[Point]) -> f64 {
    ring_edges(ring)
        .map(|[from, to]| cross(minus(from, ring[0]), minus(to, ring[0])))
        .sum::<f64>()
        / 2.0
}
