//! A ground track cut into segments, each short enough to have a plane of its own.

use super::ephemerides::{Ephemerides, PropagatedSatellite};
use super::pass_plane::PassPlane;
use crate::geometry::geodesy::ground_under;
use crate::geometry::{Rect, RectExt};
use crate::orbit::dynamics;
use crate::orbit::dynamics::{Ephemeris, STEP_SECONDS, Seconds, TimeWindow};

/// Over this distance a track stays within about a degree of one heading.
const SEGMENT_METRES: f64 = 1_500_000.0;
const MAX_SEGMENT_SECONDS: f64 = 3600.0;
/// No low satellite sees a place for longer than this before or after passing it.
const VIEW_MARGIN_SECONDS: f64 = 600.0;
/// Aiming this much inside the edge of the swath leaves a few seconds in which to take the picture.
const SWATH_SHARE: f64 = 0.998;

/// A stretch of one satellite's track.
pub(super) struct TrackSegment<'a> {
    pub satellite_index: usize,
    pub propagated: &'a PropagatedSatellite<'a>,
    pub ephemeris: &'a Ephemeris,
    pub plane: PassPlane,
    pub span: TimeWindow,
    /// The values of y that are its own rather than a neighbour's.
    pub along: (f64, f64),
}

pub(super) fn segments<'a>(
    ephemerides: &'a Ephemerides<'a>,
    satellite_index: usize,
) -> Vec<TrackSegment<'a>> {
    let (Some(ephemeris), horizon) = (
        ephemerides.usable_ephemeris(satellite_index),
        ephemerides.problem.span,
    ) else {
        return Vec::new();
    };
    let below = |time| ground_under(ephemeris.at(time).position);
    let (mut segments, mut start) = (Vec::new(), horizon.start);
    while start < horizon.end {
        let mut end = start;
        while end < horizon.end
            && end - start < MAX_SEGMENT_SECONDS
            && below(start).distance(below(end)) < SEGMENT_METRES
        {
            end = (end + STEP_SECONDS).min(horizon.end);
        }
        let span = TimeWindow::new(start, end);
        let plane = PassPlane::under(&ephemeris.at(span.middle()));
        // A satellite that hardly moves has no neighbouring legs to leave the ground ahead and behind to.
        let has_neighbour = |time| {
            span.length() < MAX_SEGMENT_SECONDS && horizon.start < time && time < horizon.end
        };
        let edge = |time, commandable: f64| {
            if has_neighbour(time) {
                plane.point(below(time)).1
            } else {
                commandable
            }
        };
        segments.push(TrackSegment {
            satellite_index,
            propagated: &ephemerides.satellites[satellite_index],
            ephemeris,
            plane,
            span,
            along: (edge(start, f64::MIN), edge(end, f64::MAX)),
        });
        start = end;
    }
    segments
}

impl TrackSegment<'_> {
    /// Every time at which its ground may be in view.
    pub(super) fn view_window(&self) -> TimeWindow {
        self.span.widened(VIEW_MARGIN_SECONDS)
    }

    /// The part of a rectangle on the plane that is within the off-nadir limit, and when the satellite passes it.
    pub(super) fn within_swath(&self, rect: &Rect) -> Option<(Rect, Seconds)> {
        let middle = self.plane.ground(rect.centre());
        let time = self.ephemeris.nearest_to(middle, self.view_window());
        let position = self.ephemeris.at(time).position;
        let half = SWATH_SHARE
            * dynamics::ground_reach(
                position,
                middle,
                self.propagated.satellite.max_off_nadir - 0.02,
            );
        let swath = Rect::new(
            self.plane.point(position).0 - half,
            rect.y,
            2.0 * half,
            rect.height,
        );
        Some((rect.intersection(&swath)?, time))
    }
}
