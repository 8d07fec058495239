//! Where the satellites could look: their tracks cut into legs, and each leg's plane into sites near requests.

use std::collections::BTreeMap;

use glam::DVec3;
use oapd_solver::Cutoff;

use super::coverage::CoverageMap;
use super::cutoff::share_spent;
use super::ephemerides::Ephemerides;
use super::pass_plane::frame_size;
use super::result::{Obstacle, Termination};
use super::segment::{TrackSegment, segments};
use crate::geometry::Rect;
use crate::geometry::geodesy::ground_under;
use crate::orbit::dynamics;
use crate::orbit::dynamics::{Seconds, TimeWindow, Viewing};

/// A site is a whole number of frames wide: at least two, and at least this much.
const MIN_TILE_METRES: f64 = 30_000.0;
/// Far more than a leg has time for.
const MAX_TILES_PER_SEGMENT: usize = 2000;
const BUDGET_SHARE: f64 = 0.5;

/// A patch of a leg's plane in which a frame could be centred.
pub(super) struct Tile {
    pub segment: usize,
    pub reach: Rect,
    /// When the satellite passes it.
    pub time: Seconds,
    /// The cells that such a frame might serve.
    pub cells: Vec<usize>,
}

pub(super) struct Opportunities<'a> {
    pub segments: Vec<TrackSegment<'a>>,
    pub tiles: Vec<Tile>,
    /// For each cell of the ledger.
    pub tiles_by_cell: Vec<Vec<usize>>,
    /// For each satellite, in order of time.
    tiles_by_satellite: Vec<Vec<usize>>,
    /// For each wish, how far its most promising pass gets.
    obstacles: Vec<Obstacle>,
    pub is_complete: bool,
}

