//! The fewest candidate discs that cover the ground.
//!
//! The circles cut the ground into cells, and covering the shallowest cells covers all. Those are the rows of a set
//! cover. Where they are too many to list, each proposed cover's own gaps become rows instead.

use std::mem::take;

use super::arrangement::{Arrangement, gaps};
use super::cover;
use super::cover::{Cover, Row};
use super::plan::{Disc, Plan, Status};
use super::plane::{distance, downhill};
use super::region::Region;
use super::work_meter::{Step, Watch};
use crate::geometry::Point;

/// The most entries, over all rows, that are listed before the search.
const MAX_LISTED_ENTRIES: usize = 4_000_000;
/// Otherwise the search starts from about this many of the candidates' centres.
const SEED_ROWS: usize = 1000;

struct Rows<'a> {
    arrangement: Arrangement<'a>,
    slack: f64,
    /// A point that no candidate covers.
    witness: Option<Point>,
}

impl Rows<'_> {
    fn at(&mut self, point: Point) -> Row {
        // The point may be on a circle, and stands for the ground just outside it.
        let row = self.arrangement.holding(point, self.slack / 4.0);
        self.witness = self.witness.or(row.is_empty().then_some(point));
        row.into_iter().map(|column| column as u32).collect()
    }

    /// Empty if there are too many.
    fn shallowest(&mut self, watch: &mut Watch) -> Step<Vec<Row>> {
        let (mut rows, mut entries) = (Vec::new(), 0);
        for walk in 0..self.arrangement.walks() {
            for point in self.arrangement.middles(walk, |stretch| stretch.is_dip) {
                let row = self.at(point);
                entries += row.len();
                self.arrangement.work += 60 * row.len();
                rows.push(row);
            }
            watch.spend(take(&mut self.arrangement.work))?;
            if entries > MAX_LISTED_ENTRIES {
                return Ok(Vec::new());
            }
        }
        Ok(rows)
    }
}

/// Every cover that this returns has passed [`gaps`].
pub(crate) fn solve(terrain: &Region, candidates: &[Disc], watch: &mut Watch) -> Plan {
    let discs = |chosen: &[usize]| -> Vec<Disc> {
        chosen
            .iter()
            .map(|&index| Disc {
                source: Some(index),
                ..candidates[index]
            })
            .collect()
    };
    let arrangement = Arrangement::new(terrain, candidates, terrain.slack);
    let mut rows = Rows {
        arrangement,
        slack: terrain.slack,
        witness: None,
    };
    let mut listed = rows.shallowest(watch).unwrap_or_default();
    if listed.is_empty() {
        let centres = candidates
            .iter()
            .step_by(candidates.len() / SEED_ROWS + 1)
            .map(|disc| disc.centre);
        listed = centres
            .filter(|&centre| terrain.contains(centre))
            .map(|centre| rows.at(centre))
            .collect();
    }
    let cover = Cover::new(vec![1.0; candidates.len()], listed);
    let mut missed = |chosen: &[usize]| {
        gaps(terrain, &discs(chosen), 1)
            .into_iter()
            .map(|gap| rows.at(gap))
            .collect()
    };
    let outcome = cover::solve(cover, &mut missed, watch);
    match outcome.chosen {
        Some(chosen) => Plan::covering(
            discs(&chosen),
            chosen.len() as f64,
            outcome.bound,
            Status::Deadline,
        ),
        None => Plan::failing(
            Status::Infeasible,
            rows.witness
                .map(|witness| deepest(terrain, candidates, witness)),
        ),
    }
}

/// Moves an uncovered point away from the discs, so that nobody has to trust its last digits.
fn deepest(terrain: &Region, discs: &[Disc], start: Point) -> Point {
    let cover = |point| {
        discs
            .iter()
            .map(|disc| disc.radius - distance(disc.centre, point))
            .fold(f64::MIN, f64::max)
    };
    let mut point = start;
    for share in [1e-5, 1e-2] {
        let stride = share * (terrain.bounds.width + terrain.bounds.height);
        point = downhill(point, stride, |point| cover(terrain.nearest(point)));
    }
    terrain.nearest(point)
}
