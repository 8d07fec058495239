//! How deeply discs cover the region, found exactly by walking every edge and every circle.
//!
//! A part that too few discs cover either reaches an edge or is fenced in by circles, so the walks miss none.

use std::f64::consts::{PI, TAU};

use glam::DVec2;

use super::plan::Disc;
use super::plane::between;
use super::region::{Edge, Region};

/// An interval of an edge, in shares of it, or of a circle, in radians, that nothing crosses.
#[derive(Clone, Copy)]
pub(super) struct Interval {
    pub from: f64,
    pub to: f64,
    /// How many discs cover it. A circle's own disc does not count.
    pub depth: usize,
    /// Neither of the intervales beside it is shallower.
    pub is_local_minimum: bool,
}

impl Interval {
    pub(super) fn midpoint(&self) -> f64 {
        self.from.midpoint(self.to)
    }
}

pub(super) struct Arrangement<'a> {
    region: &'a Region,
    pub discs: Vec<Disc>,
    west_to_east: Vec<usize>,
    widest: f64,
    /// Where the depth changes along the present walk, and by how much.
    events: Vec<(f64, isize)>,
    /// The work done so far, in rough nanoseconds.
    pub work: usize,
}

impl<'a> Arrangement<'a> {
    /// The arrangement of `discs`, with every radius grown by `margin`.
    pub(super) fn new(region: &'a Region, discs: &[Disc], margin: f64) -> Self {
        let discs: Vec<Disc> = discs
            .iter()
            .map(|&disc| Disc {
                radius: disc.radius + margin,
                ..disc
            })
            .collect();
        let mut west_to_east: Vec<usize> = (0..discs.len()).collect();
        west_to_east.sort_unstable_by(|&a, &b| discs[a].centre.x.total_cmp(&discs[b].centre.x));
        let widest = discs.iter().map(|disc| disc.radius).fold(0.0, f64::max);
        Self {
            region,
            discs,
            west_to_east,
            widest,
            events: Vec::new(),
            work: 0,
        }
    }

    /// The ranks, from the west, of the discs that may reach between two values of x.
    fn ranks_near(&self, west: f64, east: f64) -> std::ops::Range<usize> {
        self.rank(west - self.widest)..self.rank((east + self.widest).next_up())
    }

    /// How many centres lie west of `x`.
    fn rank(&self, x: f64) -> usize {
        self.west_to_east
            .partition_point(|&index| self.discs[index].centre.x < x)
    }

    /// The discs that hold a point by more than `margin`, in the order given.
    pub(super) fn discs_containing(&self, point: DVec2, margin: f64) -> Vec<usize> {
        let mut found = self.west_to_east[self.ranks_near(point.x, point.x)].to_vec();
        found.retain(|&index| {
            self.discs[index].centre.distance(point) <= self.discs[index].radius - margin
        });
        found.sort_unstable();
        found
    }

    pub(super) fn walk_edge(&mut self, edge: Edge, visit: impl FnMut(Interval)) {
        let mut depth = 0;
        for rank in self.ranks_near(edge[0].x.min(edge[1].x), edge[0].x.max(edge[1].x)) {
            self.work += 10;
            let Some([enter, leave]) = chord(edge, &self.discs[self.west_to_east[rank]]) else {
                continue;
            };
            if enter < 1.0 && leave > 0.0 {
                depth += isize::from(enter <= 0.0);
                for (share, change) in [(enter, 1), (leave, -1)] {
                    if 0.0 < share && share < 1.0 {
                        self.events.push((share, change));
                    }
                }
            }
        }
        self.sweep(1.0, depth, visit);
    }

