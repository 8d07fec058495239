//! When a pass could take a footprint, which requests it would serve, and what it would gain.

use std::rc::Rc;

use glam::DVec3;

use super::coverage::CoverageMap;
use super::frame::{Candidate, TimedFrame};
use super::segment::TrackSegment;
use crate::orbit::dynamics;
use crate::orbit::dynamics::{
    Ephemeris, Footprint, Seconds, TimeWindow, Viewing, next_millisecond,
};

/// Limits are kept by this many degrees, which is more than the error of our sun and of taking UT1 for UTC.
const OFF_NADIR_MARGIN_DEGREES: f64 = 0.01;
const SUN_MARGIN_DEGREES: f64 = 0.03;
/// No frame is spent on less than this share of a request, or of itself if it is the smaller.
const MIN_GAIN_SHARE: f64 = 0.005;

#[derive(Default)]
pub(super) struct Evaluation {
    /// The frame that serves all it can; then, if that leaves less time, one tied only to its best request.
    pub candidates: Vec<Candidate>,
    /// The requests under it that it cannot serve, the best first.
    pub refused: Vec<usize>,
}

/// One request's part in a footprint.
struct RequestGain {
    request: usize,
    gain: f64,
    cells: Vec<usize>,
}

/// One that serves nobody, with the window that the satellite's own limits leave.
pub(super) fn unassigned_frame(segment: &TrackSegment, footprint: Footprint) -> Option<TimedFrame> {
    let best_time = segment
        .ephemeris
        .nearest_to(footprint.centre, segment.view_window());
    let window = segment
        .view_window()
        .overlap(segment.propagated.commandable?)?;
    let window = narrowed(
        window,
        &segment.propagated.satellite.viewing(),
        segment.ephemeris,
        footprint.centre,
        best_time,
    )?;
    Some(TimedFrame::new(footprint, window, best_time, Vec::new()))
}

pub(super) fn evaluate(
    coverage_map: &CoverageMap,
    segment: &TrackSegment,
    footprint: Footprint,
) -> Evaluation {
    let request_gains = request_gains(coverage_map, segment, &footprint);
    let unassigned = unassigned_frame(segment, footprint);
    let serve = |narrowings: usize| {
        let (mut window, mut served, mut refused) = (
            unassigned.as_ref().map(|unassigned| unassigned.window),
            Vec::<&RequestGain>::new(),
            Vec::new(),
        );
        for part in &request_gains {
            let request = &coverage_map.imaging_requests[part.request];
            let suited = window
                .zip(unassigned.as_ref())
                .and_then(|(window, unassigned)| {
                    let in_time = window.overlap(
                        request
                            .window
                            .widened(-segment.propagated.satellite.exposure / 2.0),
                    )?;
                    narrowed(
                        in_time,
                        &request.viewing,
                        segment.ephemeris,
                        footprint.centre,
                        unassigned.best_time,
                    )
                });
            if suited.is_some()
                && (suited == window || (part.gain > 0.0 && served.len() < narrowings))
            {
                window = suited;
                served.push(part);
            } else if part.gain > 0.0 {
                refused.push(part.request);
            }
        }
        let gain: f64 = served.iter().map(|part| part.gain).sum();
        let cells = served
            .iter()
            .flat_map(|part| &part.cells)
            .copied()
            .collect();
        let frame = window.zip(unassigned.as_ref()).map(|(window, unassigned)| {
            TimedFrame::new(footprint, window, unassigned.best_time, cells)
        });
        (
            frame.filter(|_| gain > 0.0).map(|frame| Candidate {
                frame: Rc::new(frame),
                gain,
            }),
            refused,
        )
    };
    let (fullest, refused) = serve(usize::MAX);
    let window = fullest.as_ref().map(|candidate| candidate.frame.window);
    let is_narrowed =
        window.is_some() && window != unassigned.as_ref().map(|unassigned| unassigned.window);
    let loosest = is_narrowed
        .then(|| serve(1).0)
        .flatten()
        .filter(|candidate| Some(candidate.frame.window) != window);
    Evaluation {
        candidates: fullest.into_iter().chain(loosest).collect(),
        refused,
    }
}

/// The best first.
fn request_gains(
    coverage_map: &CoverageMap,
    segment: &TrackSegment,
    footprint: &Footprint,
) -> Vec<RequestGain> {
    let frame_square_metres =
        segment.propagated.satellite.frame_width * segment.propagated.satellite.frame_height;
    let under = coverage_map.under(footprint);
    let by_request =
        under.chunk_by(|a, b| coverage_map.cells[a.0].request == coverage_map.cells[b.0].request);
    let mut request_gains: Vec<RequestGain> = by_request
        .map(|group| {
            let (first, new) = (
                &coverage_map.cells[group[0].0],
                group.iter().map(|&(_, new)| new).sum::<f64>(),
            );
            let request = &coverage_map.imaging_requests[first.request];
            let min_square_metres = MIN_GAIN_SHARE.min((1.0 - request.coverage) / 10.0)
                * request.area.square_metres.min(frame_square_metres);
            let gain = if new > min_square_metres && !coverage_map.is_met(first.request) {
                first.value_per_square_metre * new
            } else {
                0.0
            };
            RequestGain {
                request: first.request,
                gain,
                cells: group.iter().map(|&(cell_index, _)| cell_index).collect(),
            }
        })
        .collect();
    request_gains.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    request_gains
}

/// The longest part of a window, in whole milliseconds, in which a picture of the target keeps these limits.
fn narrowed(
    mut window: TimeWindow,
    viewing: &Viewing,
    ephemeris: &Ephemeris,
    target: DVec3,
    best_time: Seconds,
) -> Option<TimeWindow> {
    let Viewing {
        off_nadir,
        sun_elevation,
    } = *viewing;
    if off_nadir != Default::default() {
        let is_kept = |time| {
            dynamics::off_nadir(ephemeris, time, target)
                .is_some_and(|angle| off_nadir.admits(angle, OFF_NADIR_MARGIN_DEGREES))
        };
        window = window.longest_where(best_time, is_kept)?;
    }
    if sun_elevation != Default::default() {
        window = window.longest_where(best_time, |time| {
            sun_elevation.admits(dynamics::sun_elevation(time, target), SUN_MARGIN_DEGREES)
        })?;
    }
    Some(TimeWindow::new(
        next_millisecond(window.start),
        -next_millisecond(-window.end),
    ))
    .filter(|window| window.length() >= 0.0)
}
