//! Lowers the Lagrangian bound over the columns of a pool.
//!
//! Its value at any prices is their sum, plus each head's greatest profit. The gradient for an item
//! is one, less the number of heads that buy it.

use super::lanes::Lanes;
use super::pays::{Pays, total};
use super::pool::{Plan, Pool};
use crate::bound::kernels::{group_by_group, vectorised};
use crate::cutoff::{Stoppable, WorkMeter};

/// Twice as many left no smaller gap on 250 targets.
const ITERATIONS: usize = 40;
/// The last step is about a seventh of the first.
const COOLING: f32 = 0.954;
const MOMENTUM: f32 = 0.5;
/// The temperature over the step. At 0.2 and at 1, cold gaps were 0.1% and 0.7% wider.
const HEAT: f32 = 0.5;
/// A column with less of its head's weight than this is left out of the gradient.
const LEAST_SHARE: f32 = 2e-3;
/// About half a millisecond. Sixty steps left one small scene in 288 unproven, and 200 none.
const POLYAK_WORK: usize = 500_000;
/// Overshooting lands inside the set of proving prices, rather than creeping up to its edge.
const OVERRELAXATION: f64 = 1.8;

/// Prices, and the bound that they would give if the pool had every column.
#[derive(Clone)]
pub(super) struct Duals {
    pub prices: Vec<Lanes>,
    pub value: f64,
}

/// For each head, the weight of each of its columns in the relaxation.
pub(super) type Shares = Vec<Vec<f32>>;

/// Descends the dual smoothed by a soft maximum, cooling as the steps shorten.
pub(super) fn descend(
    pool: &Pool,
    start: &[Lanes],
    first_step: f32,
    meter: &mut WorkMeter,
) -> Stoppable<(Duals, Shares)> {
    let scales = item_scales(pool, start, meter)?;
    let mut prices = start.to_vec();
    let mut velocity = vec![Lanes::ZERO; start.len()];
    let mut demand = velocity.clone();
    let mut shares: Shares = pool.0.iter().map(|all| vec![0.0; all.len()]).collect();
    let mut weights = Vec::new();
    let mut step = first_step;
    for _ in 0..ITERATIONS {
        demand.fill(Lanes::ZERO);
        for (columns, shares) in pool.0.iter().zip(&mut shares) {
            weights.clear();
            for column in columns {
                weights.push(column.pays.profit(&prices));
                meter.spend(5 + column.pays.work())?;
            }
            soften(&mut weights, HEAT * step);
            for ((column, share), weight) in columns.iter().zip(shares).zip(&weights) {
                // A running mean, which forgets the early, hot steps.
                *share += (weight - *share) * 0.1;
                if *weight > LEAST_SHARE {
                    buy(&column.pays, *weight, &prices, &mut demand);
                    meter.spend(column.pays.work())?;
                }
            }
        }
        advance(&mut prices, &mut velocity, &demand, &scales, step);
        meter.spend(3 * prices.len())?;
        step *= COOLING;
    }
    let value = value(pool, &prices, meter)?;
    Ok((Duals { prices, value }, shares))
}

pub(super) fn value(pool: &Pool, prices: &[Lanes], meter: &mut WorkMeter) -> Stoppable<f64> {
    let mut value = total(prices);
    for head in 0..pool.0.len() {
        value += f64::from(pool.most(head, prices, meter)?);
    }
    Ok(value)
}

/// For each item, the most that any column pays or that it costs.
fn item_scales(pool: &Pool, prices: &[Lanes], meter: &mut WorkMeter) -> Stoppable<Vec<Lanes>> {
    let mut scales = prices.to_vec();
    for column in pool.0.iter().flatten() {
        column.pays.raise(&mut scales);
        meter.spend(2 * column.pays.work())?;
    }
    Ok(scales)
}

/// Turns profits into weights that sum to 1. The temperature is a share of the greatest.
fn soften(profits: &mut [f32], temperature: f32) {
    let most = profits.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    for profit in profits.iter_mut() {
        // (1 + x/8)^8 stands in for the exponential: it is quicker, and the same everywhere.
        let base = (1.0 + (*profit / most - 1.0) / (8.0 * temperature)).max(0.0);
        let square = base * base;
        *profit = (square * square) * (square * square);
    }
    let sum = profits.iter().sum::<f32>().max(f32::MIN_POSITIVE);
    profits.iter_mut().for_each(|weight| *weight /= sum);
}

