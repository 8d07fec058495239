//! Frames placed by the solver on a pass's plane: each slot is a camera, and the swath is its reach.

use std::rc::Rc;

use oapd_solver::internal::{RequestExt, solver_with_gap};
use oapd_solver::{self as solver, Camera, FrameSize, Problem, Request, Solver, Worth};

use super::coverage::{Account, CoverageLedger};
use super::frame::{Frame, Offer, appraise};
use super::opportunities::{Leg, Site};
use super::pass_plane::frame_size;
use crate::geometry::{Point, Polygon, Rect, RectExt, clip, patches};
use crate::tower::optics;

const GAP: f64 = 0.005;
/// The solver is asked whether to stop about every 20 microseconds. Counting keeps plans reproducible.
const MAX_CHECKS: u32 = 200;
/// The most rectangles that one request is cut into on one site.
const MAX_PATCHES: usize = 10;
/// How often a site is solved again without the requests whose limits its frame did not keep.
const MAX_ROUNDS: usize = 3;
/// How many states of its ground a site remembers the answer for.
const MEMORY: usize = 4;

pub(super) struct Placer {
    solver: Solver,
    /// For each site, the newest first: a fingerprint of what was left there, and the offers for it.
    answers: Vec<Vec<(f64, Vec<Offer>)>>,
}

impl Placer {
    pub(super) fn new(sites: usize) -> Self {
        Self {
            solver: solver_with_gap(GAP),
            answers: vec![Vec::new(); sites],
        }
    }

    /// A frame like the site's best, to learn cheaply whether there is any time for one.
    pub(super) fn probe(
        &self,
        index: usize,
        site: &Site,
        leg: &Leg,
        ledger: &CoverageLedger,
    ) -> Option<Rc<Frame>> {
        if let Some(offer) = self.answers[index]
            .first()
            .and_then(|(_, offers)| offers.last())
        {
            return Some(offer.frame.clone());
        }
        let richest = site
            .accounts
            .iter()
            .max_by(|&&a, &&b| ledger.offer(a).total_cmp(&ledger.offer(b)))?;
        let centre = nearest_in(
            &site.reach,
            leg.plane.point(ledger.accounts[*richest].cell.centre),
        );
        Frame::bare(leg, leg.plane.footprint(centre, leg.flight.satellite)).map(Rc::new)
    }

    /// The best frames for what is left on a site, the best first.
    pub(super) fn offers(
        &mut self,
        index: usize,
        site: &Site,
        leg: &Leg,
        ledger: &CoverageLedger,
    ) -> Vec<Offer> {
        let weighted = site
            .accounts
            .iter()
            .map(|&account| ledger.offer(account) * (1.0 + (account % 61) as f64 / 61.0));
        let fingerprint: f64 = weighted.sum();
        let known = self.answers[index]
            .iter()
            .position(|(seen, _)| (seen - fingerprint).abs() <= 1e-12 * fingerprint);
        let offers = match known {
            Some(known) => self.answers[index].remove(known).1,
            None => self.solve_site(site, leg, ledger),
        };
        self.answers[index].truncate(MEMORY - 1);
        self.answers[index].insert(0, (fingerprint, offers.clone()));
        offers
    }

    fn solve_site(&mut self, site: &Site, leg: &Leg, ledger: &CoverageLedger) -> Vec<Offer> {
        let (mut accounts, mut offers) = (site.accounts.clone(), Vec::new());
        let mut consider = |centre| {
            let appraisal = appraise(
                ledger,
                leg,
                leg.plane.footprint(centre, leg.flight.satellite),
            );
            offers.extend(appraisal.offers);
            appraisal.refused
        };
        for _ in 0..MAX_ROUNDS {
            let Some(&centre) = self
                .place(leg, ledger, &accounts, &[site.reach], &[])
                .first()
            else {
                break;
            };
            let refused = consider(centre);
            let Some(&best) = accounts
                .iter()
                .find(|&&account| refused.first() == Some(&ledger.accounts[account].wish))
            else {
                break;
            };
            // Limits hold at the centre of a frame, so one moved over it or nearer to the track may yet keep them.
            let (x, y) = leg.plane.point(ledger.accounts[best].cell.centre);
            let slack = (frame_size(leg.flight.satellite).0 / 2.0
                - ledger.accounts[best].cell.radius)
                .max(0.0);
            for x in [x, x - slack.min(x.abs()).copysign(x)] {
                consider(nearest_in(&site.reach, (x, y)));
            }
            accounts.retain(|&account| !refused.contains(&ledger.accounts[account].wish));
        }
        offers.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        offers
    }

