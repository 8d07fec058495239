//! Exact for given sites: a set cover whose columns are a site with the radius that just reaches a point.

use glam::DVec2;

use super::growth;
use super::problem::{Greedy, Problem, cheaper_of};
use crate::siting::cover;
use crate::siting::cover::problem::{Prover, Row, SetCover};
use crate::siting::plan::{Disc, Plan, Status, is_proven};
use crate::siting::work_meter::{Step, WorkMeter};

/// With more entries than this over all rows, the greedy cover is the answer.
const MAX_ENTRIES: usize = 30_000_000;
/// With more points times sites than this, greedy growth in the plane would overrun a budget.
const MAX_GROWTH_PAIRS: usize = 2_000_000;

pub(super) fn solve(
    problem: &Problem,
    sites: &[DVec2],
    meter: &mut WorkMeter,
    prover: Option<Prover>,
) -> Plan {
    let mut greedy = growth::solve(problem, sites, Greedy::ClosestCentreWithGrowth);
    if problem.points.len() * sites.len() <= MAX_GROWTH_PAIRS {
        greedy = cheaper_of(
            problem,
            [greedy, growth::solve(problem, sites, Greedy::Growth)],
            Status::Approximate,
        );
    }
    let upper_bound = problem.cost(&greedy.discs);
    greedy.report_to(meter);
    if is_proven(upper_bound, meter.bound) {
        return greedy;
    }
    let (columns, rows) = match set_cover_model(problem, sites, upper_bound, meter) {
        Ok(Some(set_cover_model)) => set_cover_model,
        Ok(None) => return greedy,
        Err(_) => {
            return Plan {
                status: Status::Deadline,
                ..greedy
            };
        }
    };
    let costs = columns
        .iter()
        .map(|disc| problem.disc_cost(disc.radius).max(1e-18 * upper_bound))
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
        None => greedy.discs.clone(),
    };
    // A site's largest disc comes first, and holds its others.
    discs.dedup_by_key(|disc| disc.source);
    discs.sort_by_key(|disc| disc.source);
    cheaper_of(
        problem,
        [
            problem.plan(discs, solution.bound, Status::Deadline),
            greedy,
        ],
        Status::Deadline,
    )
}

/// The discs that an optimal cover may need, and for each point those that hold it. `None` if they are too many.
fn set_cover_model(
    problem: &Problem,
    sites: &[DVec2],
    upper_bound: f64,
    meter: &mut WorkMeter,
) -> Step<Option<(Vec<Disc>, Vec<Row>)>> {
    let nearest_distances = growth::nearest_sites(problem, sites);
    let mut columns = Vec::new();
    let mut rows = vec![Row::new(); nearest_distances.len()];
    let mut entries = 0;
    for (site, &centre) in sites.iter().enumerate() {
        let reaches = problem
            .points
            .iter()
            .map(|&point| problem.metric.distance(point, centre));
        let mut near: Vec<(f64, usize)> = reaches
            .zip(0..)
            .filter(|&(distance, _)| problem.disc_cost(distance) <= upper_bound)
            .collect();
        near.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // What the points so far cost with a smaller disc here and the rest each from its nearest site.
        let mut alternative_cost = 0.0;
        for (rank, &(radius, point)) in near.iter().enumerate() {
            alternative_cost += problem.disc_cost(nearest_distances[point]);
            let is_last_at_radius = near.get(rank + 1).is_none_or(|next| next.0 > radius);
            if is_last_at_radius && problem.disc_cost(radius) <= alternative_cost {
                alternative_cost = problem.disc_cost(radius);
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
        meter.spend(10 * nearest_distances.len() + 50 * near.len())?;
    }
    Ok(Some((columns, rows)))
}
