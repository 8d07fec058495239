//! Frames placed by the solver on a pass's plane: each slot is a camera, and the swath is its reach.

use std::rc::Rc;

use glam::{DVec2, DVec3};
use oapd_solver::internal::{RequestExt, solver_with_gap};
use oapd_solver::{self as solver, Camera, FrameSize, Problem, Request, Solver, Worth};

use super::coverage::CoverageMap;
use super::evaluation::{evaluate, unassigned_frame};
use super::frame::{Candidate, TimedFrame};
use super::opportunities::Tile;
use super::pass_plane::frame_size;
use super::segment::TrackSegment;
use crate::geometry::{Point, Polygon, Rect, RectExt, clip, patches};

const GAP: f64 = 0.005;
/// The solver is asked whether to stop about every 20 microseconds. Counting keeps plans reproducible.
const MAX_CHECKS: u32 = 200;
/// The most rectangles that one request is cut into on one site.
const MAX_PATCHES: usize = 10;
/// How often a site is solved again without the requests whose limits its frame did not keep.
const MAX_ROUNDS: usize = 3;
/// How many states of its ground a site remembers the answer for.
const CACHE_ENTRIES: usize = 4;

pub(super) struct Placer {
    solver: Solver,
    /// For each site, the newest first: a fingerprint of what was left there, and the offers for it.
    cache: Vec<Vec<(f64, Vec<Candidate>)>>,
}

impl Placer {
    pub(super) fn new(tiles: usize) -> Self {
        Self {
            solver: solver_with_gap(GAP),
            cache: vec![Vec::new(); tiles],
        }
    }

    /// A frame like the site's best, to learn cheaply whether there is any time for one.
    pub(super) fn probe(
        &self,
        index: usize,
        tile: &Tile,
        segment: &TrackSegment,
        coverage_map: &CoverageMap,
    ) -> Option<Rc<TimedFrame>> {
        if let Some(candidate) = self.cache[index]
            .first()
            .and_then(|(_, candidates)| candidates.last())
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
        unassigned_frame(
            segment,
            segment
                .plane
                .footprint(centre, segment.propagated.satellite),
        )
        .map(Rc::new)
    }

    /// The best frames for what is left on a site, the best first.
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
            .position(|(seen, _)| (seen - fingerprint).abs() <= 1e-12 * fingerprint);
        let candidates = match known {
            Some(known) => self.cache[index].remove(known).1,
            None => self.solve_tile(tile, segment, coverage_map),
        };
        self.cache[index].truncate(CACHE_ENTRIES - 1);
        self.cache[index].insert(0, (fingerprint, candidates.clone()));
        candidates
    }

    fn solve_tile(
        &mut self,
        tile: &Tile,
        segment: &TrackSegment,
        coverage_map: &CoverageMap,
    ) -> Vec<Candidate> {
        let (mut cells, mut candidates) = (tile.cells.clone(), Vec::new());
        let mut consider = |centre| {
            let evaluation = evaluate(
                coverage_map,
                segment,
                segment
                    .plane
                    .footprint(centre, segment.propagated.satellite),
            );
            candidates.extend(evaluation.candidates);
            evaluation.refused
        };
        for _ in 0..MAX_ROUNDS {
            let Some(&centre) = self
                .place(segment, coverage_map, &cells, &[tile.reach], &[])
                .first()
            else {
                break;
            };
            let refused = consider(centre);
            let Some(&best) = cells.iter().find(|&&cell_index| {
                refused.first() == Some(&coverage_map.cells[cell_index].request)
            }) else {
                break;
            };
            // Limits hold at the centre of a frame, so one moved over it or nearer to the track may yet keep them.
            let (x, y) = segment.plane.point(coverage_map.cells[best].cell.centre);
            let slack = (frame_size(segment.propagated.satellite).0 / 2.0
                - coverage_map.cells[best].cell.radius)
                .max(0.0);
            for x in [x, x - slack.min(x.abs()).copysign(x)] {
                consider(nearest_in(&tile.reach, (x, y)));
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
        let (width, height) = frame_size(segment.propagated.satellite);
        let Some(all) = Rect::enclosing(reaches.iter().flat_map(Rect::corners)) else {
            return Vec::new();
        };
        let view = Rect::new(
            all.x - width / 2.0,
            all.y - height / 2.0,
            all.width + width,
            all.height + height,
        );
        let requests = rectangles(segment, coverage_map, cells, &view);
        let Some(ground) =
            Rect::enclosing(requests.iter().flat_map(|request| request.rect.corners()))
        else {
            return Vec::new();
        };
        if reaches.len() == 1 && ground.width <= width && ground.height <= height {
            return vec![nearest_in(&all, ground.centre())];
        }
        let cameras = reaches.iter().enumerate().map(|(slot, &reach)| {
            let mut camera = Camera::new(slot.to_string(), vec![FrameSize::new(width, height)]);
            camera.reach = Some(vec![reach]);
            camera
        });
        let frame = |(slot, &(x, y)): (usize, &Point)| {
            solver::Frame::new(
                slot.to_string(),
                Rect::new(x - width / 2.0, y - height / 2.0, width, height),
                None,
            )
        };
        self.solver.forget();
        self.solver
            .start_from(&previous.iter().enumerate().map(frame).collect::<Vec<_>>());
        let mut checks = 0..MAX_CHECKS;
        let solution = self
            .solver
            .solve(&Problem::new(requests, cameras.collect()), |_| {
                checks.next().is_none()
            });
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
    let (width, height) = frame_size(segment.propagated.satellite);
    let mut requests = Vec::new();
    for group in
        cells.chunk_by(|&a, &b| coverage_map.cells[a].request == coverage_map.cells[b].request)
    {
        let commandable = || {
            group
                .iter()
                .filter(|&&cell_index| coverage_map.remaining_value(cell_index) > 0.0)
                .map(|&cell_index| &coverage_map.cells[cell_index])
        };
        let corners = commandable()
            .flat_map(|cell_index| cell_index.remaining.iter())
            .flat_map(|piece| &piece[0]);
        let Some(bounds) = Rect::enclosing(corners.map(|&corner| segment.plane.point(corner)))
        else {
            continue;
        };
        let value_per_square_metre = coverage_map.cells[group[0]].value_per_square_metre;
        if bounds.width <= width / 2.0 && bounds.height <= height / 2.0 {
            // A small request is wanted whole, so the box round it stands for it.
            let value = value_per_square_metre
                * commandable()
                    .map(|cell_index| cell_index.remaining_square_metres)
                    .sum::<f64>();
            requests.extend(
                bounds
                    .intersection(view)
                    .map(|rect| Request::new(rect, Worth::Rate(value / bounds.area()))),
            );
            continue;
        }
        let polygons: Vec<Polygon<Point>> = commandable()
            .flat_map(|state| state.remaining.iter())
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
