//! Where the satellites could look: their tracks cut into legs, and each leg's plane into sites near requests.

use std::collections::BTreeMap;

use super::coverage::CoverageLedger;
use super::ephemerides::{Ephemerides, Flight};
use super::pass_plane::{Plane, frame_size};
use super::{Budget, Obstacle};
use crate::geometry::{Rect, RectExt};
use crate::orbit::dynamics;
use crate::orbit::dynamics::{Ephemeris, STEP_SECONDS, Seconds, TimeWindow};
use crate::tower::optics::Vector;

/// Over this distance a track stays within about a degree of one heading.
const LEG_METRES: f64 = 1_500_000.0;
const MAX_LEG_SECONDS: f64 = 3600.0;
/// No low satellite sees a place for longer than this before or after passing it.
const SURROUNDING_SECONDS: f64 = 600.0;
/// A site is a whole number of frames wide: at least two, and at least this much.
const MIN_SITE_METRES: f64 = 30_000.0;
/// Far more than a leg has time for.
const MAX_SITES_A_LEG: usize = 2000;
/// Aiming this much inside the edge of the swath leaves a few seconds in which to take the picture.
const SWATH_SHARE: f64 = 0.998;
const BUDGET_SHARE: f64 = 0.5;

/// A stretch of one satellite's track.
pub(super) struct Leg<'a> {
    pub craft: usize,
    pub flight: &'a Flight<'a>,
    pub track: &'a Ephemeris,
    pub plane: Plane,
    span: TimeWindow,
    /// The values of y that are its own rather than a neighbour's.
    along: (f64, f64),
}

/// A patch of a leg's plane in which a frame could be centred.
pub(super) struct Site {
    pub leg: usize,
    pub reach: Rect,
    /// When the satellite passes it.
    pub time: Seconds,
    /// The cells that such a frame might serve.
    pub accounts: Vec<usize>,
}

pub(super) struct Opportunities<'a> {
    pub legs: Vec<Leg<'a>>,
    pub sites: Vec<Site>,
    /// For each cell of the ledger.
    pub sites_of: Vec<Vec<usize>>,
    /// For each satellite, in order of time.
    sites_by_craft: Vec<Vec<usize>>,
    /// For each wish, how far its most promising pass gets.
    pub obstacles: Vec<Obstacle>,
    pub is_complete: bool,
}

impl<'a> Opportunities<'a> {
    /// The soonest legs come first, so a short budget shortens the horizon.
    pub(super) fn new(sky: &'a Ephemerides<'a>, ledger: &CoverageLedger, budget: Budget) -> Self {
        let mut legs: Vec<Leg> = (0..sky.flights.len())
            .flat_map(|craft| legs(sky, craft))
            .collect();
        legs.sort_by(|a, b| a.span.start.total_cmp(&b.span.start));
        let least = if legs.is_empty() {
            Obstacle::NoSatellite
        } else {
            Obstacle::OutOfReach
        };
        let (mut obstacles, mut sites, mut is_complete) =
            (vec![least; ledger.imaging_requests.len()], Vec::new(), true);
        for (index, leg) in legs.iter().enumerate() {
            if budget(ledger.reward()) > BUDGET_SHARE {
                is_complete = false;
                break;
            }
            sites.extend(leg.sites(index, ledger, &mut obstacles));
        }
        sites.sort_by(|a, b| a.time.total_cmp(&b.time));
        let (mut sites_of, mut sites_by_craft) = (
            vec![Vec::new(); ledger.accounts.len()],
            vec![Vec::new(); sky.flights.len()],
        );
        for (index, site) in sites.iter().enumerate() {
            site.accounts
                .iter()
                .for_each(|&account| sites_of[account].push(index));
            sites_by_craft[legs[site.leg].craft].push(index);
        }
        Self {
            legs,
            sites,
            sites_of,
            sites_by_craft,
            obstacles,
            is_complete,
        }
    }

    pub(super) fn leg_of(&self, site: usize) -> &Leg<'a> {
        &self.legs[self.sites[site].leg]
    }

    /// The sites that a satellite passes in a span.
    pub(super) fn sites_during(&self, craft: usize, span: TimeWindow) -> &[usize] {
        let sites = &self.sites_by_craft[craft];
        let before = |time| sites.partition_point(|&site| self.sites[site].time < time);
        &sites[before(span.start)..before(span.end)]
    }

    /// The most that one frame on a site could add.
    pub(super) fn bound(&self, site: usize, ledger: &CoverageLedger) -> f64 {
        bound(&self.sites[site], self.leg_of(site), ledger)
    }
}

