//! A request's ground, in cells small enough to be flat, from which footprints are cut exactly.

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::footprint::Footprint;
use super::outline;
use super::outline::Ring;
use crate::geometry::{LatLon, Polygon, Rect, RectExt, clip, ground_under};

/// A side this long strays at most 32 m from its parallel.
const CELL_DEGREES: f64 = 0.5;
const MAX_CELLS: usize = 20_000;
/// Less than this is rounding.
const SLIVER_SQUARE_METRES: f64 = 0.01;

/// Where a request is, as it was given.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Region {
    /// North up, with a side in metres.
    Square { centre: LatLon, side: f64 },
    /// In degrees.
    Rect(Rect),
    /// Sides are straight in longitude and latitude, and go the short way round.
    Polygons(Vec<Polygon<LatLon>>),
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum AreaError {
    #[error("has no area")]
    Empty,
    #[error("takes more than the limit of {MAX_CELLS} cells of {CELL_DEGREES} degrees: split it")]
    TooLarge,
}

/// What is still to be seen of a region.
#[derive(Clone, Debug)]
pub(crate) struct Area {
    pub cells: Vec<Cell>,
    /// The area of the whole region, seen or not.
    pub square_metres: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub pieces: Vec<Polygon<DVec3>>,
    pub square_metres: f64,
    /// With `radius`, a ball that holds the cell.
    pub centre: DVec3,
    pub radius: f64,
}

impl Region {
    /// Rings in longitude and latitude, which may run past 180.
    pub(crate) fn outlines(&self) -> Vec<Vec<LatLon>> {
        let rings = self.rings().into_iter().flatten();
        rings
            .map(|ring| ring.into_iter().map(outline::to_place).collect())
            .collect()
    }

    fn rings(&self) -> Vec<Vec<Ring>> {
        match self {
            Self::Square { centre, side } => vec![vec![outline::unwrapped(
                &square(*centre, *side).map(LatLon::under),
            )]],
            Self::Rect(rect) => vec![vec![rect.corners().map(DVec2::from).into()]],
            Self::Polygons(polygons) => polygons.iter().map(unwrapped).collect(),
        }
    }
}

impl Area {
    pub(super) fn new(region: &Region) -> Result<Self, AreaError> {
        let mut cells = Vec::new();
        match region {
            Region::Square { centre, side } => {
                cells.extend(Cell::new(vec![vec![square(*centre, *side).into()]]))
            }
            _ => {
                for rings in region.rings() {
                    divide(rings, &mut cells)?;
                }
            }
        }
        let square_metres = cells.iter().map(|cell| cell.square_metres).sum();
        if cells.is_empty() {
            Err(AreaError::Empty)
        } else {
            Ok(Self {
                cells,
                square_metres,
            })
        }
    }

    pub(crate) fn cell_count(&self) -> usize {
        self.cells.len()
    }

    /// The share of the region that has been cut out.
    pub(crate) fn coverage(&self) -> f64 {
        1.0 - self
            .cells
            .iter()
            .map(|cell| cell.square_metres)
            .sum::<f64>()
            / self.square_metres
    }

    pub(crate) fn meets(&self, footprint: &Footprint) -> bool {
        self.cells
            .iter()
            .filter(|cell| {
                cell.centre.distance(footprint.centre) <= cell.radius + footprint.radius()
            })
            .any(|cell| {
                cell.covered_square_metres(&cell.pieces, cell.square_metres, &footprint.sides())
                    > 0.0
            })
    }

    pub(crate) fn without(&self, footprint: &Footprint) -> Self {
        let sides = footprint.sides();
        let cells = self
            .cells
            .iter()
            .filter_map(|cell| Cell::new(cell.subtract(&cell.pieces, &sides)));
        Self {
            cells: cells.collect(),
            square_metres: self.square_metres,
        }
    }
}

impl Cell {
    fn new(pieces: Vec<Polygon<DVec3>>) -> Option<Self> {
        let corners = pieces.iter().flat_map(|piece| &piece[0]);
        let centre = ground_under(corners.clone().sum());
        let radius = corners
            .map(|&corner| corner.distance(centre))
            .fold(0.0, f64::max);
        let square_metres = square_metres(&pieces);
        (square_metres > SLIVER_SQUARE_METRES).then_some(Self {
            pieces,
            square_metres,
            centre,
            radius,
        })
    }

    /// How much of these pieces of the cell lies within a footprint's sides. `total_square_metres` is their area.
    pub(crate) fn covered_square_metres(
        &self,
        pieces: &[Polygon<DVec3>],
        total_square_metres: f64,
        sides: &[DVec3; 4],
    ) -> f64 {
        let depth = self.depth(sides);
        if depth >= self.radius {
            return total_square_metres;
        } else if depth <= -self.radius {
            return 0.0;
        }
        pieces
            .iter()
            .map(|piece| {
                sides
                    .iter()
                    .fold(piece.clone(), |inside, &side| clip_piece(&inside, side))
            })
            .map(|inside| piece_square_metres(&inside))
            .filter(|&covered| covered > SLIVER_SQUARE_METRES)
            .sum()
    }

