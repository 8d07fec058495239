//! A footprint that a pass could take, the times at which it could, and the requests that it would serve.

use std::rc::Rc;

use super::coverage::CoverageLedger;
use super::opportunities::Leg;
use crate::orbit::dynamics;
use crate::orbit::dynamics::{
    Ephemeris, Footprint, Seconds, TimeWindow, Viewing, next_millisecond,
};
use crate::tower::optics::Vector;

/// Limits are kept by this many degrees, which is more than the error of our sun and of taking UT1 for UTC.
const OFF_NADIR_MARGIN: f64 = 0.01;
const SUN_MARGIN: f64 = 0.03;
/// No frame is spent on less than this share of a request, or of itself if it is the smaller.
const CRUMB: f64 = 0.005;

#[derive(Debug)]
pub(super) struct Frame {
    pub footprint: Footprint,
    pub sides: [Vector; 4],
    /// At any time in it, the limits of the satellite and of every request served are kept.
    pub window: TimeWindow,
    /// When it is nearest to straight below.
    pub best: Seconds,
    /// The cells of the ledger that it pays for.
    pub accounts: Vec<usize>,
}

impl Frame {
    pub(super) fn new(
        footprint: Footprint,
        window: TimeWindow,
        best: Seconds,
        accounts: Vec<usize>,
    ) -> Self {
        Self {
            sides: footprint.sides(),
            footprint,
            window,
            best,
            accounts,
        }
    }

    /// One that serves nobody, with the window that the satellite's own limits leave.
    pub(super) fn bare(leg: &Leg, footprint: Footprint) -> Option<Self> {
        let best = leg.track.nearest_to(footprint.centre, leg.surroundings());
        let window = leg.surroundings().overlap(leg.flight.open?)?;
        let window = narrowed(
            window,
            &leg.flight.satellite.viewing(),
            leg.track,
            footprint.centre,
            best,
        )?;
        Some(Self::new(footprint, window, best, Vec::new()))
    }
}

/// A frame, and what it would add to the plan as that stood.
#[derive(Clone)]
pub(super) struct Offer {
    pub frame: Rc<Frame>,
    pub gain: f64,
}

#[derive(Default)]
pub(super) struct Appraisal {
    /// The frame that serves all it can; then, if that leaves less time, one tied only to its best request.
    pub offers: Vec<Offer>,
    /// The requests under it that it cannot serve, the best first.
    pub refused: Vec<usize>,
}

/// One request's part in a footprint.
struct Stake {
    wish: usize,
    gain: f64,
    accounts: Vec<usize>,
}

pub(super) fn appraise(ledger: &CoverageLedger, leg: &Leg, footprint: Footprint) -> Appraisal {
    let stakes = stakes(ledger, leg, &footprint);
    let bare = Frame::bare(leg, footprint);
    let serve = |narrowings: usize| {
        let (mut window, mut served, mut refused) = (
            bare.as_ref().map(|bare| bare.window),
            Vec::<&Stake>::new(),
            Vec::new(),
        );
        for stake in &stakes {
            let wish = &ledger.imaging_requests[stake.wish];
            let suited = window.zip(bare.as_ref()).and_then(|(window, bare)| {
                let in_time =
                    window.overlap(wish.window.widened(-leg.flight.satellite.exposure / 2.0))?;
                narrowed(
                    in_time,
                    &wish.viewing,
                    leg.track,
                    footprint.centre,
                    bare.best,
                )
            });
            if suited.is_some()
                && (suited == window || (stake.gain > 0.0 && served.len() < narrowings))
            {
                window = suited;
                served.push(stake);
            } else if stake.gain > 0.0 {
                refused.push(stake.wish);
            }
        }
        let gain: f64 = served.iter().map(|stake| stake.gain).sum();
        let accounts = served
            .iter()
            .flat_map(|stake| &stake.accounts)
            .copied()
            .collect();
        let frame = window
            .zip(bare.as_ref())
            .map(|(window, bare)| Frame::new(footprint, window, bare.best, accounts));
        (
            frame.filter(|_| gain > 0.0).map(|frame| Offer {
                frame: Rc::new(frame),
                gain,
            }),
            refused,
        )
    };
    let (fullest, refused) = serve(usize::MAX);
    let window = fullest.as_ref().map(|offer| offer.frame.window);
    let is_narrowed = window.is_some() && window != bare.as_ref().map(|bare| bare.window);
    let loosest = is_narrowed
        .then(|| serve(1).0)
        .flatten()
        .filter(|offer| Some(offer.frame.window) != window);
    Appraisal {
        offers: fullest.into_iter().chain(loosest).collect(),
        refused,
    }
}

/// The best first.
fn stakes(ledger: &CoverageLedger, leg: &Leg, footprint: &Footprint) -> Vec<Stake> {
    let frame_square_metres = leg.flight.satellite.frame_width * leg.flight.satellite.frame_height;
    let under = ledger.under(footprint);
    let by_wish = under.chunk_by(|a, b| ledger.accounts[a.0].wish == ledger.accounts[b.0].wish);
    let mut stakes: Vec<Stake> = by_wish
        .map(|cells| {
            let (first, new) = (
                &ledger.accounts[cells[0].0],
                cells.iter().map(|&(_, new)| new).sum::<f64>(),
            );
            let wish = &ledger.imaging_requests[first.wish];
            let crumb = CRUMB.min((1.0 - wish.coverage) / 10.0)
                * wish.area.square_metres.min(frame_square_metres);
            let gain = if new > crumb && !ledger.is_met(first.wish) {
                first.rate * new
            } else {
                0.0
            };
            Stake {
                wish: first.wish,
                gain,
                accounts: cells.iter().map(|&(account, _)| account).collect(),
            }
        })
        .collect();
    stakes.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    stakes
}

/// The longest part of a window, in whole milliseconds, in which a picture of the target keeps these limits.
fn narrowed(
    mut window: TimeWindow,
    viewing: &Viewing,
    track: &Ephemeris,
    target: Vector,
    best: Seconds,
) -> Option<TimeWindow> {
    let Viewing {
        off_nadir,
        sun_elevation,
    } = *viewing;
    if off_nadir != Default::default() {
        let is_kept = |time| {
            dynamics::off_nadir(track, time, target)
                .is_some_and(|angle| off_nadir.admit(angle, OFF_NADIR_MARGIN))
        };
        window = window.longest_where(best, is_kept)?;
    }
    if sun_elevation != Default::default() {
        window = window.longest_where(best, |time| {
            sun_elevation.admit(dynamics::sun_elevation(time, target), SUN_MARGIN)
        })?;
    }
    Some(TimeWindow::new(
        next_millisecond(window.start),
        -next_millisecond(-window.end),
    ))
    .filter(|window| window.length() >= 0.0)
}
