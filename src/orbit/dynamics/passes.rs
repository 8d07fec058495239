//! When a satellite is above a station's mask.

use glam::DVec3;

use super::earth;
use super::ephemeris::Ephemeris;
use super::equipment::GroundStation;
use super::time::{Seconds, TimeWindow, bisect};
use crate::geometry::vertical;

const PRECISION_SECONDS: f64 = 0.001;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pass {
    pub span: TimeWindow,
    pub max_elevation: f64,
}

/// The passes in a span, in order. One that is under way at either end is cut there.
pub(crate) fn passes(
    ephemeris: &Ephemeris,
    station: &GroundStation,
    span: TimeWindow,
) -> Vec<Pass> {
    let view = StationView::new(ephemeris, station);
    // Between turning points the elevation crosses the mask at most once, however briefly it stays above.
    let mut knots = view.turning_points();
    knots.retain(|&time| span.contains(time));
    knots.extend([span.start, span.end]);
    knots.sort_unstable_by(f64::total_cmp);

    let mut found = Vec::new();
    let mut under_way: Option<Pass> = None;
    for (index, &knot) in knots.iter().enumerate() {
        if !view.is_visible(knot) {
            continue;
        }
        let pass = under_way.get_or_insert_with(|| Pass {
            span: TimeWindow::new(view.crossing(knot, knots[..index].last()), knot),
            max_elevation: -90.0,
        });
        pass.max_elevation = pass.max_elevation.max(view.elevation(knot));
        let next = knots.get(index + 1);
        if next.is_none_or(|&next| !view.is_visible(next)) {
            pass.span.end = view.crossing(knot, next);
            found.extend(under_way.take());
        }
    }
    found
}

/// One satellite as one station sees it.
struct StationView<'a> {
    ephemeris: &'a Ephemeris,
    antenna: DVec3,
    up: DVec3,
    min_elevation: f64,
}

impl<'a> StationView<'a> {
    fn new(ephemeris: &'a Ephemeris, station: &GroundStation) -> Self {
        let ground = station.place.geocentric();
        let up = vertical(ground);
        Self {
            ephemeris,
            antenna: ground + station.height * up,
            up,
            min_elevation: station.min_elevation,
        }
    }

    fn elevation(&self, time: Seconds) -> f64 {
        let offset = self.ephemeris.at(time).position - self.antenna;
        earth::elevation(offset.normalize(), self.up)
    }

    fn is_visible(&self, time: Seconds) -> bool {
        self.elevation(time) >= self.min_elevation
    }

    /// When the satellite crosses the mask between two times. With no hidden time, the visible one.
    fn crossing(&self, visible: Seconds, hidden: Option<&Seconds>) -> Seconds {
        bisect(visible, hidden.copied(), PRECISION_SECONDS, |time| {
            self.is_visible(time)
        })
    }

    /// The times of the elevation's maxima and minima.
    fn turning_points(&self) -> Vec<Seconds> {
        let samples: Vec<(Seconds, f64)> = self
            .ephemeris
            .samples()
            .map(|(time, _)| (time, self.elevation(time)))
            .collect();
        let mut times = Vec::new();
        for &[(start, before), (_, middle), (end, after)] in samples.array_windows() {
            let was_rising = middle > before;
            if was_rising != (after > middle) {
                let sign = if was_rising { 1.0 } else { -1.0 };
                times.push(peak(TimeWindow::new(start, end), |time| {
                    sign * self.elevation(time)
                }));
            }
        }
        times
    }
}

/// Where a function with one summit in the span has it.
fn peak(mut span: TimeWindow, height: impl Fn(Seconds) -> f64) -> Seconds {
    while span.length() > PRECISION_SECONDS {
        let early = span.start + 0.4 * span.length();
        let late = span.end - 0.4 * span.length();
        if height(early) < height(late) {
            span.start = early
        } else {
            span.end = late
        }
    }
    span.middle()
}
