//! Where the satellites could look: their tracks cut into segments, and each segment's plane into tiles near requests.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use oapd_solver::Cutoff;

use super::access::obstacle;
use super::coverage::{CellCoverage, CoverageMap};
use super::cutoff::share_spent;
use super::ephemerides::Ephemerides;
use super::pass_plane::frame_size;
use super::result::{Obstacle, Termination};
use super::segment::{TrackSegment, segments};
use crate::geometry::{Rect, ground_under};
use crate::orbit::dynamics;
use crate::orbit::dynamics::{Seconds, TimeWindow};

/// A tile is a whole number of frames wide: at least two, and at least this much.
const MIN_TILE_METRES: f64 = 30_000.0;
/// Far more than a segment has time for.
const MAX_TILES_PER_SEGMENT: usize = 2000;
/// Finding tiles stops at this share of the budget, to leave time for the search.
const BUDGET_SHARE: f64 = 0.5;

/// A part of a segment's plane in which a frame could be centred.
pub(super) struct Tile {
    pub segment: usize,
    pub reach: Rect,
    /// When the satellite passes the tile.
    pub time: Seconds,
    /// The cells that such a frame might serve.
    pub cells: Vec<usize>,
}

pub(super) struct Opportunities<'a> {
    pub segments: Vec<TrackSegment<'a>>,
    pub tiles: Vec<Tile>,
    /// For each cell of the coverage map, the tiles that might serve it.
    pub tiles_by_cell: Vec<Vec<usize>>,
    /// For each satellite, its tiles in order of time.
    tiles_by_satellite: Vec<Vec<usize>>,
    /// For each request, how far its most promising pass gets.
    obstacles: Vec<Obstacle>,
    pub is_complete: bool,
}

impl<'a> Opportunities<'a> {
    /// The soonest segments come first, so a short budget shortens the horizon.
    pub(super) fn new(
        ephemerides: &'a Ephemerides<'a>,
        coverage_map: &CoverageMap,
        cutoff: &mut dyn Cutoff,
    ) -> Self {
        let mut segments: Vec<TrackSegment> = (0..ephemerides.satellites.len())
            .flat_map(|satellite_index| segments(ephemerides, satellite_index))
            .collect();
        segments.sort_by(|a, b| a.span.start.total_cmp(&b.span.start));
        let first_obstacle = if segments.is_empty() {
            Obstacle::NoSatellite
        } else {
            Obstacle::OutOfReach
        };
        let mut obstacles = vec![first_obstacle; coverage_map.imaging_requests.len()];
        let mut tiles = Vec::new();
        let mut is_complete = true;
        for (index, segment) in segments.iter().enumerate() {
            if share_spent(cutoff, coverage_map.reward()) > BUDGET_SHARE {
                is_complete = false;
                break;
            }
            tiles.extend(segment.tiles(index, coverage_map, &mut obstacles));
        }
        tiles.sort_by(|a, b| a.time.total_cmp(&b.time));
        let mut tiles_by_cell = vec![Vec::new(); coverage_map.cells.len()];
        let mut tiles_by_satellite = vec![Vec::new(); ephemerides.satellites.len()];
        for (index, tile) in tiles.iter().enumerate() {
            for &cell_index in &tile.cells {
                tiles_by_cell[cell_index].push(index);
            }
            tiles_by_satellite[segments[tile.segment].satellite_index].push(index);
        }
        Self {
            segments,
            tiles,
            tiles_by_cell,
            tiles_by_satellite,
            obstacles,
            is_complete,
        }
    }

    /// What keeps a request from more coverage, after a search that ended so.
    pub(super) fn obstacle(&self, request: usize, termination: Termination) -> Obstacle {
        let found = self.obstacles[request];
        let is_untried = !self.is_complete
            || (termination == Termination::CutShort && found == Obstacle::Crowded);
        if is_untried { Obstacle::NoTime } else { found }
    }

    /// Whether any tile of a segment might serve a cell.
    pub(super) fn can_serve(&self, segment: usize, cell_index: usize) -> bool {
        self.tiles_by_cell[cell_index]
            .iter()
            .any(|&tile| self.tiles[tile].segment == segment)
    }

