//! Axis-parallel rectangles.

use serde::{Deserialize, Serialize};

use crate::subtract::{Interval, subtract};

/// An axis-parallel rectangle.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rect {
    /// The left edge.
    pub x: f64,
    /// The lower edge.
    pub y: f64,
    /// The extent along x.
    pub width: f64,
    /// The extent along y.
    pub height: f64,
}

impl Rect {
    /// The rectangle with its lower-left corner at `x`, `y`.
    pub const fn new(x: f64, y: f64, width: f64, height: f64) -> Self {
        Self {
            x,
            y,
            width,
            height,
        }
    }
}

/// Arithmetic on a [`Rect`]. It is a trait so that `oapd` can share it without making it public.
pub trait RectExt {
    /// The rectangle of this size round a point.
    fn centred(centre: (f64, f64), width: f64, height: f64) -> Self;

    /// The same size, this far along x and y.
    fn shifted(&self, offset: (f64, f64)) -> Self;

    /// From this centre to the other's, the short way round a wrapped x axis.
    fn offset_to(&self, other: &Rect, wrap: Option<f64>) -> (f64, f64);

    /// Whether the point is inside or on an edge.
    fn holds(&self, point: (f64, f64), wrap: Option<f64>) -> bool;

    /// The right edge.
    fn right(&self) -> f64;

    /// The upper edge.
    fn top(&self) -> f64;

    /// Width times height.
    fn area(&self) -> f64;

    /// The middle, as x and y.
    fn centre(&self) -> (f64, f64);

    /// Anticlockwise from the lower left.
    fn corners(&self) -> [(f64, f64); 4];

    /// The smallest rectangle round these points, if there are any.
    fn enclosing(points: impl IntoIterator<Item = (f64, f64)>) -> Option<Rect>;

    /// The part shared with `other`, if it has any area.
    fn intersection(&self, other: &Rect) -> Option<Rect>;

    /// The part shared with `other`, even if that is only an edge or a point.
    fn contact(&self, other: &Rect) -> Option<Rect>;

    /// [`Self::contact`] with each of these, round a wrapped x axis.
    fn contacts(self, others: &[Rect], wrap: Option<f64>) -> impl Iterator<Item = Rect>;

    /// The up to four rectangles that are left when `hole`, which lies inside, is cut out.
    fn around(&self, hole: &Rect) -> impl Iterator<Item = Rect> + use<Self>;

    /// What is left outside `cover`.
    fn without(&self, cover: &Rect) -> Vec<Rect>;

    /// This rectangle, repeated around a wrapped x axis so that it can meet `anchor`.
    /// Neither may be wider than the period.
    fn copies_near(
        self,
        anchor: &Rect,
        wrap: Option<f64>,
    ) -> impl Iterator<Item = Rect> + use<Self>;
}

impl RectExt for Rect {
    #[inline]
    fn centred((x, y): (f64, f64), width: f64, height: f64) -> Self {
        Self::new(x - width / 2.0, y - height / 2.0, width, height)
    }

    #[inline]
    fn shifted(&self, (x, y): (f64, f64)) -> Self {
        Self {
            x: self.x + x,
            y: self.y + y,
            ..*self
        }
    }

    #[inline]
    fn offset_to(&self, other: &Rect, wrap: Option<f64>) -> (f64, f64) {
        let from = self.centre();
        let to = other.centre();
        let x = to.0 - from.0;
        (
            wrap.map_or(x, |period| x - period * (x / period).round()),
            to.1 - from.1,
        )
    }

    #[inline]
    fn holds(&self, (x, y): (f64, f64), wrap: Option<f64>) -> bool {
        (self.y..=self.top()).contains(&y)
            && (0.0..=self.width)
                .contains(&wrap.map_or(x - self.x, |period| (x - self.x).rem_euclid(period)))
    }

    #[inline]
    fn right(&self) -> f64 {
        self.x + self.width
    }

    #[inline]
    fn top(&self) -> f64 {
        self.y + self.height
    }

    #[inline]
    fn area(&self) -> f64 {
        self.width * self.height
    }

    #[inline]
    fn centre(&self) -> (f64, f64) {
        (self.x + self.width / 2.0, self.y + self.height / 2.0)
    }

    #[inline]
    fn corners(&self) -> [(f64, f64); 4] {
        [
            (self.x, self.y),
            (self.right(), self.y),
            (self.right(), self.top()),
            (self.x, self.top()),
        ]
    }

    #[inline]
    fn enclosing(points: impl IntoIterator<Item = (f64, f64)>) -> Option<Rect> {
        let spans = points.into_iter().map(|(x, y)| [x, y, x, y]);
        let [x, y, right, top] = spans.reduce(|a, b| {
            [
                a[0].min(b[0]),
                a[1].min(b[1]),
                a[2].max(b[2]),
                a[3].max(b[3]),
            ]
        })?;
        Some(Rect::new(x, y, right - x, top - y))
    }

    #[inline]
    fn intersection(&self, other: &Rect) -> Option<Rect> {
        self.contact(other)
            .filter(|shared| shared.width > 0.0 && shared.height > 0.0)
    }

    #[inline]
    fn contact(&self, other: &Rect) -> Option<Rect> {
        let (x, y) = (self.x.max(other.x), self.y.max(other.y));
        let right = self.right().min(other.right());
        let top = self.top().min(other.top());
        (x <= right && y <= top).then(|| Rect::new(x, y, right - x, top - y))
    }

    #[inline]
    fn contacts(self, others: &[Rect], wrap: Option<f64>) -> impl Iterator<Item = Rect> {
        let own = Rect {
            width: self.width.min(wrap.unwrap_or(f64::INFINITY)),
            ..self
        };
        others.iter().flat_map(move |other| {
            own.copies_near(other, wrap)
                .filter_map(|copy| copy.contact(other))
        })
    }

    #[inline]
    fn around(&self, hole: &Rect) -> impl Iterator<Item = Rect> + use<> {
        let hole = rows_and_columns(hole);
        subtract(rows_and_columns(self), hole, hole[0])
            .into_iter()
            .map(|[y, x]| Rect::new(x.low, y.low, x.length, y.length))
            .filter(|piece| piece.width > 0.0 && piece.height > 0.0)
    }

    #[inline]
    fn without(&self, cover: &Rect) -> Vec<Rect> {
        self.intersection(cover)
            .map_or_else(|| vec![*self], |hole| self.around(&hole).collect())
    }

    #[inline]
    fn copies_near(self, anchor: &Rect, wrap: Option<f64>) -> impl Iterator<Item = Rect> + use<> {
        let (period, turns) = wrap.map_or((0.0, 0..=0), |period| (period, -1..=1));
        let nearest = wrap.map_or(0.0, |period| ((anchor.x - self.x) / period).round());
        turns.map(move |turn| Rect {
            x: self.x + (nearest + f64::from(turn)) * period,
            ..self
        })
    }
}

/// The y interval comes first, so that subtraction leaves the full width below and above a hole.
#[inline]
fn rows_and_columns(rect: &Rect) -> [Interval; 2] {
    [
        Interval::starting_at(rect.y, rect.height),
        Interval::starting_at(rect.x, rect.width),
    ]
}
