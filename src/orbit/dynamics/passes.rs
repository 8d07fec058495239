//! When a satellite is above a station's mask.

use super::earth;
use super::ephemeris::Ephemeris;
use super::equipment::GroundStation;
use super::time::{Seconds, TimeWindow, bisect};
use crate::geometry::geodesy::vertical;

const PRECISION_SECONDS: f64 = 0.001;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pass {
    pub span: TimeWindow,
    pub max_elevation: f64,
}

/// In order. A pass under way at either end of the span is cut there.
pub(crate) fn passes(
    ephemeris: &Ephemeris,
    station: &GroundStation,
    span: TimeWindow,
) -> Vec<Pass> {
    let ground = station.place.geocentric();
    let up = vertical(ground);
    let antenna = ground + station.height * up;
    let elevation =
        |time| earth::elevation((ephemeris.at(time).position - antenna).normalize(), up);
    let is_visible = |time| elevation(time) >= station.min_elevation;

    // Between turning points the elevation crosses the mask at most once, however briefly it stays above.
    let samples: Vec<(Seconds, f64)> = ephemeris
        .samples()
        .map(|(time, _)| (time, elevation(time)))
        .collect();
    let turns = samples.windows(3).filter_map(|three| {
        let (rise, next_rise) = (three[1].1 - three[0].1, three[2].1 - three[1].1);
        let between = TimeWindow::new(three[0].0, three[2].0);
        ((rise > 0.0) != (next_rise > 0.0)).then(|| {
            peak(between, |time| {
                if rise > 0.0 {
                    elevation(time)
                } else {
                    -elevation(time)
                }
            })
        })
    });
    let mut knots: Vec<Seconds> = turns
        .filter(|&time| span.contains(time))
        .chain([span.start, span.end])
        .collect();
    knots.sort_unstable_by(f64::total_cmp);

    let (mut found, mut open) = (Vec::new(), None::<Pass>);
    for (index, &knot) in knots
        .iter()
        .enumerate()
        .filter(|&(_, &knot)| is_visible(knot))
    {
        let edge = |other: Option<&Seconds>| {
            other.map_or(knot, |&other| {
                bisect(knot, other, PRECISION_SECONDS, is_visible)
            })
        };
        let pass = open.get_or_insert_with(|| Pass {
            span: TimeWindow::new(edge(knots[..index].last()), knot),
            max_elevation: -90.0,
        });
        pass.max_elevation = pass.max_elevation.max(elevation(knot));
        if knots.get(index + 1).is_none_or(|&next| !is_visible(next)) {
            pass.span.end = edge(knots.get(index + 1));
            found.extend(open.take());
        }
    }
    found
}

/// Where a function with one summit in the span has it.
fn peak(mut span: TimeWindow, height: impl Fn(Seconds) -> f64) -> Seconds {
    while span.length() > PRECISION_SECONDS {
        let (early, late) = (
            span.start + 0.4 * span.length(),
            span.end - 0.4 * span.length(),
        );
        if height(early) < height(late) {
            span.start = early
        } else {
            span.end = late
        }
    }
    span.middle()
}