    pub(super) fn segment_of(&self, tile: usize) -> &TrackSegment<'a> {
        &self.segments[self.tiles[tile].segment]
    }

    /// The tiles that a satellite passes in a span.
    pub(super) fn tiles_during(&self, satellite_index: usize, span: TimeWindow) -> &[usize] {
        let tiles = &self.tiles_by_satellite[satellite_index];
        let first = tiles.partition_point(|&tile| self.tiles[tile].time < span.start);
        let end = tiles.partition_point(|&tile| self.tiles[tile].time < span.end);
        &tiles[first..end]
    }

    /// The most that one frame on a tile could add.
    pub(super) fn bound(&self, tile: usize, coverage_map: &CoverageMap) -> f64 {
        bound(&self.tiles[tile], self.segment_of(tile), coverage_map)
    }
}

fn bound(tile: &Tile, segment: &TrackSegment, coverage_map: &CoverageMap) -> f64 {
    let frame_square_metres = segment.satellite().frame_width * segment.satellite().frame_height;
    let request_bounds = coverage_map.by_request(&tile.cells).map(|group| {
        let remaining: f64 = group
            .iter()
            .map(|&cell_index| coverage_map.remaining_value(cell_index))
            .sum();
        remaining.min(coverage_map.cells[group[0]].value_per_square_metre * frame_square_metres)
    });
    request_bounds.sum()
}

impl TrackSegment<'_> {
    /// The tiles near requests that are not yet met, the most valuable first. Raises `obstacles` as far as this pass gets.
    fn tiles(
        &self,
        index: usize,
        coverage_map: &CoverageMap,
        obstacles: &mut [Obstacle],
    ) -> Vec<Tile> {
        let (width, height) = frame_size(self.satellite());
        let tile_width = tile_side(width);
        let tile_height = tile_side(height);
        let mut grid = BTreeMap::<(i32, i32), Vec<usize>>::new();
        let near = self.cells_near(coverage_map, tile_height).into_iter();
        for cell_index in near.filter(|&cell_index| coverage_map.remaining_value(cell_index) > 0.0)
        {
            let CellCoverage { cell, request, .. } = coverage_map.cells[cell_index];
            let (x, y) = self.plane.point(cell.centre);
            let mut rows = tiles_around(y, cell.radius + height / 2.0, tile_height)
                .filter(|&row| self.owns_row(row, tile_height))
                .peekable();
            let obstacle = match rows.peek() {
                Some(_) => obstacle(self, cell, coverage_map.request_of(cell_index)),
                None => Obstacle::OutOfReach,
            };
            obstacles[request] = obstacles[request].max(obstacle);
            if obstacle != Obstacle::Crowded {
                continue;
            }
            for row in rows {
                for column in tiles_around(x, cell.radius + width / 2.0, tile_width) {
                    grid.entry((row, column)).or_default().push(cell_index);
                }
            }
        }
        let tiles = grid.into_iter().filter_map(|((row, column), cells)| {
            let whole = Rect::new(
                f64::from(column) * tile_width,
                f64::from(row) * tile_height,
                tile_width,
                tile_height,
            );
            self.within_swath(&whole).map(|(reach, time)| Tile {
                segment: index,
                reach,
                time,
                cells,
            })
        });
        let mut tiles: Vec<(f64, Tile)> = tiles
            .map(|tile| (bound(&tile, self, coverage_map), tile))
            .collect();
        tiles.sort_by(|a, b| b.0.total_cmp(&a.0));
        tiles
            .into_iter()
            .take(MAX_TILES_PER_SEGMENT)
            .map(|(_, tile)| tile)
            .collect()
    }

    fn owns_row(&self, row: i32, tile_height: f64) -> bool {
        f64::from(row + 1) * tile_height > self.own_y.start
            && f64::from(row) * tile_height < self.own_y.end
    }

    fn cells_near(&self, coverage_map: &CoverageMap, tile_height: f64) -> Vec<usize> {
        let satellite = self.satellite();
        let centre = self.ephemeris.nadir(self.span.middle());
        let [from_start, from_end] = [self.span.start, self.span.end].map(|time| {
            let position = self.ephemeris.at(time).position;
            ground_under(position).distance(centre)
                + dynamics::ground_reach(position, centre, satellite.max_off_nadir)
        });
        coverage_map.near(
            centre,
            from_start.max(from_end) + satellite.frame_width.max(tile_height),
        )
    }
}

fn tile_side(frame_side: f64) -> f64 {
    frame_side * (MIN_TILE_METRES / frame_side).ceil().max(2.0)
}

/// The rows or columns of tiles that come within `margin` of a coordinate.
fn tiles_around(coordinate: f64, margin: f64, tile_side: f64) -> RangeInclusive<i32> {
    let first = ((coordinate - margin) / tile_side).floor() as i32;
    let last = ((coordinate + margin) / tile_side).floor() as i32;
    first..=last
}
