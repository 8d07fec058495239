//! Seeded properties, judged by brute force and by sampling.

mod areas;
mod line;
mod points;

use glam::DVec2;
use oapd_solver::Progress;
use oapd_solver::internal::StepLimit;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::plan::Plan;
use super::work_meter::{WorkMeter, cost_and_bound};

fn seeded(cases: u64) -> impl Iterator<Item = Pcg32> {
    (0..cases).map(Pcg32::seed_from_u64)
}

/// Points in the unit square. Every third set is on a coarse grid, where ties and coincidences are the rule.
fn scatter(random: &mut Pcg32, count: usize) -> Vec<DVec2> {
    let steps = if random.random_range(0..3) == 0 {
        4.0
    } else {
        1e9
    };
    (0..count)
        .map(|_| (DVec2::new(random.random(), random.random()) * steps).round() / steps)
        .collect()
}

/// A step is one call of the cutoff, and about 0.1 ms of optimised code.
fn with_step_limit<T>(steps: u32, solve: impl FnOnce(&mut WorkMeter) -> T) -> T {
    solve(&mut WorkMeter::new(&mut StepLimit(steps)))
}

fn to_completion<T>(solve: impl FnOnce(&mut WorkMeter) -> T) -> T {
    with_step_limit(100_000, solve)
}

#[track_caller]
fn assert_proves(plan: &Plan, optimum: f64) {
    assert_eq!(plan.status, super::Status::Optimal, "{plan:?}");
    assert!(
        (plan.cost.unwrap() - optimum).abs() <= 1e-7 * (1.0 + optimum),
        "{optimum} against {plan:?}"
    );
}

#[track_caller]
fn assert_brackets(plan: &Plan, optimum: f64) {
    assert!(
        plan.bound.unwrap() <= optimum + 1e-7 && optimum <= plan.cost.unwrap() + 1e-7,
        "{optimum} against {plan:?}"
    );
}

/// Judges a planner by an optimum that is known independently: the bound wherever it could stop in its first
/// `max_steps` steps, and its answer when it is stopped at a spread of them.
#[track_caller]
fn assert_true_at_every_stop(optimum: f64, max_steps: u32, solve: impl Fn(&mut WorkMeter) -> Plan) {
    let mut steps = 0;
    let last = solve(&mut WorkMeter::asking_always(&mut |progress: Progress| {
        let (cost, bound) = cost_and_bound(progress);
        assert!(bound <= optimum + 1e-7, "{optimum} against {bound}");
        assert!(cost.is_none_or(|cost| optimum <= cost + 1e-7));
        steps += 1;
        steps == max_steps
    }));
    assert_brackets(&last, optimum);
    let mut limit = 1;
    while limit < steps {
        assert_brackets(
            &solve(&mut WorkMeter::asking_always(&mut StepLimit(limit))),
            optimum,
        );
        limit *= 2;
    }
}

/// The items whose bits are set.
fn subset<T: Copy>(items: &[T], bits: usize) -> Vec<T> {
    (0..items.len())
        .filter(|index| bits >> index & 1 == 1)
        .map(|index| items[index])
        .collect()
}
