//! The shots of one family, and which of their poses are legal.

use super::heaviest::Obstacles;
use super::holes::Holes;
use super::lanes::{INSTANTS, Lanes};
use super::motion::{SHARP_DRIFT, shortest_turn};
use super::problem::Shot;
use super::region::{Cell, Family, Mode, Pose};
use super::sight::Sight;
use super::view::{CORRECTION_RESERVE, View};
use super::window::{Approach, Lens};

/// How far, in degrees, a pose keeps from a blind arc, and a track from a limit.
const LIMIT_MARGIN: f64 = 1e-3;
/// Beside a mask, poses are told apart down to this share of the picture's shorter side.
const MASK_RESOLUTION: f32 = 0.02;

pub(super) struct Tracks<'a> {
    pub view: &'a View<'a>,
    pub family: Family,
    pub rate: [f64; 2],
    pub approach: Approach,
}

impl<'a> Tracks<'a> {
    pub fn new(view: &'a View, family: Family, lens: &Lens, rate: [f64; 2]) -> Self {
        Self {
            view,
            family,
            rate,
            approach: Approach {
                mode: family.mode,
                start: view.start,
                shift: shift(view, rate, view.forecast.seconds),
                reach: lens.reach,
                drift: lens.drift,
            },
        }
    }

    pub fn shot(&self, pose: Pose) -> Shot {
        self.view.head.clamp(Shot {
            pan: self.view.origin + f64::from(pose[0]),
            tilt: pose[1].into(),
            fov: self.view.zooms[self.family.zoom],
            pan_rate: self.rate[0],
            tilt_rate: self.rate[1],
        })
    }

    /// The poses whose tracks keep within the limits and out of the blind arcs.
    pub fn cells(&self) -> Vec<Cell> {
        let Self { view, family, .. } = self;
        let head = view.head;
        let sweep = self.rate.map(|rate| rate * view.rules.track_seconds());
        let pans = if head.pan.span >= 360.0 {
            [-180.0, 180.0]
        } else {
            keep_within([-head.pan.span / 2.0, head.pan.span / 2.0], sweep[0])
        };
        let tilts = keep_within(head.tilt, sweep[1]);
        let mut cells = vec![Cell {
            low: [pans[0], tilts[0]],
            high: [pans[1], tilts[1]],
        }];
        for hole in self.blind_holes(sweep[0]) {
            cells = cells.iter().flat_map(|cell| cell.without(&hole)).collect();
        }
        let fov = view.zooms[family.zoom];
        let present = head.motion.filter(|_| head.tracking).map(|now| now.pose());
        let outer = SHARP_DRIFT * fov * (1.0 + CORRECTION_RESERVE);
        if family.mode == Mode::Correct {
            let inner = SHARP_DRIFT * fov * (1.0 - CORRECTION_RESERVE);
            let near = Cell::around(view.start, inner as f32);
            cells.iter_mut().for_each(|cell| *cell = cell.meet(&near));
        } else if present.is_some_and(|pose| (pose[2] - fov).abs() <= outer) {
            let hole = Cell::around(view.start, outer as f32);
            cells = cells.iter().flat_map(|cell| cell.without(&hole)).collect();
        }
        cells.retain(|cell| !cell.is_empty());
        cells
    }

    fn blind_holes(&self, sweep: f64) -> impl Iterator<Item = Cell> {
        self.view.head.blind.iter().flat_map(move |arc| {
            let middle = shortest_turn(self.view.origin, arc.middle() - sweep / 2.0);
            let reach = (arc.span + sweep.abs()) / 2.0 + LIMIT_MARGIN;
            [-360.0, 0.0, 360.0].map(|turn| Cell {
                low: [(middle + turn - reach) as f32, f32::MIN],
                high: [(middle + turn + reach) as f32, f32::MAX],
            })
        })
    }
}

impl Obstacles for Tracks<'_> {
    fn allow(&self, pose: Pose) -> bool {
        self.view.rules.allow_shot(self.shot(pose))
    }

    fn known_holes(&self) -> Holes {
        let mut holes = Holes::default();
        if let Some(lens) = self.view.mask_lenses.get(self.family.zoom) {
            let ends = [0.0, self.view.rules.track_seconds() as f32];
            let ends = ends.map(|seconds| shift(self.view, self.rate, Lanes::from(seconds)));
            let ends = &ends[..if self.rate == [0.0; 2] { 1 } else { 2 }];
            holes.cut(lens, self.view.witnesses.borrow().groups(), ends, 0.0);
        }
        holes
    }

    fn explain(&self, pose: Pose, holes: &mut Holes) {
        let rules = &self.view.rules;
        let Some((direction, seconds)) = rules.witness(self.shot(pose)) else {
            return;
        };
        self.view.witnesses.borrow_mut().add(direction);
        // The lanes are that moment, and even steps along the whole track.
        let step = rules.track_seconds() / (INSTANTS - 2) as f64;
        let times = Lanes::from_fn(|lane| {
            lane.checked_sub(1)
                .map_or(seconds, |steps| steps as f64 * step)
        });
        let lens = &self.view.mask_lenses[self.family.zoom];
        let shift = shift(self.view, self.rate, times);
        holes.cut(lens, &[Sight::of_point(direction)], &[shift], pose[0]);
    }

    fn forbid_all(&self, cell: &Cell) -> bool {
        let shot = self.shot(cell.centre());
        let radius = f64::from(cell.side(0).hypot(cell.side(1))) / 2.0;
        radius < shot.fov / 2.0 && self.view.rules.forbid_around(shot, radius)
    }

    fn resolution(&self) -> f32 {
        let [width, height] = self.view.sides(self.family.zoom);
        (MASK_RESOLUTION * width.min(height)).max(1e-4)
    }

    fn take_work(&self) -> usize {
        self.view.rules.take_work()
    }
}

/// The azimuth and elevation, after so long, of the shot whose pose is zero.
fn shift(view: &View, rate: [f64; 2], seconds: Lanes) -> [Lanes; 2] {
    [
        seconds * rate[0] as f32 + view.origin as f32,
        seconds * rate[1] as f32,
    ]
}

/// Where a track that moves so far may start.
fn keep_within([low, high]: [f64; 2], sweep: f64) -> [f32; 2] {
    let margin = if sweep == 0.0 { 0.0 } else { LIMIT_MARGIN };
    [
        (low - sweep.min(0.0) + margin) as f32,
        (high - sweep.max(0.0) - margin) as f32,
    ]
}
