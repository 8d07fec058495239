//! Reach on the ground. Cells of centres are quartered until each is wholly legal, wholly illegal or very small.

use glam::DVec2;

use super::interval::Interval;
use super::mask_box::{MaskBox, visible};
use super::strips::{Strip, join};
use crate::geometry::angle::{Sector, half_tangent};
use crate::geometry::{Rect, RectExt, angle};
use crate::tower::optics::camera_model::CameraModel;
use crate::tower::optics::frustum::Frustum;
use crate::tower::optics::ground::Tower;
use crate::tower::optics::pose::CameraAxes;
use crate::tower::optics::zoom_ladder::ZoomStep;

/// Cells along each axis; a power of two. They grow with distance, as what matters is how they look from the tower.
const CELLS_PER_AXIS: usize = 1024;
/// How many cells are not worth another rectangle.
const NEGLIGIBLE_CELLS: f64 = 16.0;
/// The share of a cell's distance by which it is grown, for the rounding between a centre and its pose.
const MARGIN: f64 = 1e-8;

pub(super) fn reach(
    model: &CameraModel,
    tower: &Tower,
    size: &ZoomStep,
    masks: &[Rect],
    limit: usize,
) -> Vec<Rect> {
    let distances = distances(model, tower, size);
    if distances.length() <= 0.0 || distances.length().is_nan() {
        return Vec::new();
    }
    // Within this of the tower the cells are all alike.
    let uniform_radius = size
        .width
        .max(size.height)
        .max(tower.height)
        .max(distances.low)
        .max(distances.high / 1000.0);
    let stretch = (distances.high / uniform_radius).asinh();
    let edges = (0..=CELLS_PER_AXIS)
        .map(|index| {
            uniform_radius * (stretch * (2.0 * index as f64 / CELLS_PER_AXIS as f64 - 1.0)).sinh()
        })
        .collect();
    let strips = (0..CELLS_PER_AXIS).map(|row| Strip {
        y: Interval::new(row as f64, row as f64 + 1.0),
        runs: Vec::new(),
    });
    let mut quadtree = Quadtree {
        model,
        tower,
        size,
        distances,
        edges,
        strips: strips.collect(),
    };
    let mask_boxes: Vec<MaskBox> = masks.iter().map(|mask| MaskBox::new(mask, tower)).collect();
    quadtree.visit(0, 0, CELLS_PER_AXIS, &mask_boxes);

    join(&quadtree.strips, limit, NEGLIGIBLE_CELLS)
        .into_iter()
        .map(|cells| quadtree.in_metres(cells))
        .collect()
}

/// How far along the ground the range and the tilt limits let a centre be.
fn distances(model: &CameraModel, tower: &Tower, size: &ZoomStep) -> Interval {
    let filled = model.lens.farthest_filling(tower.picture_width(
        size.width,
        size.height,
        model.lens.aspect,
    ));
    let by_lens = (filled * filled - tower.height * tower.height)
        .max(0.0)
        .sqrt();
    // Further out the lens could not give the resolution that the size promises.
    let range = tower.range.map_or(by_lens, |range| {
        if size.resolution.is_some() {
            range.min(by_lens)
        } else {
            range
        }
    });
    let nearest = tower
        .distance_at_tilt(model.limits.tilt.0)
        .unwrap_or(f64::INFINITY);
    let farthest = tower
        .distance_at_tilt(model.limits.tilt.1)
        .unwrap_or(f64::INFINITY);
    Interval::new(nearest, farthest.min(range))
}

/// What holds for all centres of a cell; of two findings the greater stands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Legality {
    Legal,
    Undecided,
    Illegal,
}

impl Legality {
    fn of(all_legal: bool, all_illegal: impl FnOnce() -> bool) -> Self {
        match all_legal {
            true => Self::Legal,
            false if all_illegal() => Self::Illegal,
            false => Self::Undecided,
        }
    }

    fn of_range(values: Interval, allowed: Interval) -> Self {
        Self::of(values.intersection(allowed) == values, || {
            values.low > allowed.high || values.high < allowed.low
        })
    }
}

/// Centres, measured from the tower's foot.
struct Cell {
    x: Interval,
    y: Interval,
    distances: Interval,
}

