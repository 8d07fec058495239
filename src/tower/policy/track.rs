//! A threat between its reports: where it has got to, whether it has only jittered, and how long it has been neglected.

use std::time::Duration;

use oapd_solver::Request;
use oapd_solver::internal::RequestExt;

use super::demand::{Claim, Demand, Moment, STAY, travelled};
use super::earnings::NOISE;
use super::patrol::Patrol;
use crate::geometry::{Rect, RectExt};
use crate::scene::after;
use crate::text::Time;

/// How often a scene is solved again while a threat in it moves, and else while it is patrolled.
const MOTION_PERIOD: Duration = Duration::from_millis(250);
const PATROL_PERIOD: Duration = Duration::from_millis(500);

#[derive(Debug, Default)]
pub(crate) struct Track {
    /// The last decision left a frame on it.
    pub framed: bool,
    /// Its bounds when a frame was put on it, or when it last went further than jitter explains.
    anchor: Option<Rect>,
    /// The last two times that it did go further, the earlier first.
    strayed: [Option<Time>; 2],
    patrol: Patrol,
}

impl Track {
    /// Adds its rectangles as they are now. They were at `parts` when it was `observed`.
    pub(crate) fn offer(
        &mut self,
        parts: &[Request],
        observed: Time,
        claim: Claim,
        moment: Moment,
        demand: &mut Demand,
    ) {
        let Moment { now, scene, .. } = moment;
        let shift = travelled(
            claim.velocity.unwrap_or_default(),
            (now - observed).as_seconds_f64(),
        );
        let parts = parts
            .iter()
            .map(|part| part.part(part.rect.shifted(shift), part.worth));
        let steadied = if claim.velocity.is_some() {
            demand.refresh_by(after(now, MOTION_PERIOD));
            self.anchor = None;
            demand.in_motion = true;
            None
        } else {
            self.steady(parts.clone(), moment)
        };
        if let Some(calm) = self.strayed[0]
            .map(|time| after(time, STAY))
            .filter(|&calm| now < calm)
        {
            demand.in_motion = true;
            demand.refresh_by(calm);
        }
        if scene.policy.patrol.is_some() {
            demand.refresh_by(after(now, PATROL_PERIOD));
        }
        let pieces = match scene.policy.patrol {
            Some(period) => self.patrol.weigh(parts, period, moment),
            None => parts.collect(),
        };
        for piece in pieces {
            let steady = steadied.map(|(bounds, anchor)| carried(&piece.rect, &bounds, &anchor));
            demand.add(piece, Claim { steady, ..claim }, scene);
        }
    }

    /// Its bounds and its anchor, if they differ only by jitter.
    fn steady(
        &mut self,
        parts: impl Iterator<Item = Request>,
        moment: Moment,
    ) -> Option<(Rect, Rect)> {
        let bounds = Rect::enclosing(parts.flat_map(|part| part.rect.corners()))?;
        let policy = &moment.scene.policy;
        // Two reports may err in opposite ways. A hysteresis of 0 asks for the best plan, whatever the reason.
        let band = if policy.hysteresis > 0.0 {
            2.0 * policy.jitter * (1.0 + NOISE)
        } else {
            0.0
        };
        let wrap = moment.scene.plane.wrap();
        let near = self
            .anchor
            .filter(|anchor| is_within_band(anchor, &bounds, band, wrap));
        if near != self.anchor {
            self.strayed = [self.strayed[1], Some(moment.now)];
        }
        let framed = std::mem::take(&mut self.framed);
        let anchor = *self
            .anchor
            .insert(near.filter(|_| framed).unwrap_or(bounds));
        (anchor != bounds).then_some((bounds, anchor))
    }
}

/// Where a part goes when the bounds round it are moved and stretched.
fn carried(part: &Rect, from: &Rect, to: &Rect) -> Rect {
    let across = to.width / from.width;
    let up = to.height / from.height;
    Rect::new(
        to.x + (part.x - from.x) * across,
        to.y + (part.y - from.y) * up,
        part.width * across,
        part.height * up,
    )
}

/// Whether two rectangles differ in place and size by no more than this share of the larger.
fn is_within_band(old: &Rect, new: &Rect, band: f64, wrap: Option<f64>) -> bool {
    let (x, y) = old.offset_to(new, wrap);
    let axes = [(x, old.width, new.width), (y, old.height, new.height)];
    axes.into_iter()
        .all(|(offset, old, new)| offset.abs().max((new - old).abs()) <= band * old.max(new))
}
