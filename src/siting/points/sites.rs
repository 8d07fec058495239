//! Exact for given sites: a set cover whose columns are a site with the radius that just reaches a point.

use super::growth;
use super::problem::{Greedy, Problem, cheaper_of};
use crate::geometry::Point;
use crate::siting::cover;
use crate::siting::cover::{Prover, Row, SetCover};
use crate::siting::plan::{Disc, Plan, Status, is_proven};
use crate::siting::work_meter::{Step, WorkMeter};

/// With more entries than this over all rows, the greedy cover is the answer.
const MAX_ENTRIES: usize = 30_000_000;
/// With more points times sites than this, greedy growth in the plane would overrun a budget.
const MAX_GROWTH_PAIRS: usize = 2_000_000;

pub(super) fn solve(
    problem: &Problem,
    sites: &[Point],
    meter: &mut WorkMeter,
    prover: Option<Prover>,
) -> Plan {
    let mut quick = growth::solve(problem, sites, Greedy::ClosestCentreWithGrowth);
    if problem.points.len() * sites.len() <= MAX_GROWTH_PAIRS {
        quick = cheaper_of(
            [quick, growth::solve(problem, sites, Greedy::Growth)],
            Status::Approximate,
        );
    }
    let ceiling = problem.cost(&quick.discs);
    meter.progress = quick.progress();
    if is_proven(ceiling, meter.progress.bound) {
        return quick;
    }
    let (columns, rows) = match model(problem, sites, ceiling, meter) {
        Ok(Some(model)) => model,
        Ok(None) => return quick,
        Err(_) => {
            return Plan {
                status: Status::Deadline,
                ..quick
            };
        }
    };
    let costs = columns
        .iter()
        .map(|disc| problem.disc_cost(disc.radius).max(1e-18 * ceiling))
        .collect();
    let solution = cover::solve(
        SetCover::new(costs, rows),
        &mut |_| Vec::new(),
        meter,
        prover,
    );
    let mut discs: Vec<Disc> = match solution.chosen {
        Some(chosen) => chosen
            .into_iter()
            .rev()
            .map(|column| columns[column])
            .collect(),
        None => quick.discs.clone(),
    };
    // A site's largest disc comes first, and holds its others.
    discs.dedup_by_key(|disc| disc.source);
    discs.sort_by_key(|disc| disc.source);
    cheaper_of(
        [problem.plan(discs, solution.bound, Status::Deadline), quick],
        Status::Deadline,
    )
}

/// The discs that an optimal cover may need, and for each point those that hold it. `None` if they are too many.
fn model(
    problem: &Problem,
    sites: &[Point],
    ceiling: f64,
    meter: &mut WorkMeter,
) -> Step<Option<(Vec<Disc>, Vec<Row>)>> {
    let alone = growth::nearest_sites(problem, sites);
    let mut columns = Vec::new();
    let mut rows = vec![Row::new(); alone.len()];
    let mut entries = 0;
    for (site, &centre) in sites.iter().enumerate() {
        let reaches = problem
            .points
            .iter()
            .map(|&point| problem.metric.distance(point, centre));
        let mut near: Vec<(f64, usize)> = reaches
            .zip(0..)
            .filter(|&(apart, _)| problem.disc_cost(apart) <= ceiling)
            .collect();
        near.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // What the points so far cost with a smaller disc here and the rest each from its nearest site.
        let mut otherwise = 0.0;
        for (rank, &(radius, point)) in near.iter().enumerate() {
            otherwise += problem.disc_cost(alone[point]);
            let is_last_at_radius = near.get(rank + 1).is_none_or(|next| next.0 > radius);
            if is_last_at_radius && problem.disc_cost(radius) <= otherwise {
                otherwise = problem.disc_cost(radius);
                entries += rank + 1;
                if entries > MAX_ENTRIES {
                    return Ok(None);
                }
                for &(_, held) in &near[..=rank] {
                    rows[held].push(columns.len() as u32);
                }
                columns.push(Disc::of(site, centre, radius));
                meter.spend(5 * rank)?;
            }
        }
        meter.spend(10 * alone.len() + 50 * near.len())?;
    }
    Ok(Some((columns, rows)))
}
