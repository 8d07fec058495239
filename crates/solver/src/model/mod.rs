//! The problem as the search sees it: whole-number coordinates, and no cameras but classes.

use crate::problem::RequestExt;
mod fleet;
mod score;
mod units;

pub(super) use fleet::{Class, Shape};
use units::Units;

use super::Problem;
use super::reward::{EDGE_ERROR_SHARE, within_turn};
use super::span::{AXES, Span, larger, smaller};

/// A request, or its part on one side of the seam of a wrapped axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Item {
    pub span: Span,
    /// Reward for each square step.
    pub rate: f64,
    /// Infinite if any will do.
    pub resolution: f64,
    pub swept: bool,
}

impl Item {
    /// The most of it that a frame of this size covers.
    pub fn area_within(&self, size: [f64; 2]) -> f64 {
        smaller(self.span.side(0), size[0]) * smaller(self.span.side(1), size[1])
    }
}

/// A frame, without saying whose.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Placement {
    pub shape: usize,
    pub corner: [f64; 2],
}

/// A layer of reward: what a point earns at the `finer` resolution beyond what it does at the `coarser`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Band {
    pub coarser: Option<f64>,
    pub finer: f64,
}

impl Band {
    /// The bands between these resolutions, from coarse to fine.
    pub fn between(resolutions: impl Iterator<Item = f64>) -> Vec<Band> {
        let mut levels: Vec<f64> = Vec::new();
        for resolution in resolutions {
            if let Err(index) = levels.binary_search_by(|level| resolution.total_cmp(level)) {
                levels.insert(index, resolution);
            }
        }
        let coarser = std::iter::once(None).chain(levels.iter().copied().map(Some));
        coarser
            .zip(&levels)
            .map(|(coarser, &finer)| Band { coarser, finer })
            .collect()
    }
}

#[derive(Debug)]
pub(super) struct Model {
    pub units: Units,
    pub period: Option<f64>,
    /// On a wrapped axis, the first turn and as much of its neighbours as a frame can reach.
    pub items: Vec<Item>,
    pub shapes: Vec<Shape>,
    pub classes: Vec<Class>,
    /// The hull of the first turn's items.
    pub ground: Span,
    /// What all the requests are worth together.
    pub total: f64,
    /// A reward this small cannot be told from rounding error.
    pub noise: f64,
    /// Some optimum is a whole multiple of this, if it is not 0.
    grain: f64,
    discount: f64,
    finest_wanted: f64,
}

impl Model {
    /// One pass over the requests. The cameras follow in [`Model::add_cameras`].
    pub fn new(problem: &Problem) -> Self {
        let extent = problem.extent();
        let units = Units::of(problem, extent);
        let mut model = Self {
            units,
            period: problem.wrap.map(|period| units.steps(period)),
            items: Vec::with_capacity(problem.requests.len()),
            shapes: Vec::new(),
            classes: Vec::new(),
            ground: Span::point([0.0; 2]),
            total: 0.0,
            noise: 0.0,
            grain: 0.0,
            discount: problem.discount,
            finest_wanted: f64::INFINITY,
        };
        model.add_requests(problem);
        model.ground = model
            .items
            .iter()
            .map(|item| item.span)
            .reduce(Span::hull)
            .unwrap_or(model.ground);

        model.repeat_items(
            units.steps(
                problem
                    .frame_sizes()
                    .map(|size| size.width)
                    .fold(0.0, larger),
            ),
        );
        let smallest = problem.smallest_frame_side();
        let largest = problem.largest_frame_side();
        let best_alone = model
            .items
            .iter()
            .map(|item| item.rate * item.area_within([units.steps(largest); 2]))
            .fold(0.0, larger);
        model.noise = best_alone * EDGE_ERROR_SHARE * extent / smallest;
        let undiscounted = problem.frame_sizes().all(|size| {
            size.resolution
                .is_none_or(|given| given <= model.finest_wanted)
        });
        if units.exact
            && undiscounted
            && problem
                .requests
                .iter()
                .all(|request| request.rate().fract() == 0.0)
        {
            model.grain = units.scale.powi(-2);
        }
        model
    }

    fn add_requests(&mut self, problem: &Problem) {
        for request in problem
            .requests
            .iter()
            .filter(|request| request.value() > 0.0)
        {
            let mut span = self.units.span(&request.rect, problem.wrap);
            span.high = AXES.map(|axis| larger(span.high[axis], span.low[axis] + 1.0));
            let resolution = request
                .resolution
                .filter(|_| problem.discount > 0.0)
                .unwrap_or(f64::INFINITY);
            let item = Item {
                span,
                rate: request.value() / span.area(),
                resolution,
                swept: request.swept,
            };
            let parts = self.first_turn(span);
            self.items.extend(parts.map(|span| Item { span, ..item }));
            self.total += request.value();
            self.finest_wanted = self.finest_wanted.min(resolution);
        }
    }