impl Cell {
    fn new(x: Interval, y: Interval) -> Self {
        let margin = Interval::around(0.0, MARGIN * (x.abs().high + y.abs().high));
        let x = x + margin;
        let y = y + margin;
        Self {
            x,
            y,
            distances: (x.abs() * x.abs() + y.abs() * y.abs()).map(f64::sqrt),
        }
    }

    fn middle(&self) -> DVec2 {
        DVec2::new(self.x.middle(), self.y.middle())
    }

    /// The sine of the most that a centre's azimuth differs from the middle's; 1 or more beside the tower.
    fn pan_spread(&self) -> f64 {
        let diagonal = DVec2::new(self.x.length(), self.y.length());
        (diagonal.length_squared() / self.middle().length_squared()).sqrt() / 2.0
    }
}

struct Quadtree<'a> {
    model: &'a CameraModel,
    tower: &'a Tower,
    size: &'a ZoomStep,
    distances: Interval,
    /// Metres from the tower to each line of the grid, on either axis.
    edges: Vec<f64>,
    /// The legal cells so far, by column and row.
    strips: Vec<Strip>,
}

impl Quadtree<'_> {
    /// A rectangle of columns and rows, on the scene's plane.
    fn in_metres(&self, cells: Rect) -> Rect {
        let [x, y, right, top] =
            [cells.x, cells.y, cells.right(), cells.top()].map(|index| self.edges[index as usize]);
        Rect::new(self.tower.x + x, self.tower.y + y, right - x, top - y)
    }

    /// `mask_boxes` are the masks that no larger cell round this one was clear of.
    fn visit(&mut self, column: usize, row: usize, cells: usize, mask_boxes: &[MaskBox]) {
        let [x, y] =
            [column, row].map(|first| Interval::new(self.edges[first], self.edges[first + cells]));
        let mut undecided = Vec::new();
        match self.classify(&Cell::new(x, y), mask_boxes, &mut undecided) {
            Legality::Legal => {
                let run = Interval::new(column as f64, (column + cells) as f64);
                for strip in &mut self.strips[row..row + cells] {
                    match strip.runs.last_mut() {
                        Some(last) if last.high == run.low => last.high = run.high,
                        _ => strip.runs.push(run),
                    }
                }
            }
            Legality::Undecided if cells > 1 => {
                let half = cells / 2;
                for (right, up) in [(0, 0), (half, 0), (0, half), (half, half)] {
                    self.visit(column + right, row + up, half, &undecided);
                }
            }
            Legality::Undecided | Legality::Illegal => {}
        }
    }

    fn classify(
        &self,
        cell: &Cell,
        mask_boxes: &[MaskBox],
        undecided: &mut Vec<MaskBox>,
    ) -> Legality {
        let legality =
            Legality::of_range(cell.distances, self.distances).max(self.classify_azimuths(cell));
        if legality == Legality::Illegal {
            return legality;
        } else if cell.pan_spread() > 0.7 {
            undecided.extend(mask_boxes);
            return Legality::Undecided;
        }
        let half_widths = self.half_widths(cell);
        let lens = Interval::new(0.0, half_tangent(self.model.lens.widest));
        match legality.max(Legality::of_range(half_widths, lens)) {
            legality if legality == Legality::Illegal || mask_boxes.is_empty() => legality,
            legality => legality.max(self.classify_masks(cell, half_widths, mask_boxes, undecided)),
        }
    }

    fn classify_azimuths(&self, cell: &Cell) -> Legality {
        let limits = &self.model.limits;
        if limits.pan == Sector::ALL && limits.blind.is_empty() {
            return Legality::Legal;
        }
        let pans = azimuths(cell.x, cell.y);
        let half_width = self.size.width / 2.0;
        let half_height = self.size.height / 2.0;
        let blind = limits.blind.iter().map(|sector| {
            let in_some_frame = azimuths(
                cell.x + Interval::around(0.0, half_width),
                cell.y + Interval::around(0.0, half_height),
            );
            Legality::of(!sector.overlaps(&in_some_frame), || {
                let x = Interval::new(cell.x.high - half_width, cell.x.low + half_width);
                let y = Interval::new(cell.y.high - half_height, cell.y.low + half_height);
                sector.contains(&pans)
                    || (x.length() > 0.0 && y.length() > 0.0 && sector.overlaps(&azimuths(x, y)))
            })
        });
        blind.fold(
            Legality::of(limits.pan.contains(&pans), || !limits.pan.overlaps(&pans)),
            Legality::max,
        )
    }

    /// The half-widths, at unit distance, of the pictures that hold the cell's frames.
    fn half_widths(&self, cell: &Cell) -> Interval {
        let slant_ranges = cell.distances.map(|distance| self.slant_range(distance));
        let dip_cosines = cell
            .distances
            .map(|distance| distance / self.slant_range(distance));
        let dip_sines = Interval::new(
            self.tower.height / slant_ranges.high,
            self.tower.height / slant_ranges.low,
        );
        let heading = cell.middle() / cell.middle().length();
        let sine = cell.pan_spread();
        let versine = 1.0 - (1.0 - sine.powi(2)).sqrt();
        let frame = Rect::new(
            -self.size.width / 2.0,
            -self.size.height / 2.0,
            self.size.width,
            self.size.height,
        );
        let mut half_widths = Interval::new(0.0, 0.0);
        for corner in frame.corners().map(DVec2::from) {
            let across = corner.perp_dot(heading);
            let along = corner.dot(heading);
            // Each centre of the cell is seen on its own heading, which turns the corner a little.
            let right = Interval::around(across, along.abs() * sine + across.abs() * versine);
            let beyond = Interval::around(along, across.abs() * sine + along.abs() * versine);
            for height in [0.0, self.tower.target_height] {
                let ahead = slant_ranges + beyond * dip_cosines + dip_sines * -height;
                let above = beyond * dip_sines + dip_cosines * height;
                let offset = right.abs().max(above.abs() * self.model.lens.aspect);
                half_widths = half_widths.max(Interval::new(
                    at_unit_depth(offset.low, ahead.high),
                    at_unit_depth(offset.high, ahead.low),
                ));
            }
        }
        half_widths
    }

    /// From the lens to ground this far from the tower's foot.
    fn slant_range(&self, distance: f64) -> f64 {
        DVec2::new(distance, self.tower.height).length()
    }

    fn classify_masks(
        &self,
        cell: &Cell,
        half_widths: Interval,
        mask_boxes: &[MaskBox],
        undecided: &mut Vec<MaskBox>,
    ) -> Legality {
        let lens = &self.model.lens;
        // Centres that need more than the widest are illegal already.
        let narrowest = half_tangent(lens.narrowest);
        let widest = half_tangent(lens.widest);
        let half_widths = half_widths.map(|half_width| half_width.max(narrowest).min(widest));
        let tilts = cell
            .distances
            .map(|distance| -self.tower.height.atan2(distance).to_degrees());
        let axes = CameraAxes::new(angle::bearing(cell.middle().into()), tilts.middle());
        let largest = Frustum {
            axes,
            half_width: half_widths.high,
            half_height: half_widths.high / lens.aspect,
        };
        let Some(outer) =
            largest.swept(cell.pan_spread().asin().to_degrees(), tilts.length() / 2.0)
        else {
            undecided.extend(mask_boxes);
            return Legality::Undecided;
        };
        undecided.extend(visible(&outer, mask_boxes));
        Legality::of(undecided.is_empty(), || {
            // What all the pictures share is only estimated: a slip here gives up reach, never privacy.
            let half_width = half_widths.low - (outer.half_width - largest.half_width);
            let half_height =
                half_widths.low / lens.aspect - (outer.half_height - largest.half_height);
            let inner = Frustum {
                axes,
                half_width,
                half_height,
            };
            half_width > 0.0 && half_height > 0.0 && visible(&inner, undecided).next().is_some()
        })
    }
}

/// The azimuths of a rectangle, seen from the origin.
fn azimuths(x: Interval, y: Interval) -> Sector {
    if x.abs().low == 0.0 && y.abs().low == 0.0 {
        return Sector::ALL;
    }
    let corners = Rect::new(x.low, y.low, x.length(), y.length()).corners();
    let mut first = DVec2::from(corners[0]);
    let mut last = first;
    for corner in corners.map(DVec2::from) {
        if first.perp_dot(corner) > 0.0 {
            first = corner;
        }
        if last.perp_dot(corner) < 0.0 {
            last = corner;
        }
    }
    Sector::between(angle::bearing(first.into()), angle::bearing(last.into()))
}

/// An offset from the camera's axis, scaled to unit distance. Infinite behind the camera.
fn at_unit_depth(offset: f64, depth: f64) -> f64 {
    if depth > 0.0 {
        offset / depth
    } else {
        f64::INFINITY
    }
}