    /// Visits the arcs of one circle, each of which is wholly inside the region or wholly outside it.
    pub(super) fn walk_circle(&mut self, index: usize, visit: impl FnMut(Interval)) {
        let own = self.discs[index];
        let mut depth = 0;
        let near = self.ranks_near(own.centre.x - own.radius, own.centre.x + own.radius);
        self.work += 4 * near.len() + 10 * self.region.outline().len();
        for &other_index in self.west_to_east[near]
            .iter()
            .filter(|&&other| other != index)
        {
            let other = self.discs[other_index];
            let offset = other.centre - own.centre;
            let separation = other.centre.distance(own.centre);
            if separation <= (other.radius - own.radius).abs() {
                // Of two equal discs in one place, the later counts as the larger.
                depth += isize::from((other.radius, other_index) > (own.radius, index));
            } else if separation < own.radius + other.radius {
                let reach = (separation
                    + (own.radius - other.radius) * (own.radius + other.radius) / separation)
                    / 2.0;
                let bearing = offset.to_angle();
                let half_angle = (reach / own.radius).clamp(-1.0, 1.0).acos();
                let enter = if bearing < half_angle {
                    bearing - half_angle + TAU
                } else {
                    bearing - half_angle
                };
                let wraps = enter + 2.0 * half_angle > TAU;
                depth += isize::from(wraps);
                self.events.extend([
                    (enter, 1),
                    (enter + 2.0 * half_angle - if wraps { TAU } else { 0.0 }, -1),
                ]);
            }
        }
        for &edge in self.region.outline() {
            for share in chord(edge, &own)
                .into_iter()
                .flatten()
                .filter(|share| (-1e-9..=1.0 + 1e-9).contains(share))
            {
                let inward = own.centre - between(edge[0], edge[1], share);
                self.events.push((inward.to_angle() + PI, 0));
            }
        }
        self.sweep(TAU, depth, visit);
    }

    fn sweep(&mut self, end: f64, mut depth: isize, mut visit: impl FnMut(Interval)) {
        self.work += 50 + 60 * self.events.len();
        self.events.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut from = 0.0;
        let mut last_change = 0;
        for (to, change) in self.events.drain(..).chain([(end, 0)]) {
            if to > from {
                visit(Interval {
                    from,
                    to,
                    depth: depth.max(0) as usize,
                    is_local_minimum: last_change <= 0 && change >= 0,
                });
            }
            from = to;
            last_change = change;
            depth += change;
        }
    }

    /// How many walks there are: one an edge, and one a circle unless the region has no area.
    pub(super) fn walk_count(&self) -> usize {
        self.region.edges.len()
            + if self.region.area > 0.0 {
                self.discs.len()
            } else {
                0
            }
    }

    /// The middle of each interval of one walk that is wanted and in the region.
    pub(super) fn midpoints(
        &mut self,
        walk: usize,
        is_wanted: impl Fn(&Interval) -> bool,
    ) -> Vec<DVec2> {
        let region = self.region;
        let mut points = Vec::new();
        if let Some(&[from, to]) = region.edges.get(walk) {
            self.walk_edge([from, to], |interval| {
                if is_wanted(&interval) {
                    points.push(between(from, to, interval.midpoint()));
                }
            });
            return points;
        }
        let index = walk - region.edges.len();
        let Disc { centre, radius, .. } = self.discs[index];
        self.walk_circle(index, |interval| {
            if is_wanted(&interval) {
                points.push(centre + radius * DVec2::from_angle(interval.midpoint()));
            }
        });
        self.work += 3 * points.len() * region.outline().len();
        points.retain(|&point| region.contains(point));
        points
    }
}

/// Points of the region that fewer than `times` discs cover. There are none exactly if it is all covered.
pub(super) fn gaps(region: &Region, discs: &[Disc], times: usize) -> Vec<DVec2> {
    let mut arrangement = Arrangement::new(region, discs, region.slack);
    (0..arrangement.walk_count())
        .flat_map(|walk| arrangement.midpoints(walk, |interval| interval.depth < times))
        .collect()
}

/// The shares of an edge at which its line enters and leaves a disc.
fn chord([from, to]: Edge, disc: &Disc) -> Option<[f64; 2]> {
    let along = to - from;
    let offset = disc.centre - from;
    let length_squared = along.length_squared();
    if length_squared == 0.0 {
        return (from.distance(disc.centre) <= disc.radius).then_some([-1.0, 2.0]);
    }
    let discriminant = disc.radius * disc.radius * length_squared - along.perp_dot(offset).powi(2);
    (discriminant > 0.0).then(|| {
        [-1.0, 1.0].map(|sign| (along.dot(offset) + sign * discriminant.sqrt()) / length_squared)
    })
}