    /// The centres of frames placed together, at most one in each reach, starting from the `previous` centres.
    pub(super) fn place(
        &mut self,
        leg: &Leg,
        ledger: &CoverageLedger,
        accounts: &[usize],
        reaches: &[Rect],
        previous: &[Point],
    ) -> Vec<Point> {
        let (width, height) = frame_size(leg.flight.satellite);
        let Some(all) = Rect::enclosing(reaches.iter().flat_map(Rect::corners)) else {
            return Vec::new();
        };
        let view = Rect::new(
            all.x - width / 2.0,
            all.y - height / 2.0,
            all.width + width,
            all.height + height,
        );
        let requests = rectangles(leg, ledger, accounts, &view);
        let Some(ground) =
            Rect::enclosing(requests.iter().flat_map(|request| request.rect.corners()))
        else {
            return Vec::new();
        };
        if reaches.len() == 1 && ground.width <= width && ground.height <= height {
            return vec![nearest_in(&all, ground.centre())];
        }
        let cameras = reaches.iter().enumerate().map(|(slot, &reach)| {
            let mut camera = Camera::new(slot.to_string(), vec![FrameSize::new(width, height)]);
            camera.reach = Some(vec![reach]);
            camera
        });
        let frame = |(slot, &(x, y)): (usize, &Point)| {
            solver::Frame::new(
                slot.to_string(),
                Rect::new(x - width / 2.0, y - height / 2.0, width, height),
                None,
            )
        };
        self.solver.forget();
        self.solver
            .start_from(&previous.iter().enumerate().map(frame).collect::<Vec<_>>());
        let mut checks = 0..MAX_CHECKS;
        let solution = self
            .solver
            .solve(&Problem::new(requests, cameras.collect()), |_| {
                checks.next().is_none()
            });
        solution
            .iter()
            .flat_map(|solution| &solution.frames)
            .map(|frame| frame.rect.centre())
            .collect()
    }
}

fn nearest_in(rect: &Rect, (x, y): Point) -> Point {
    (x.clamp(rect.x, rect.right()), y.clamp(rect.y, rect.top()))
}

/// What is left of these cells within a view of the plane, cut into rectangles.
fn rectangles(leg: &Leg, ledger: &CoverageLedger, accounts: &[usize], view: &Rect) -> Vec<Request> {
    let (width, height) = frame_size(leg.flight.satellite);
    let mut requests = Vec::new();
    for cells in accounts.chunk_by(|&a, &b| ledger.accounts[a].wish == ledger.accounts[b].wish) {
        let open = || {
            cells
                .iter()
                .filter(|&&cell| ledger.offer(cell) > 0.0)
                .map(|&cell| &ledger.accounts[cell])
        };
        let corners = open()
            .flat_map(|account| account.left.iter())
            .flat_map(|piece| &piece[0]);
        let Some(bounds) = Rect::enclosing(corners.map(|&corner| leg.plane.point(corner))) else {
            continue;
        };
        let rate = ledger.accounts[cells[0]].rate;
        if bounds.width <= width / 2.0 && bounds.height <= height / 2.0 {
            // A small request is wanted whole, so the box round it stands for it.
            let value = rate
                * open()
                    .map(|account| account.left_square_metres)
                    .sum::<f64>();
            requests.extend(
                bounds
                    .intersection(view)
                    .map(|rect| Request::new(rect, Worth::Rate(value / bounds.area()))),
            );
            continue;
        }
        let polygons: Vec<Polygon<Point>> = open()
            .flat_map(|account| on_plane(account, leg, view))
            .collect();
        requests.extend(patches(&polygons, MAX_PATCHES).into_iter().map(|patch| {
            // Rounded, so that even ground is a tie, which the solver breaks by leaving a tidy remainder.
            let filled = (patch.area / patch.rect.area() * 20.0).ceil() / 20.0;
            Request::new(patch.rect, Worth::Rate(rate * filled.min(1.0))).into_swept()
        }));
    }
    requests.retain(|request| request.validate(None).is_ok());
    requests
}

fn on_plane(account: &Account, leg: &Leg, view: &Rect) -> Vec<Polygon<Point>> {
    let ring = |ring: &Vec<optics::Vector>| {
        let ring: Vec<[f64; 2]> = ring
            .iter()
            .map(|&corner| leg.plane.point(corner).into())
            .collect();
        let across = clip(&clip(&ring, |[x, _]| x - view.x), |[x, _]| view.right() - x);
        clip(&clip(&across, |[_, y]| y - view.y), |[_, y]| view.top() - y)
            .into_iter()
            .map(Point::from)
            .collect()
    };
    account
        .left
        .iter()
        .map(|piece| piece.iter().map(ring).collect())
        .collect()
}
