//! A ground track cut into segments, each short enough to have a plane of its own.

use std::ops::Range;

use super::ephemerides::{Ephemerides, PropagatedSatellite};
use super::pass_plane::PassPlane;
use crate::geometry::{Point, Rect, RectExt};
use crate::orbit::dynamics;
use crate::orbit::dynamics::{Ephemeris, Footprint, STEP_SECONDS, Satellite, Seconds, TimeWindow};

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
    /// The values of y that belong to this segment rather than to a neighbour.
    pub own_y: Range<f64>,
}

/// A satellite's track over the horizon. None if it cannot be given work.
pub(super) fn segments<'a>(
    ephemerides: &'a Ephemerides<'a>,
    satellite_index: usize,
) -> Vec<TrackSegment<'a>> {
    let Some(ephemeris) = ephemerides.usable_ephemeris(satellite_index) else {
        return Vec::new();
    };
    let horizon = ephemerides.problem.horizon;
    let mut segments = Vec::new();
    let mut start = horizon.start;
    while start < horizon.end {
        let mut end = start;
        while end < horizon.end
            && end - start < MAX_SEGMENT_SECONDS
            && ephemeris.nadir(start).distance(ephemeris.nadir(end)) < SEGMENT_METRES
        {
            end = (end + STEP_SECONDS).min(horizon.end);
        }
        let span = TimeWindow::new(start, end);
        let plane = PassPlane::under(&ephemeris.at(span.middle()));
        let mut own_y = f64::MIN..f64::MAX;
        // A satellite that hardly moves has no neighbouring segments to leave the ground ahead and behind to.
        if span.length() < MAX_SEGMENT_SECONDS {
            if start > horizon.start {
                own_y.start = plane.point(ephemeris.nadir(start)).1;
            }
            if end < horizon.end {
                own_y.end = plane.point(ephemeris.nadir(end)).1;
            }
        }
        segments.push(TrackSegment {
            satellite_index,
            propagated: &ephemerides.satellites[satellite_index],
            ephemeris,
            plane,
            span,
            own_y,
        });
        start = end;
    }
    segments
}

impl TrackSegment<'_> {
    pub(super) fn satellite(&self) -> &Satellite {
        self.propagated.satellite
    }

    /// The footprint of a frame centred on this point of the plane.
    pub(super) fn footprint(&self, centre: Point) -> Footprint {
        self.plane.footprint(centre, self.satellite())
    }

    /// Every time at which the segment's ground may be in view.
    pub(super) fn view_window(&self) -> TimeWindow {
        self.span.widened(VIEW_MARGIN_SECONDS)
    }

    /// The part of a rectangle on the plane that is within the off-nadir limit, and when the satellite passes it.
    pub(super) fn within_swath(&self, rect: &Rect) -> Option<(Rect, Seconds)> {
        let middle = self.plane.ground(rect.centre());
        let time = self.ephemeris.nearest_to(middle, self.view_window());
        let position = self.ephemeris.at(time).position;
        let half = SWATH_SHARE
            * dynamics::ground_reach(position, middle, self.satellite().max_off_nadir - 0.02);
        let swath = Rect::new(
            self.plane.point(position).0 - half,
            rect.y,
            2.0 * half,
            rect.height,
        );
        Some((rect.intersection(&swath)?, time))
    }
}