    /// What a footprint with these sides leaves of these pieces of the cell.
    pub(crate) fn subtract(
        &self,
        pieces: &[Polygon<DVec3>],
        sides: &[DVec3; 4],
    ) -> Vec<Polygon<DVec3>> {
        let mut remaining = Vec::new();
        if self.depth(sides) >= self.radius {
            return remaining;
        }
        for piece in pieces {
            let mut inside = piece.clone();
            let count_before = remaining.len();
            for &side in sides {
                remaining.push(clip_piece(&inside, -side));
                inside = clip_piece(&inside, side);
            }
            // A piece that the footprint misses stays whole.
            if piece_square_metres(&inside) <= SLIVER_SQUARE_METRES {
                remaining.truncate(count_before);
                remaining.push(piece.clone());
            }
        }
        remaining.retain(|piece| piece_square_metres(piece) > SLIVER_SQUARE_METRES);
        remaining
    }

    /// How far inside a footprint's sides the centre is; negative outside.
    fn depth(&self, sides: &[DVec3; 4]) -> f64 {
        sides
            .iter()
            .map(|&side| side.dot(self.centre))
            .fold(f64::MAX, f64::min)
    }
}

pub(crate) fn square_metres(pieces: &[Polygon<DVec3>]) -> f64 {
    pieces.iter().map(piece_square_metres).sum()
}

pub(crate) fn piece_square_metres(piece: &Polygon<DVec3>) -> f64 {
    piece
        .iter()
        .map(|ring| ring_square_metres(ring))
        .reduce(|outer, hole| outer - hole)
        .unwrap_or(0.0)
}

/// The ring's area as seen from straight above. geo measures only rings on a plane or in latitude and longitude.
fn ring_square_metres(ring: &[DVec3]) -> f64 {
    let Some(&first) = ring.first() else {
        return 0.0;
    };
    let triangles = ring
        .windows(2)
        .map(|edge| 0.5 * (edge[0] - first).cross(edge[1] - first));
    triangles.sum::<DVec3>().dot(first.normalize()).abs()
}

/// The part of a piece on the inner side of a plane through the centre of the Earth.
fn clip_piece(piece: &Polygon<DVec3>, side: DVec3) -> Polygon<DVec3> {
    piece
        .iter()
        .map(|ring| clip(ring, |point| point.dot(side)))
        .collect()
}

fn square(centre: LatLon, side: f64) -> [DVec3; 4] {
    Footprint::new(centre.geocentric(), centre.east_north_up()[1], side, side).corners()
}

/// Each hole goes to the same turn of the map as the outer ring.
fn unwrapped(polygon: &Polygon<LatLon>) -> Vec<Ring> {
    let mut rings: Vec<Ring> = polygon
        .iter()
        .map(|ring| outline::unwrapped(ring))
        .collect();
    let west = rings
        .iter()
        .take(1)
        .flatten()
        .map(|vertex| vertex.x)
        .fold(f64::MAX, f64::min);
    for hole in rings.iter_mut().skip(1) {
        let shift = hole
            .first()
            .map_or(0.0, |vertex| 360.0 * ((vertex.x - west) / 360.0).floor());
        for vertex in hole {
            vertex.x -= shift;
        }
    }
    rings
}

/// Halves a polygon until each part fits a cell.
fn divide(rings: Vec<Ring>, cells: &mut Vec<Cell>) -> Result<(), AreaError> {
    let Some(bounds) = Rect::enclosing(rings.iter().take(1).flatten().map(|&vertex| vertex.into()))
    else {
        return Ok(());
    };
    let (axis, low, extent) = if bounds.width > bounds.height {
        (0, bounds.x, bounds.width)
    } else {
        (1, bounds.y, bounds.height)
    };
    let count = (extent / CELL_DEGREES - 1e-6).ceil();
    if count > 1.0 {
        let cut = low + extent * (count / 2.0).floor() / count;
        for sign in [-1.0, 1.0] {
            let mut half = Vec::new();
            for ring in &rings {
                let clipped = clip(ring, |vertex| sign * (vertex[axis] - cut));
                // The outer ring keeps its place even when it is empty, or a hole would be taken for it.
                if half.is_empty() || !clipped.is_empty() {
                    half.push(clipped);
                }
            }
            divide(half, cells)?;
        }
        return Ok(());
    }
    let on_globe = rings.iter().map(|ring| {
        ring.iter()
            .map(|&vertex| outline::to_place(vertex).geocentric())
            .collect()
    });
    cells.extend(Cell::new(vec![on_globe.collect()]));
    if cells.len() > MAX_CELLS {
        Err(AreaError::TooLarge)
    } else {
        Ok(())
    }
}
