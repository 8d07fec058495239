//! Frames placed by the solver on a pass's plane: each slot is a camera, and the swath is its reach.

use std::rc::Rc;

use glam::{DVec2, DVec3};
use oapd_solver::internal::{RequestExt, StepLimit, solver_with_gap};
use oapd_solver::{self as solver, Camera, FrameSize, Problem, Request, Solver, Worth};

use super::coverage::CoverageMap;
use super::evaluation::{evaluate, unassigned_frame};
use super::frame::{Candidate, TimedFrame};
use super::opportunities::Tile;
use super::pass_plane::frame_size;
use super::segment::TrackSegment;
use crate::geometry::{Point, Polygon, Rect, RectExt, clip, patches};

const SOLVER_GAP: f64 = 0.005;
/// A step of the solver takes about 20 microseconds. Counting them keeps plans reproducible.
const MAX_STEPS: u32 = 201;
/// The most rectangles that one request is cut into on one tile.
const MAX_PATCHES: usize = 10;
/// How often a tile is solved again without the requests whose limits its frame did not keep.
const MAX_ROUNDS: usize = 3;
/// How many states of its ground a tile remembers the candidates for.
const CACHE_ENTRIES: usize = 4;

pub(super) struct Placer {
    solver: Solver,
    /// For each tile, the newest first.
    cache: Vec<Vec<CacheEntry>>,
}

#[derive(Clone)]
struct CacheEntry {
    /// A weighted sum of the value that was left in the tile's cells.
    fingerprint: f64,
    candidates: Vec<Candidate>,
}

impl Placer {
    pub(super) fn new(tiles: usize) -> Self {
        Self {
            solver: solver_with_gap(SOLVER_GAP),
            cache: vec![Vec::new(); tiles],
        }
    }

    /// A frame like the tile's best, to learn cheaply whether there is any time for one.
    pub(super) fn probe(
        &self,
        index: usize,
        tile: &Tile,
        segment: &TrackSegment,
        coverage_map: &CoverageMap,
    ) -> Option<Rc<TimedFrame>> {
        if let Some(candidate) = self.cache[index]
            .first()
            .and_then(|entry| entry.candidates.last())
        {
            return Some(candidate.frame.clone());
        }
        let richest = tile.cells.iter().max_by(|&&a, &&b| {
            coverage_map
                .remaining_value(a)
                .total_cmp(&coverage_map.remaining_value(b))
        })?;
        let centre = nearest_in(
            &tile.reach,
            segment
                .plane
                .point(coverage_map.cells[*richest].cell.centre),
        );
        unassigned_frame(segment, segment.footprint(centre)).map(Rc::new)
    }

    /// The best frames for what is left on a tile, the best first.
    pub(super) fn candidates(
        &mut self,
        index: usize,
        tile: &Tile,
        segment: &TrackSegment,
        coverage_map: &CoverageMap,
    ) -> Vec<Candidate> {
        let weighted = tile.cells.iter().map(|&cell_index| {
            coverage_map.remaining_value(cell_index) * (1.0 + (cell_index % 61) as f64 / 61.0)
        });
        let fingerprint: f64 = weighted.sum();
        let known = self.cache[index]
            .iter()
            .position(|entry| (entry.fingerprint - fingerprint).abs() <= 1e-12 * fingerprint);
        let candidates = match known {
            Some(known) => self.cache[index].remove(known).candidates,
            None => self.solve_tile(tile, segment, coverage_map),
        };
        self.cache[index].truncate(CACHE_ENTRIES - 1);
        self.cache[index].insert(
            0,
            CacheEntry {
                fingerprint,
                candidates: candidates.clone(),
            },
        );
        candidates
    }

    fn solve_tile(
        &mut self,
        tile: &Tile,
        segment: &TrackSegment,
        coverage_map: &CoverageMap,
    ) -> Vec<Candidate> {
        let mut cells = tile.cells.clone();
        let mut candidates = Vec::new();
        for _ in 0..MAX_ROUNDS {
            let Some(&centre) = self
                .place(segment, coverage_map, &cells, &[tile.reach], &[])
                .first()
            else {
                break;
            };
            let evaluation = evaluate(coverage_map, segment, segment.footprint(centre));
            candidates.extend(evaluation.candidates);
            let refused = evaluation.refused;
            let Some(&best) = cells.iter().find(|&&cell_index| {
                refused.first() == Some(&coverage_map.cells[cell_index].request)
            }) else {
                break;
            };
            // Limits hold at the centre of a frame, so one moved over it or nearer to the track may yet keep them.
            let (x, y) = segment.plane.point(coverage_map.cells[best].cell.centre);
            let slack = (frame_size(segment.satellite()).0 / 2.0
                - coverage_map.cells[best].cell.radius)
                .max(0.0);
            for x in [x, x - slack.min(x.abs()).copysign(x)] {
                let footprint = segment.footprint(nearest_in(&tile.reach, (x, y)));
                candidates.extend(evaluate(coverage_map, segment, footprint).candidates);
            }
            cells.retain(|&cell_index| !refused.contains(&coverage_map.cells[cell_index].request));
        }
        candidates.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        candidates
    }

