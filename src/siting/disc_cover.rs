//! The fewest candidate discs that cover the region.
//!
//! The circles cut the region into cells, and covering the shallowest cells covers all. Those are the rows of a set
//! cover. Where they are too many to list, each proposed cover's own gaps become rows instead.

use std::mem::take;

use glam::DVec2;

use super::arrangement::{Arrangement, gaps};
use super::cover;
use super::cover::problem::{Prover, Row, SetCover};
use super::minimise::pattern_search;
use super::plan::{Disc, Plan, Status};
use super::region::Region;
use super::work_meter::{Step, WorkMeter};

/// The most entries, over all rows, that are listed before the search.
const MAX_LISTED_ENTRIES: usize = 4_000_000;
/// Otherwise the search starts from about this many of the candidates' centres.
const SEED_ROWS: usize = 1000;

struct RowSource<'a> {
    arrangement: Arrangement<'a>,
    slack: f64,
    /// A point that no candidate covers.
    witness: Option<DVec2>,
}

impl RowSource<'_> {
    fn at(&mut self, point: DVec2) -> Row {
        // The point may be on a circle, and stands for the cell just outside it.
        let row = self.arrangement.discs_containing(point, self.slack / 4.0);
        if row.is_empty() {
            self.witness.get_or_insert(point);
        }
        row.into_iter().map(|column| column as u32).collect()
    }

    /// The rows of the shallowest cells, or none if there are too many.
    fn shallowest(&mut self, meter: &mut WorkMeter) -> Step<Vec<Row>> {
        let mut rows = Vec::new();
        let mut entries = 0;
        for walk in 0..self.arrangement.walk_count() {
            for point in self
                .arrangement
                .midpoints(walk, |interval| interval.is_local_minimum)
            {
                let row = self.at(point);
                entries += row.len();
                self.arrangement.work += 60 * row.len();
                rows.push(row);
            }
            meter.spend(take(&mut self.arrangement.work))?;
            if entries > MAX_LISTED_ENTRIES {
                return Ok(Vec::new());
            }
        }
        Ok(rows)
    }
}

/// Every cover that this returns has passed [`gaps`].
pub(crate) fn solve(
    region: &Region,
    candidates: &[Disc],
    meter: &mut WorkMeter,
    prover: Option<Prover>,
) -> Plan {
    let arrangement = Arrangement::new(region, candidates, region.slack);
    let mut rows = RowSource {
        arrangement,
        slack: region.slack,
        witness: None,
    };
    let mut listed = rows.shallowest(meter).unwrap_or_default();
    if listed.is_empty() {
        let centres = candidates
            .iter()
            .step_by(candidates.len() / SEED_ROWS + 1)
            .map(|disc| disc.centre);
        listed = centres
            .filter(|&centre| region.contains(centre))
            .map(|centre| rows.at(centre))
            .collect();
    }
    let cover = SetCover::new(vec![1.0; candidates.len()], listed);
    let mut missed = |chosen: &[usize]| {
        gaps(region, &chosen_discs(candidates, chosen), 1)
            .into_iter()
            .map(|gap| rows.at(gap))
            .collect()
    };
    let solution = cover::solve(cover, &mut missed, meter, prover);
    match solution.chosen {
        Some(chosen) => Plan::covering(
            chosen_discs(candidates, &chosen),
            chosen.len() as f64,
            solution.bound,
            Status::Deadline,
        ),
        None => Plan::failing(
            Status::Infeasible,
            rows.witness
                .map(|witness| clearest_witness(region, candidates, witness)),
        ),
    }
}

/// Moves an uncovered point away from the discs, so that nobody has to trust its last digits.
fn clearest_witness(region: &Region, discs: &[Disc], start: DVec2) -> DVec2 {
    let mut point = start;
    for share in [1e-5, 1e-2] {
        let stride = share * (region.bounds.width + region.bounds.height);
        point = pattern_search(point, stride, |point| {
            depth_inside(discs, region.nearest(point))
        });
    }
    region.nearest(point)
}

fn chosen_discs(candidates: &[Disc], chosen: &[usize]) -> Vec<Disc> {
    chosen
        .iter()
        .map(|&index| Disc {
            source: Some(index),
            ..candidates[index]
        })
        .collect()
}

/// How far inside some disc a point lies. It is negative outside them all.
fn depth_inside(discs: &[Disc], point: DVec2) -> f64 {
    discs
        .iter()
        .map(|disc| disc.radius - disc.centre.distance(point))
        .fold(f64::MIN, f64::max)
}