fn bound(site: &Site, leg: &Leg, ledger: &CoverageLedger) -> f64 {
    let frame_square_metres = leg.flight.satellite.frame_width * leg.flight.satellite.frame_height;
    let by_wish = site
        .accounts
        .chunk_by(|&a, &b| ledger.accounts[a].wish == ledger.accounts[b].wish);
    let offer = |cells: &[usize]| {
        cells
            .iter()
            .map(|&cell| ledger.offer(cell))
            .sum::<f64>()
            .min(ledger.accounts[cells[0]].rate * frame_square_metres)
    };
    by_wish.map(offer).sum()
}

fn legs<'a>(sky: &'a Ephemerides<'a>, craft: usize) -> Vec<Leg<'a>> {
    let (Some(track), horizon) = (sky.working_track(craft), sky.brief.span) else {
        return Vec::new();
    };
    let below = |time| dynamics::ground_under(track.at(time).position);
    let (mut legs, mut start) = (Vec::new(), horizon.start);
    while start < horizon.end {
        let mut end = start;
        while end < horizon.end
            && end - start < MAX_LEG_SECONDS
            && dynamics::distance(below(start), below(end)) < LEG_METRES
        {
            end = (end + STEP_SECONDS).min(horizon.end);
        }
        let span = TimeWindow::new(start, end);
        let plane = Plane::under(&track.at(span.middle()));
        // A satellite that hardly moves has no neighbouring legs to leave the ground ahead and behind to.
        let has_neighbour =
            |time| span.length() < MAX_LEG_SECONDS && horizon.start < time && time < horizon.end;
        let edge = |time, open: f64| {
            if has_neighbour(time) {
                plane.point(below(time)).1
            } else {
                open
            }
        };
        legs.push(Leg {
            craft,
            flight: &sky.flights[craft],
            track,
            plane,
            span,
            along: (edge(start, f64::MIN), edge(end, f64::MAX)),
        });
        start = end;
    }
    legs
}

