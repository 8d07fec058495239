use glam::dvec2;
use rand::RngExt;

use super::{
    assert_brackets, assert_proves, assert_true_at_every_stop, seeded, subset, to_completion,
    with_step_limit,
};
use crate::siting::line::{Sensor, solve};
use crate::siting::plan::{Plan, Status};

fn guard(length: f64, sensors: &[Sensor]) -> Plan {
    to_completion(|meter| solve(&[dvec2(0.0, 0.0), dvec2(length, 0.0)], sensors, meter)).unwrap()
}

/// The cost of the cheapest subset.
fn brute_force(length: f64, sensors: &[Sensor]) -> f64 {
    let mut best = f64::MAX;
    for bits in 1..1 << sensors.len() {
        let chosen = subset(sensors, bits);
        let fixed: f64 = chosen.iter().map(|sensor| sensor.fixed).sum();
        let total_yield: f64 = chosen.iter().map(|sensor| 1.0 / sensor.variable).sum();
        best = best.min(fixed + length * length / total_yield);
    }
    best
}

#[test]
fn the_published_classes_are_proven() {
    for (count, scale, ratio, optimum) in [
        (10, 10.0, 1.0, 77.3684),
        (10, 1.0, 100.0, 110.0),
        (100, 10.0, 1.0, 345.9592),
        (200, 10.0, 1.0, 539.1421),
        (350, 10.0, 1.0, 775.6978),
        (400, 1.0, 1.0, 84.7128),
        (500, 1.0, 1.0, 98.0612),
    ] {
        let plan = guard(
            1.0,
            &(1..=count)
                .map(|rank| Sensor {
                    fixed: ratio * scale * f64::from(count + 1 - rank),
                    variable: scale * f64::from(rank),
                })
                .collect::<Vec<_>>(),
        );
        assert!(
            plan.status == Status::Optimal && (plan.cost.unwrap() - optimum).abs() < 5e-5,
            "{plan:?}"
        );
    }
}

#[test]
fn no_subset_is_cheaper_and_the_discs_cost_what_is_said() {
    for mut random in seeded(300) {
        let length = random.random_range(0.5..6.0);
        let sensors: Vec<Sensor> = (0..9)
            .map(|_| Sensor {
                fixed: f64::from(random.random_range(0..7)),
                variable: f64::from(random.random_range(1..7)),
            })
            .collect();
        let plan = guard(length, &sensors);
        assert_proves(&plan, brute_force(length, &sensors));
        let paid = plan
            .discs
            .iter()
            .map(|disc| (sensors[disc.source.unwrap()], 2.0 * disc.radius));
        assert_proves(
            &plan,
            paid.map(|(sensor, stretch)| sensor.fixed + sensor.variable * stretch * stretch)
                .sum(),
        );
    }
}

#[test]
fn identical_sensors_meet_the_closed_form() {
    let plan = guard(
        1000.5,
        &vec![
            Sensor {
                fixed: 3.0,
                variable: 2.0
            };
            50_000
        ],
    );
    assert_proves(
        &plan,
        (1..2000)
            .map(f64::from)
            .map(|on| 3.0 * on + 2.0 * 1000.5 * 1000.5 / on)
            .fold(f64::MAX, f64::min),
    );
}

#[test]
fn a_stopped_search_keeps_a_true_bound_on_a_bent_path() {
    // Equal products leave the bound nothing to go by.
    let sensors: Vec<Sensor> = (1..=16)
        .map(|rank| f64::from(rank).sqrt() + 0.3)
        .map(|fixed| Sensor {
            fixed,
            variable: 1.0 / fixed,
        })
        .collect();
    let path = [
        dvec2(0.0, 0.0),
        dvec2(10.0, 0.0),
        dvec2(10.0, 20.0),
        dvec2(7.0, 24.1),
    ];
    let early = with_step_limit(1, |meter| solve(&path, &sensors, meter));
    let late = to_completion(|meter| solve(&path, &sensors, meter));
    assert_eq!(early.as_ref().unwrap().status, Status::Deadline);
    assert_brackets(&early.unwrap(), late.unwrap().cost.unwrap());
}

#[test]
fn the_bound_is_true_at_every_stop() {
    for mut random in seeded(100) {
        let length = random.random_range(2.0..12.0);
        // With nearly equal products, the first choice is seldom the best.
        let mut sensors = Vec::new();
        for _ in 0..9 {
            let fixed = random.random_range(1.0..5.0);
            let variable = random.random_range(1.0..1.05) / fixed;
            sensors.push(Sensor { fixed, variable });
        }
        let path = [dvec2(0.0, 0.0), dvec2(length, 0.0)];
        assert_true_at_every_stop(brute_force(length, &sensors), u32::MAX, |meter| {
            solve(&path, &sensors, meter).unwrap()
        });
    }
}