impl<'a> Opportunities<'a> {
    /// The soonest legs come first, so a short budget shortens the horizon.
    pub(super) fn new(
        ephemerides: &'a Ephemerides<'a>,
        coverage_map: &CoverageMap,
        cutoff: &mut dyn Cutoff,
    ) -> Self {
        let mut segments: Vec<TrackSegment> = (0..ephemerides.satellites.len())
            .flat_map(|satellite_index| segments(ephemerides, satellite_index))
            .collect();
        segments.sort_by(|a, b| a.span.start.total_cmp(&b.span.start));
        let least = if segments.is_empty() {
            Obstacle::NoSatellite
        } else {
            Obstacle::OutOfReach
        };
        let (mut obstacles, mut tiles, mut is_complete) = (
            vec![least; coverage_map.imaging_requests.len()],
            Vec::new(),
            true,
        );
        for (index, segment) in segments.iter().enumerate() {
            if share_spent(cutoff, coverage_map.reward()) > BUDGET_SHARE {
                is_complete = false;
                break;
            }
            tiles.extend(segment.tiles(index, coverage_map, &mut obstacles));
        }
        tiles.sort_by(|a, b| a.time.total_cmp(&b.time));
        let (mut tiles_by_cell, mut tiles_by_satellite) = (
            vec![Vec::new(); coverage_map.cells.len()],
            vec![Vec::new(); ephemerides.satellites.len()],
        );
        for (index, tile) in tiles.iter().enumerate() {
            tile.cells
                .iter()
                .for_each(|&cell_index| tiles_by_cell[cell_index].push(index));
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

    pub(super) fn segment_of(&self, tile: usize) -> &TrackSegment<'a> {
        &self.segments[self.tiles[tile].segment]
    }

    /// The sites that a satellite passes in a span.
    pub(super) fn tiles_during(&self, satellite_index: usize, span: TimeWindow) -> &[usize] {
        let tiles = &self.tiles_by_satellite[satellite_index];
        let before = |time| tiles.partition_point(|&tile| self.tiles[tile].time < time);
        &tiles[before(span.start)..before(span.end)]
    }

    /// The most that one frame on a site could add.
    pub(super) fn bound(&self, tile: usize, coverage_map: &CoverageMap) -> f64 {
        bound(&self.tiles[tile], self.segment_of(tile), coverage_map)
    }
}

fn bound(tile: &Tile, segment: &TrackSegment, coverage_map: &CoverageMap) -> f64 {
    let frame_square_metres =
        segment.propagated.satellite.frame_width * segment.propagated.satellite.frame_height;
    let by_request = tile
        .cells
        .chunk_by(|&a, &b| coverage_map.cells[a].request == coverage_map.cells[b].request);
    let candidate = |group: &[usize]| {
        group
            .iter()
            .map(|&cell_index| coverage_map.remaining_value(cell_index))
            .sum::<f64>()
            .min(coverage_map.cells[group[0]].value_per_square_metre * frame_square_metres)
    };
    by_request.map(candidate).sum()
}

impl TrackSegment<'_> {
    fn tiles(
        &self,
        index: usize,
        coverage_map: &CoverageMap,
        obstacles: &mut [Obstacle],
    ) -> Vec<Tile> {
        let (width, height) = frame_size(self.propagated.satellite);
        let side = |frame: f64| frame * (MIN_TILE_METRES / frame).ceil().max(2.0);
        let (tile_width, tile_height) = (side(width), side(height));
        let mut grid = BTreeMap::<(i32, i32), Vec<usize>>::new();
        for cell_index in self
            .cells_near(coverage_map, tile_height)
            .into_iter()
            .filter(|&cell_index| coverage_map.remaining_value(cell_index) > 0.0)
        {
            let (cell, request) = (
                coverage_map.cells[cell_index].cell,
                coverage_map.cells[cell_index].request,
            );
            let (x, y) = self.plane.point(cell.centre);
            let covering = |at: f64, frame: f64, tile: f64| {
                let margin = cell.radius + frame / 2.0;
                ((at - margin) / tile).floor() as i32..=((at + margin) / tile).floor() as i32
            };
            let is_own = |&row: &i32| {
                f64::from(row + 1) * tile_height > self.along.0
                    && f64::from(row) * tile_height < self.along.1
            };
            let mut rows = covering(y, height, tile_height).filter(is_own).peekable();
            let obstacle = if rows.peek().is_some() {
                self.obstacle(coverage_map, cell_index)
            } else {
                Obstacle::OutOfReach
            };
            obstacles[request] = obstacles[request].max(obstacle);
            for row in rows.filter(|_| obstacle == Obstacle::Crowded) {
                covering(x, width, tile_width)
                    .for_each(|column| grid.entry((row, column)).or_default().push(cell_index));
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

    fn cells_near(&self, coverage_map: &CoverageMap, tile_height: f64) -> Vec<usize> {
        let satellite = self.propagated.satellite;
        let [start, middle, end] = [self.span.start, self.span.middle(), self.span.end]
            .map(|time| self.ephemeris.at(time).position);
        let centre = ground_under(middle);
        let farthest = |position: DVec3| {
            ground_under(position).distance(centre)
                + dynamics::ground_reach(position, centre, satellite.max_off_nadir)
        };
        coverage_map.near(
            centre,
            farthest(start).max(farthest(end)) + satellite.frame_width.max(tile_height),
        )
    }

    /// Why this leg cannot serve a cell, or else that only other requests could keep it from doing so.
    fn obstacle(&self, coverage_map: &CoverageMap, cell_index: usize) -> Obstacle {
        let (cell, request) = (
            coverage_map.cells[cell_index].cell,
            &coverage_map.imaging_requests[coverage_map.cells[cell_index].request],
        );
        let satellite = self.propagated.satellite;
        let time = self.ephemeris.nearest_to(cell.centre, self.view_window());
        let state = self.ephemeris.at(time);
        let leeway = cell.radius + satellite.frame_width / 2.0;
        let aside = (ground_under(state.position).distance(cell.centre) - leeway).max(0.0);
        // While some frame over the cell could be within this angle of nadir.
        let in_view = |off_nadir: f64| {
            let reach = dynamics::ground_reach(state.position, cell.centre, off_nadir);
            let ahead =
                (reach.powi(2) - aside.powi(2)).sqrt() + cell.radius + satellite.frame_height / 2.0;
            let speed = state.velocity.length() * cell.centre.length() / state.position.length();
            TimeWindow::new(time, time)
                .widened(ahead / speed)
                .overlap(self.view_window())
                .filter(|_| reach >= aside)
        };
        let Some(pass) = in_view(satellite.max_off_nadir) else {
            return Obstacle::OutOfReach;
        };
        let Some(pass) = pass.overlap(request.window) else {
            return Obstacle::OutsideWindow;
        };
        let suns = [pass.start, pass.end].map(|time| dynamics::sun_elevation(time, cell.centre));
        let sun_leeway = (leeway / cell.centre.length()).to_degrees();
        let is_lit = |viewing: &Viewing| {
            suns.iter()
                .any(|&sun| viewing.sun_elevation.admits(sun, -sun_leeway))
        };
        if !is_lit(&satellite.viewing()) {
            return Obstacle::Dark;
        }
        let steep = request
            .viewing
            .off_nadir
            .most
            .map_or(Some(pass), |most| in_view(most.min(90.0))?.overlap(pass));
        let is_possible = request
            .viewing
            .off_nadir
            .least
            .is_none_or(|least| least < satellite.max_off_nadir);
        let Some(pass) = steep.filter(|_| is_possible && is_lit(&request.viewing)) else {
            return Obstacle::Filtered;
        };
        match self
            .propagated
            .commandable
            .and_then(|commandable| commandable.overlap(pass))
        {
            None => Obstacle::NoUplink,
            Some(pass)
                if self.propagated.stores_pictures
                    && self.propagated.contact_after(pass.start)
                        == self.propagated.contacts.len() =>
            {
                Obstacle::NoDownlink
            }
            Some(_) => Obstacle::Crowded,
        }
    }
}
