//! Finds what makes a polygon invalid, and the place to show the user.

use glam::DVec2;

use super::plane::between;
use super::region::{Edge, Region, ring_edges, side, signed_area};
use crate::geometry::Polygon;

/// What is wrong with a polygon, and where.
type Defect = (&'static str, DVec2);

/// The rings must not repeat a corner twice in a row.
pub(crate) fn check_polygon(polygon: &Polygon<DVec2>) -> Result<(), Defect> {
    for ring in polygon.iter().filter(|ring| ring.len() >= 3) {
        let edges: Vec<Edge> = ring_edges(ring).collect();
        if let Some(point) = first_intersection(&edges, true, |a: usize, b: usize| {
            (2..edges.len() - 1).contains(&a.abs_diff(b))
        }) {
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
    let holes: Vec<Polygon<DVec2>> = holes.iter().map(|hole| vec![hole.clone()]).collect();
    check_apart(&holes).map_err(|(_, point)| ("has holes that overlap", point))
}

/// Polygons may touch, but no area may belong to two.
pub(crate) fn check_apart(polygons: &[Polygon<DVec2>]) -> Result<(), Defect> {
    let parts: Vec<Region> = polygons.chunks(1).map(Region::new).collect();
    if let Some(point) = first_intersection(&Region::new(polygons).edges, false, |_, _| true) {
        return Err(("overlap", point));
    }
    for (index, part) in parts.iter().enumerate() {
        // A step to the left of an edge finds a polygon that is given twice.
        let [from, to] = part.edges[0];
        let inward = between(from, to, 0.5) + 1e-4 * (to - from).perp();
        if (0..parts.len()).any(|other| other != index && parts[other].contains(inward)) {
            return Err(("overlap", inward));
        }
    }
    Ok(())
}

/// Where two edges cross, or with `touching` also where one ends on the other. `counts` says which pairs matter.
fn first_intersection(
    edges: &[Edge],
    touching: bool,
    counts: impl Fn(usize, usize) -> bool,
) -> Option<DVec2> {
    let west: Vec<f64> = edges.iter().map(|[from, to]| from.x.min(to.x)).collect();
    let mut order: Vec<usize> = (0..edges.len()).collect();
    order.sort_by(|&a, &b| west[a].total_cmp(&west[b]));
    for (rank, &first) in order.iter().enumerate() {
        let [from, to] = edges[first];
        let east = from.x.max(to.x);
        for &second in order[rank + 1..]
            .iter()
            .take_while(|&&second| west[second] <= east)
        {
            if counts(first, second)
                && let Some(point) = intersection(edges[first], edges[second], touching)
            {
                return Some(point);
            }
        }
    }
    None
}

fn intersection(first: Edge, second: Edge, touching: bool) -> Option<DVec2> {
    let [start, end] = first.map(|point| side(second, point));
    let meets = straddles([start, end], touching)
        && straddles(second.map(|point| side(first, point)), touching);
    meets.then(|| between(first[0], first[1], start / (start - end)))
}

fn straddles([a, b]: [f64; 2], touching: bool) -> bool {
    a * b < 0.0 || (touching && a * b == 0.0 && a != b)
}