    /// Frames start in the first turn, and may slide by their own width either way.
    fn repeat_items(&mut self, widest: f64) {
        let Some(period) = self.period else { return };
        for index in 0..self.items.len() {
            for turns in [-1.0, 1.0, 2.0] {
                let span = self.items[index].span.shifted(0, turns * period);
                if span.high[0] > -widest && span.low[0] < period + 2.0 * widest {
                    self.items.push(Item {
                        span,
                        ..self.items[index]
                    });
                }
            }
        }
    }

    pub fn cameras(&self) -> usize {
        self.classes.iter().map(|class| class.members.len()).sum()
    }

    /// A placement with its corner in the first turn.
    pub fn place(&self, shape: usize, corner: [f64; 2]) -> Placement {
        Placement {
            shape,
            corner: [within_turn(corner[0], self.period), corner[1]],
        }
    }

    pub fn span(&self, place: &Placement) -> Span {
        Span::at(place.corner, self.shapes[place.shape].size)
    }

    pub fn resolution(&self, place: &Placement) -> f64 {
        self.shapes[place.shape].resolution
    }

    /// How far along x the nearby turns lie, this one included.
    pub fn turns(&self) -> impl Iterator<Item = f64> + use<> {
        let (period, turns) = self.period.map_or((0.0, 0..1), |period| (period, -2..3));
        turns.map(move |turn| f64::from(turn) * period)
    }

    pub fn copies(&self, span: Span) -> impl Iterator<Item = Span> + use<> {
        self.turns().map(move |shift| span.shifted(0, shift))
    }

    /// Ground that starts in the first turn, cut at the seam and brought into that turn.
    pub fn first_turn(&self, span: Span) -> impl Iterator<Item = Span> + use<> {
        let parts = match self.period {
            Some(period) if span.high[0] > period => {
                let [before, after] = span.split(0, period);
                [
                    Some(before).filter(|part| part.side(0) > 0.0),
                    Some(after.shifted(0, -period)),
                ]
            }
            _ => [Some(span), None],
        };
        parts.into_iter().flatten()
    }

    pub fn rate_at(&self, item: &Item, resolution: f64) -> f64 {
        if resolution <= item.resolution {
            return item.rate;
        }
        let ratio = item.resolution / resolution;
        let quality = if self.discount == 1.0 {
            ratio
        } else {
            ratio.powf(self.discount)
        };
        item.rate * quality
    }

    pub fn rate_in(&self, item: &Item, band: Band) -> f64 {
        self.rate_at(item, band.finer)
            - band
                .coarser
                .map_or(0.0, |coarser| self.rate_at(item, coarser))
    }

    /// Whether an item is no copy from a neighbouring turn.
    pub fn is_in_first_turn(&self, item: &Item) -> bool {
        self.period
            .is_none_or(|period| (0.0..period).contains(&item.span.low[0]))
    }

    /// Whether the same frames are legal in both, and earn the same share of any request.
    pub fn has_same_cameras(&self, other: &Model) -> bool {
        self.units == other.units
            && self.period == other.period
            && self.discount == other.discount
            && self.shapes == other.shapes
            && self.classes == other.classes
    }

    pub fn overlap(&self, one: &Placement, other: &Placement) -> bool {
        self.copies(self.span(one))
            .any(|copy| copy.overlaps(&self.span(other)))
    }

    /// Appends those of `among` that overlap `ground`.
    pub fn select(&self, among: &[u32], ground: &Span, into: &mut Vec<u32>) {
        keep_where(
            among
                .iter()
                .map(|&index| (index, self.items[index as usize].span.overlaps(ground))),
            into,
        );
    }

    /// Appends every item that overlaps `ground`.
    pub fn select_all(&self, ground: &Span, into: &mut Vec<u32>) {
        keep_where(
            self.items
                .iter()
                .enumerate()
                .map(|(index, item)| (index as u32, item.span.overlaps(ground))),
            into,
        );
    }
}

/// A filter with no branch to mispredict.
fn keep_where(indices: impl ExactSizeIterator<Item = (u32, bool)>, into: &mut Vec<u32>) {
    let mut length = into.len();
    into.resize(length + indices.len(), 0);
    for (index, kept) in indices {
        into[length] = index;
        length += usize::from(kept);
    }
    into.truncate(length);
}
