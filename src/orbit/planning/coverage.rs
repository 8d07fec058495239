//! What the planned footprints cover, on the globe. Each point of each request pays once.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use super::frame::Frame;
use super::{COVERAGE_TOLERANCE, ImagingRequest};
use crate::geometry::Polygon;
use crate::orbit::dynamics;
use crate::orbit::dynamics::{Cell, Footprint};
use crate::tower::optics::Vector;

/// The side of the cubes by which cells are looked up.
const BLOCK_METRES: f64 = 100_000.0;

/// One cell of one request.
pub(super) struct Account<'a> {
    pub wish: usize,
    pub cell: &'a Cell,
    /// Value a square metre.
    pub rate: f64,
    pub left: Cow<'a, [Polygon<Vector>]>,
    pub left_square_metres: f64,
    frames: Vec<Rc<Frame>>,
}

pub(super) struct CoverageLedger<'a> {
    pub imaging_requests: &'a [ImagingRequest],
    pub accounts: Vec<Account<'a>>,
    /// For each wish.
    accounts_of: Vec<Range<usize>>,
    coverage: Vec<f64>,
    reward: f64,
    blocks: BTreeMap<[i32; 3], Vec<usize>>,
    largest_radius: f64,
}

impl<'a> CoverageLedger<'a> {
    pub(super) fn new(imaging_requests: &'a [ImagingRequest]) -> Self {
        let (mut accounts, mut accounts_of, mut blocks) =
            (Vec::new(), Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for (wish, ImagingRequest { area, value, .. }) in imaging_requests.iter().enumerate() {
            accounts_of.push(accounts.len()..accounts.len() + area.cells.len());
            for cell in &area.cells {
                blocks
                    .entry(cell.centre.map(block))
                    .or_default()
                    .push(accounts.len());
                let (rate, left) = (
                    value / area.square_metres,
                    Cow::Borrowed(cell.pieces.as_slice()),
                );
                accounts.push(Account {
                    wish,
                    cell,
                    rate,
                    left,
                    left_square_metres: cell.square_metres,
                    frames: Vec::new(),
                });
            }
        }
        let coverage = imaging_requests
            .iter()
            .map(|wish| wish.area.coverage())
            .collect();
        let largest_radius = accounts
            .iter()
            .map(|account| account.cell.radius)
            .fold(0.0, f64::max);
        Self {
            imaging_requests,
            accounts,
            accounts_of,
            coverage,
            reward: 0.0,
            blocks,
            largest_radius,
        }
    }

    pub(super) fn reward(&self) -> f64 {
        self.reward.max(0.0)
    }

    pub(super) fn coverage(&self, wish: usize) -> f64 {
        self.coverage[wish].clamp(0.0, 1.0)
    }

    pub(super) fn accounts_of(&self, wish: usize) -> Range<usize> {
        self.accounts_of[wish].clone()
    }

    pub(super) fn is_met(&self, wish: usize) -> bool {
        self.coverage[wish] >= self.imaging_requests[wish].coverage - COVERAGE_TOLERANCE
    }

    /// What a cell still offers. That is nothing once its request has enough.
    pub(super) fn offer(&self, account: usize) -> f64 {
        let account = &self.accounts[account];
        if self.is_met(account.wish) {
            0.0
        } else {
            account.rate * account.left_square_metres
        }
    }

    /// The cells that may come within a distance of a point, in order.
    pub(super) fn near(&self, point: Vector, metres: f64) -> Vec<usize> {
        let reach = metres + self.largest_radius;
        let [xs, ys, zs] = point.map(|part| block(part - reach)..=block(part + reach));
        let rows = xs.flat_map(|x| {
            self.blocks
                .range([x, *ys.start(), i32::MIN]..=[x, *ys.end(), i32::MAX])
        });
        let inside = rows
            .filter(|(key, _)| zs.contains(&key[2]))
            .flat_map(|(_, accounts)| accounts.iter().copied());
        let is_near = |&index: &usize| {
            let cell = self.accounts[index].cell;
            dynamics::distance(cell.centre, point) <= metres + cell.radius
        };
        let mut near: Vec<usize> = inside.filter(is_near).collect();
        near.sort_unstable();
        near
    }

    /// The cells that a footprint lies on, each with the square metres of it that no other shows.
    pub(super) fn under(&self, footprint: &Footprint) -> Vec<(usize, f64)> {
        let sides = footprint.sides();
        let near = self.near(footprint.centre, footprint.radius()).into_iter();
        near.filter_map(|index| {
            let Account {
                cell,
                left,
                left_square_metres,
                frames,
                ..
            } = &self.accounts[index];
            let new = cell.shown(left, *left_square_metres, &sides);
            let lies_on = new > 0.0
                || (!frames.is_empty()
                    && cell.shown(&cell.pieces, cell.square_metres, &sides) > 0.0);
            lies_on.then_some((index, new))
        })
        .collect()
    }

    /// The requests that a frame serves, in order.
    pub(super) fn wishes_of(&self, frame: &Frame) -> Vec<usize> {
        let mut imaging_requests: Vec<usize> = frame
            .accounts
            .iter()
            .map(|&account| self.accounts[account].wish)
            .collect();
        imaging_requests.sort_unstable();
        imaging_requests.dedup();
        imaging_requests
    }

    /// Whether a frame would add to any request that is not yet met.
    pub(super) fn needs(&self, frame: &Frame) -> bool {
        frame.accounts.iter().any(|&index| {
            let Account {
                cell,
                left,
                left_square_metres,
                ..
            } = &self.accounts[index];
            self.offer(index) > 0.0 && cell.shown(left, *left_square_metres, &frame.sides) > 0.0
        })
    }

    pub(super) fn add(&mut self, frame: &Rc<Frame>) {
        for &index in &frame.accounts {
            let account = &mut self.accounts[index];
            account.frames.push(frame.clone());
            account.left = account.cell.cut(&account.left, &frame.sides).into();
            self.settle(index);
        }
    }

    pub(super) fn remove(&mut self, frame: &Rc<Frame>) {
        for &index in &frame.accounts {
            let Account {
                cell, left, frames, ..
            } = &mut self.accounts[index];
            frames.retain(|other| !Rc::ptr_eq(other, frame));
            let whole = Cow::Borrowed(cell.pieces.as_slice());
            *left = frames
                .iter()
                .fold(whole, |left, other| cell.cut(&left, &other.sides).into());
            self.settle(index);
        }
    }

    fn settle(&mut self, index: usize) {
        let account = &mut self.accounts[index];
        let left = dynamics::square_metres(&account.left);
        let gained = std::mem::replace(&mut account.left_square_metres, left) - left;
        self.reward += account.rate * gained;
        self.coverage[account.wish] +=
            gained / self.imaging_requests[account.wish].area.square_metres;
    }
}

fn block(metres: f64) -> i32 {
    (metres / BLOCK_METRES).floor() as i32
}
