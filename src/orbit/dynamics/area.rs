//! A request's ground, in cells small enough to be flat, from which footprints are cut exactly.

use serde::{Deserialize, Serialize};

use super::earth::cross;
use super::footprint::Footprint;
use super::outline::Ring;
use super::{earth, outline};
use crate::geometry::{LatLon, Polygon, Rect, RectExt, clip};
use crate::tower::optics;
use crate::tower::optics::{Vector, add, dot};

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
    /// Of the whole region.
    pub square_metres: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub pieces: Vec<Polygon<Vector>>,
    pub square_metres: f64,
    /// A ball that holds it.
    pub centre: Vector,
    pub radius: f64,
}

impl Region {
    /// Rings in longitude and latitude, which may run past 180.
    pub(crate) fn outlines(&self) -> Vec<Vec<LatLon>> {
        let places = |ring: Ring| {
            ring.into_iter()
                .map(|[lon, lat]| LatLon { lat, lon })
                .collect()
        };
        self.rings().into_iter().flatten().map(places).collect()
    }

    fn rings(&self) -> Vec<Vec<Ring>> {
        match self {
            Self::Square { centre, side } => vec![vec![outline::unwrapped(
                &square(*centre, *side).map(earth::place),
            )]],
            Self::Rect(rect) => vec![vec![rect.corners().map(|(lon, lat)| [lon, lat]).into()]],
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
            _ => region
                .rings()
                .into_iter()
                .try_for_each(|rings| divide(rings, &mut cells))?,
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
        let is_near = |cell: &&Cell| {
            earth::distance(cell.centre, footprint.centre) <= cell.radius + footprint.radius()
        };
        self.cells.iter().filter(is_near).any(|cell| {
            cell.covered_square_metres(&cell.pieces, cell.square_metres, &footprint.sides()) > 0.0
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
    fn new(pieces: Vec<Polygon<Vector>>) -> Option<Self> {
        let corners = || pieces.iter().flat_map(|piece| &piece[0]);
        let centre =
            earth::ground_under(corners().fold([0.0; 3], |sum, &corner| add(sum, 1.0, corner)));
        let radius = corners()
            .map(|&corner| earth::distance(corner, centre))
            .fold(0.0, f64::max);
        let square_metres = square_metres(&pieces);
        (square_metres > SLIVER_SQUARE_METRES).then_some(Self {
            pieces,
            square_metres,
            centre,
            radius,
        })
    }

    /// How many square metres of these pieces of the cell, which have `all` together, lie within a footprint's sides.
    pub(crate) fn covered_square_metres(
        &self,
        pieces: &[Polygon<Vector>],
        all: f64,
        sides: &[Vector; 4],
    ) -> f64 {
        match self.depth(sides) {
            depth if depth >= self.radius => all,
            depth if depth <= -self.radius => 0.0,
            _ => {
                let inside = |piece: &Polygon<Vector>| {
                    sides
                        .iter()
                        .fold(piece.clone(), |piece, &side| part(&piece, side))
                };
                pieces
                    .iter()
                    .map(|piece| piece_square_metres(&inside(piece)))
                    .filter(|&size| size > SLIVER_SQUARE_METRES)
                    .sum()
            }
        }
    }

    /// What a footprint with these sides leaves of these pieces of the cell.
    pub(crate) fn subtract(
        &self,
        pieces: &[Polygon<Vector>],
        sides: &[Vector; 4],
    ) -> Vec<Polygon<Vector>> {
        let mut left = Vec::new();
        if self.depth(sides) >= self.radius {
            return left;
        }
        for piece in pieces {
            let (mut inside, before) = (piece.clone(), left.len());
            for &side in sides {
                left.push(part(&inside, optics::scale(-1.0, side)));
                inside = part(&inside, side);
            }
            // A piece that the footprint misses stays whole.
            if piece_square_metres(&inside) <= SLIVER_SQUARE_METRES {
                left.truncate(before);
                left.push(piece.clone());
            }
        }
        left.retain(|piece| piece_square_metres(piece) > SLIVER_SQUARE_METRES);
        left
    }

    fn depth(&self, sides: &[Vector; 4]) -> f64 {
        sides
            .iter()
            .map(|&side| dot(side, self.centre))
            .fold(f64::MAX, f64::min)
    }
}

pub(crate) fn square_metres(pieces: &[Polygon<Vector>]) -> f64 {
    pieces.iter().map(piece_square_metres).sum()
}

pub(crate) fn piece_square_metres(piece: &Polygon<Vector>) -> f64 {
    let of_ring = |ring: &Vec<Vector>| {
        let Some(&first) = ring.first() else {
            return 0.0;
        };
        let fan = ring
            .windows(2)
            .map(|side| cross(add(side[0], -1.0, first), add(side[1], -1.0, first)));
        dot(
            fan.fold([0.0; 3], |sum, triangle| add(sum, 0.5, triangle)),
            optics::unit(first),
        )
        .abs()
    };
    piece
        .iter()
        .map(of_ring)
        .reduce(|outer, hole| outer - hole)
        .unwrap_or(0.0)
}

fn part(piece: &Polygon<Vector>, side: Vector) -> Polygon<Vector> {
    piece
        .iter()
        .map(|ring| clip(ring, |point| dot(point, side)))
        .collect()
}

fn square(centre: LatLon, side: f64) -> [Vector; 4] {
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
        .map(|[lon, _]| *lon)
        .fold(f64::MAX, f64::min);
    for hole in rings.iter_mut().skip(1) {
        let shift = hole
            .first()
            .map_or(0.0, |[lon, _]| 360.0 * ((lon - west) / 360.0).floor());
        hole.iter_mut().for_each(|[lon, _]| *lon -= shift);
    }
    rings
}

/// Halves a polygon until each part fits a cell.
fn divide(rings: Vec<Ring>, cells: &mut Vec<Cell>) -> Result<(), AreaError> {
    let Some(bounds) =
        Rect::enclosing(rings.iter().take(1).flatten().map(|&[lon, lat]| (lon, lat)))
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
        let at = low + extent * (count / 2.0).floor() / count;
        let half = |sign: f64| {
            let parts = rings
                .iter()
                .map(|ring| clip(ring, |point| sign * (point[axis] - at)));
            parts
                .enumerate()
                .filter(|(index, ring)| *index == 0 || !ring.is_empty())
                .map(|(_, ring)| ring)
                .collect()
        };
        return divide(half(-1.0), cells).and_then(|()| divide(half(1.0), cells));
    }
    let on_globe = |ring: &Ring| {
        ring.iter()
            .map(|&[lon, lat]| LatLon { lat, lon }.geocentric())
            .collect()
    };
    cells.extend(Cell::new(vec![rings.iter().map(on_globe).collect()]));
    if cells.len() > MAX_CELLS {
        Err(AreaError::TooLarge)
    } else {
        Ok(())
    }
}