/// Seeks prices that prove a plan the best in the pool, by Polyak's steps.
///
/// By complementary slackness, such a price lies between the most that a head of the plan pays for
/// the item and the second most. Unlike `descend`, this can end exactly on the plan's reward.
pub(super) fn prove(
    pool: &Pool,
    plan: &Plan,
    start: &[Lanes],
    meter: &mut WorkMeter,
) -> Stoppable<Duals> {
    let [floor, ceiling] = slackness_box(plan, start.len());
    let reward = total(&ceiling);
    let limits = floor.iter().zip(&ceiling);
    let clamped = start.iter().zip(limits);
    let mut prices: Vec<Lanes> = clamped
        .map(|(p, (low, high))| p.max(*low).min(*high))
        .collect();
    let mut best = Duals {
        prices: prices.clone(),
        value: f64::INFINITY,
    };
    let mut excess = vec![Lanes::ZERO; start.len()];
    let iterations = POLYAK_WORK / (pool.work() + 12 * start.len() + 1);
    for _ in 0..iterations.clamp(20, 400) {
        let value = reward + regret(pool, plan, &prices, &mut excess, meter)?;
        if value < best.value {
            best.prices.copy_from_slice(&prices);
            best.value = value;
        }
        let norm = project(&mut excess, &prices, &floor, &ceiling);
        meter.spend(12 * prices.len())?;
        if value <= reward * (1.0 + 2e-7) || norm <= 0.0 {
            break;
        }
        let step = (OVERRELAXATION * (value - reward) / f64::from(norm)) as f32;
        for (index, price) in prices.iter_mut().enumerate() {
            let moved = *price + excess[index] * ceiling[index] * step;
            *price = moved.max(floor[index]).min(ceiling[index]);
        }
    }
    Ok(best)
}

fn slackness_box(plan: &Plan, targets: usize) -> [Vec<Lanes>; 2] {
    let mut second = vec![Lanes::ZERO; targets];
    let mut best = second.clone();
    for (target, pay) in plan.0.iter().flat_map(|column| column.pays.iter()) {
        second[target] = second[target].max(best[target].min(*pay));
        best[target] = best[target].max(*pay);
    }
    [second, best]
}

/// How much the heads would gain by leaving the plan, and how their demand would change.
fn regret(
    pool: &Pool,
    plan: &Plan,
    prices: &[Lanes],
    excess: &mut [Lanes],
    meter: &mut WorkMeter,
) -> Stoppable<f64> {
    excess.fill(Lanes::ZERO);
    let mut regret = 0.0;
    for (head, own) in plan.0.iter().enumerate() {
        let Some((best, profit)) = pool.best(head, prices, meter)? else {
            continue;
        };
        let gain = profit - own.pays.profit(prices);
        regret += f64::from(gain);
        if gain > profit * 1e-6 {
            buy(&best.pays, 1.0, prices, excess);
            for (target, pay) in own.pays.iter() {
                excess[target] =
                    excess[target] - Lanes::from(1.0).only(pay.at_least(prices[target]));
            }
        }
    }
    Ok(regret)
}

/// Drops the parts of a direction that leave the box, and gives its square in the items' scales.
fn project(excess: &mut [Lanes], prices: &[Lanes], floor: &[Lanes], ceiling: &[Lanes]) -> f32 {
    let mut norm = Lanes::ZERO;
    for (index, excess) in excess.iter_mut().enumerate() {
        let may_rise = excess.above(0.0) & ceiling[index].above(prices[index]);
        let may_fall = excess.at_most(0.0) & prices[index].above(floor[index]);
        *excess = excess.only(may_rise | may_fall);
        norm = norm + *excess * *excess * ceiling[index];
    }
    norm.sum()
}

vectorised! {
    fn buy(pays: &Pays, weight: f32, prices: &[Lanes], demand: &mut [Lanes]) {
        for (target, pay) in pays.iter() {
            group_by_group();
            demand[target] = demand[target] + Lanes::from(weight).only(pay.above(prices[target]));
        }
    }
}

vectorised! {
    fn advance(
        prices: &mut [Lanes],
        velocity: &mut [Lanes],
        demand: &[Lanes],
        scales: &[Lanes],
        step: f32,
    ) {
        let items = prices
            .iter_mut()
            .zip(velocity)
            .zip(demand.iter().zip(scales));
        for ((price, velocity), (demand, scale)) in items {
            group_by_group();
            let push = (*demand - 1.0).min(2.0) * *scale * step;
            let moved = (*price + *velocity * MOMENTUM + push).max(0.0);
            *velocity = moved - *price;
            *price = moved;
        }
    }
}