    /// The centres of frames placed together, at most one in each reach, starting from the `previous` centres.
    pub(super) fn place(
        &mut self,
        segment: &TrackSegment,
        coverage_map: &CoverageMap,
        cells: &[usize],
        reaches: &[Rect],
        previous: &[Point],
    ) -> Vec<Point> {
        let (width, height) = frame_size(segment.satellite());
        let Some(all_reaches) = Rect::enclosing(reaches.iter().flat_map(Rect::corners)) else {
            return Vec::new();
        };
        let view = Rect::new(
            all_reaches.x - width / 2.0,
            all_reaches.y - height / 2.0,
            all_reaches.width + width,
            all_reaches.height + height,
        );
        let requests = rectangles(segment, coverage_map, cells, &view);
        let Some(ground) =
            Rect::enclosing(requests.iter().flat_map(|request| request.rect.corners()))
        else {
            return Vec::new();
        };
        if reaches.len() == 1 && ground.width <= width && ground.height <= height {
            return vec![nearest_in(&all_reaches, ground.centre())];
        }
        let cameras = reaches.iter().enumerate().map(|(slot, &reach)| {
            let mut camera = Camera::new(slot.to_string(), vec![FrameSize::new(width, height)]);
            camera.reach = Some(vec![reach]);
            camera
        });
        let start = previous.iter().enumerate().map(|(slot, &(x, y))| {
            let rect = Rect::new(x - width / 2.0, y - height / 2.0, width, height);
            solver::Frame::new(slot.to_string(), rect, None)
        });
        self.solver.forget();
        self.solver.start_from(&start.collect::<Vec<_>>());
        let problem = Problem::new(requests, cameras.collect());
        let solution = self.solver.solve(&problem, StepLimit(MAX_STEPS));
        solution
            .iter()
            .flat_map(|solution| &solution.frames)
            .map(|frame| frame.rect.centre())
            .collect()
    }
}

fn nearest_in(rect: &Rect, (x, y): Point) -> Point {
    (x.clamp(rect.x, rect.right()), y.clamp(rect.y, rect.top()))
}

/// What is left of these cells within a view of the plane, cut into rectangles.
fn rectangles(
    segment: &TrackSegment,
    coverage_map: &CoverageMap,
    cells: &[usize],
    view: &Rect,
) -> Vec<Request> {
    let (width, height) = frame_size(segment.satellite());
    let mut requests = Vec::new();
    for group in coverage_map.by_request(cells) {
        let unmet = group
            .iter()
            .filter(|&&cell_index| coverage_map.remaining_value(cell_index) > 0.0)
            .map(|&cell_index| &coverage_map.cells[cell_index]);
        let pieces = unmet.clone().flat_map(|state| state.remaining.iter());
        let corners = pieces.clone().flat_map(|piece| &piece[0]);
        let Some(bounds) = Rect::enclosing(corners.map(|&corner| segment.plane.point(corner)))
        else {
            continue;
        };
        let value_per_square_metre = coverage_map.cells[group[0]].value_per_square_metre;
        if bounds.width <= width / 2.0 && bounds.height <= height / 2.0 {
            // A small request is wanted whole, so the box round it stands for it.
            let value = value_per_square_metre
                * unmet
                    .map(|state| state.remaining_square_metres)
                    .sum::<f64>();
            requests.extend(
                bounds
                    .intersection(view)
                    .map(|rect| Request::new(rect, Worth::Rate(value / bounds.area()))),
            );
            continue;
        }
        let polygons: Vec<Polygon<Point>> = pieces
            .map(|piece| {
                piece
                    .iter()
                    .map(|ring| project_ring(ring, segment, view))
                    .collect()
            })
            .collect();
        requests.extend(patches(&polygons, MAX_PATCHES).into_iter().map(|patch| {
            // Rounded, so that even ground is a tie, which the solver breaks by leaving a tidy remainder.
            let filled = (patch.area / patch.rect.area() * 20.0).ceil() / 20.0;
            Request::new(
                patch.rect,
                Worth::Rate(value_per_square_metre * filled.min(1.0)),
            )
            .into_swept()
        }));
    }
    requests.retain(|request| request.validate(None).is_ok());
    requests
}

/// The part of a ring on the globe that is within a view of the segment's plane.
fn project_ring(ring: &[DVec3], segment: &TrackSegment, view: &Rect) -> Vec<Point> {
    let ring: Vec<DVec2> = ring
        .iter()
        .map(|&corner| segment.plane.point(corner).into())
        .collect();
    let ring = clip(&ring, |vertex| vertex.x - view.x);
    let ring = clip(&ring, |vertex| view.right() - vertex.x);
    let ring = clip(&ring, |vertex| vertex.y - view.y);
    let ring = clip(&ring, |vertex| view.top() - vertex.y);
    ring.into_iter().map(Point::from).collect()
}