impl Leg<'_> {
    /// Every time at which its ground may be in view.
    pub(super) fn surroundings(&self) -> TimeWindow {
        self.span.widened(SURROUNDING_SECONDS)
    }

    /// The part of a rectangle on the plane that is within the off-nadir limit, and when the satellite passes it.
    pub(super) fn within_swath(&self, rect: &Rect) -> Option<(Rect, Seconds)> {
        let middle = self.plane.ground(rect.centre());
        let time = self.track.nearest_to(middle, self.surroundings());
        let position = self.track.at(time).position;
        let half = SWATH_SHARE
            * dynamics::ground_reach(position, middle, self.flight.satellite.max_off_nadir - 0.02);
        let swath = Rect::new(
            self.plane.point(position).0 - half,
            rect.y,
            2.0 * half,
            rect.height,
        );
        Some((rect.intersection(&swath)?, time))
    }

    fn sites(
        &self,
        index: usize,
        ledger: &CoverageLedger,
        obstacles: &mut [Obstacle],
    ) -> Vec<Site> {
        let (width, height) = frame_size(self.flight.satellite);
        let side = |frame: f64| frame * (MIN_SITE_METRES / frame).ceil().max(2.0);
        let (site_width, site_height) = (side(width), side(height));
        let mut grid = BTreeMap::<(i32, i32), Vec<usize>>::new();
        for account in self
            .cells_near(ledger, site_height)
            .into_iter()
            .filter(|&account| ledger.offer(account) > 0.0)
        {
            let (cell, wish) = (ledger.accounts[account].cell, ledger.accounts[account].wish);
            let (x, y) = self.plane.point(cell.centre);
            let covering = |at: f64, frame: f64, site: f64| {
                let margin = cell.radius + frame / 2.0;
                ((at - margin) / site).floor() as i32..=((at + margin) / site).floor() as i32
            };
            let is_own = |&row: &i32| {
                f64::from(row + 1) * site_height > self.along.0
                    && f64::from(row) * site_height < self.along.1
            };
            let mut rows = covering(y, height, site_height).filter(is_own).peekable();
            let obstacle = if rows.peek().is_some() {
                self.obstacle(ledger, account)
            } else {
                Obstacle::OutOfReach
            };
            obstacles[wish] = obstacles[wish].max(obstacle);
            for row in rows.filter(|_| obstacle == Obstacle::Crowded) {
                covering(x, width, site_width)
                    .for_each(|column| grid.entry((row, column)).or_default().push(account));
            }
        }
        let sites = grid.into_iter().filter_map(|((row, column), accounts)| {
            let whole = Rect::new(
                f64::from(column) * site_width,
                f64::from(row) * site_height,
                site_width,
                site_height,
            );
            self.within_swath(&whole).map(|(reach, time)| Site {
                leg: index,
                reach,
                time,
                accounts,
            })
        });
        let mut sites: Vec<(f64, Site)> = sites
            .map(|site| (bound(&site, self, ledger), site))
            .collect();
        sites.sort_by(|a, b| b.0.total_cmp(&a.0));
        sites
            .into_iter()
            .take(MAX_SITES_A_LEG)
            .map(|(_, site)| site)
            .collect()
    }

    fn cells_near(&self, ledger: &CoverageLedger, site_height: f64) -> Vec<usize> {
        let satellite = self.flight.satellite;
        let [start, middle, end] = [self.span.start, self.span.middle(), self.span.end]
            .map(|time| self.track.at(time).position);
        let centre = dynamics::ground_under(middle);
        let farthest = |position: Vector| {
            dynamics::distance(dynamics::ground_under(position), centre)
                + dynamics::ground_reach(position, centre, satellite.max_off_nadir)
        };
        ledger.near(
            centre,
            farthest(start).max(farthest(end)) + satellite.frame_width.max(site_height),
        )
    }

    /// Why this leg cannot serve a cell, or else that only other requests could keep it from doing so.
    fn obstacle(&self, ledger: &CoverageLedger, account: usize) -> Obstacle {
        let (cell, wish) = (
            ledger.accounts[account].cell,
            &ledger.imaging_requests[ledger.accounts[account].wish],
        );
        let satellite = self.flight.satellite;
        let time = self.track.nearest_to(cell.centre, self.surroundings());
        let state = self.track.at(time);
        let leeway = cell.radius + satellite.frame_width / 2.0;
        let aside = (dynamics::distance(dynamics::ground_under(state.position), cell.centre)
            - leeway)
            .max(0.0);
        // While some frame over the cell could be within this angle of nadir.
        let in_view = |off_nadir: f64| {
            let reach = dynamics::ground_reach(state.position, cell.centre, off_nadir);
            let ahead =
                (reach.powi(2) - aside.powi(2)).sqrt() + cell.radius + satellite.frame_height / 2.0;
            let speed = dynamics::length(state.velocity) * dynamics::length(cell.centre)
                / dynamics::length(state.position);
            TimeWindow::new(time, time)
                .widened(ahead / speed)
                .overlap(self.surroundings())
                .filter(|_| reach >= aside)
        };
        let Some(pass) = in_view(satellite.max_off_nadir) else {
            return Obstacle::OutOfReach;
        };
        let Some(pass) = pass.overlap(wish.window) else {
            return Obstacle::OutsideWindow;
        };
        let suns = [pass.start, pass.end].map(|time| dynamics::sun_elevation(time, cell.centre));
        let sun_leeway = (leeway / dynamics::length(cell.centre)).to_degrees();
        let is_lit = |viewing: &super::Viewing| {
            suns.iter()
                .any(|&sun| viewing.sun_elevation.admit(sun, -sun_leeway))
        };
        if !is_lit(&satellite.viewing()) {
            return Obstacle::Dark;
        }
        let steep = wish
            .viewing
            .off_nadir
            .most
            .map_or(Some(pass), |most| in_view(most.min(90.0))?.overlap(pass));
        let is_possible = wish
            .viewing
            .off_nadir
            .least
            .is_none_or(|least| least < satellite.max_off_nadir);
        let Some(pass) = steep.filter(|_| is_possible && is_lit(&wish.viewing)) else {
            return Obstacle::Filtered;
        };
        match self.flight.open.and_then(|open| open.overlap(pass)) {
            None => Obstacle::NoUplink,
            Some(pass)
                if self.flight.stores
                    && self.flight.contact_after(pass.start) == self.flight.contacts.len() =>
            {
                Obstacle::NoDownlink
            }
            Some(_) => Obstacle::Crowded,
        }
    }
}
