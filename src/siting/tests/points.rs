use glam::{DVec2, dvec2};
use rand::RngExt;
use rand_pcg::Pcg32;

use super::{
    assert_brackets, assert_proves, assert_true_at_every_stop, scatter, seeded, subset,
    to_completion, with_step_limit,
};
use crate::siting::plan::{Plan, Status};
use crate::siting::plane::{Metric, between};
use crate::siting::points::problem::{Centres, Greedy, Problem};
use crate::siting::points::solve;

fn plain(points: Vec<DVec2>, centres: Centres) -> Problem {
    Problem {
        points,
        exponent: 1.0,
        metric: Metric::EUCLIDEAN,
        centres,
        epsilon: 0.001,
        greedy: None,
    }
}

/// A problem in a random metric, with a random exponent.
fn varied(random: &mut Pcg32, count: usize, centres: Centres) -> Problem {
    let metric = Metric([1.0, 2.0, 3.0, f64::INFINITY][random.random_range(0..4)]);
    let exponent = [1.0, 1.5, 2.0, 4.0][random.random_range(0..4)];
    Problem {
        metric,
        exponent,
        ..plain(scatter(random, count), centres)
    }
}

fn answer(problem: &Problem) -> Plan {
    let plan = to_completion(|meter| solve(problem, meter, None)).unwrap();
    assert!(problem.points.iter().copied().all(|point| {
        plan.discs
            .iter()
            .any(|disc| problem.metric.distance(disc.centre, point) <= disc.radius + 1e-9)
    }));
    if let Some([from, to]) = plan.line {
        assert!(
            plan.discs
                .iter()
                .all(|disc| (to - from).perp_dot(disc.centre - from).abs() < 1e-9)
        );
    }
    plan
}

fn reach(problem: &Problem, points: &[DVec2], centre: DVec2) -> f64 {
    points
        .iter()
        .map(|&point| problem.metric.distance(point, centre))
        .fold(0.0, f64::max)
}

/// The best of all partitions, given the radius that each part needs.
fn brute_force(problem: &Problem, radius: impl Fn(&[DVec2]) -> f64) -> f64 {
    let mut best = vec![0.0];
    for bits in 1usize..1 << problem.points.len() {
        let splits = (1..bits)
            .filter(|part| part & bits == *part)
            .map(|part| best[part] + best[bits ^ part]);
        best.push(splits.fold(
            radius(&subset(&problem.points, bits)).powf(problem.exponent),
            f64::min,
        ));
    }
    best[best.len() - 1]
}

fn optimum_for_sites(problem: &Problem, sites: &[DVec2]) -> f64 {
    brute_force(problem, |part| {
        sites
            .iter()
            .map(|&site| reach(problem, part, site))
            .fold(f64::MAX, f64::min)
    })
}

fn optimum_on_line(problem: &Problem, [from, to]: [DVec2; 2]) -> f64 {
    brute_force(problem, |part| {
        least_of_convex(|share| reach(problem, part, between(from, to, share)))
    })
}

fn on_x_axis(points: &[DVec2]) -> Vec<DVec2> {
    points.iter().map(|point| dvec2(point.x, 0.0)).collect()
}

fn least_of_convex(height: impl Fn(f64) -> f64) -> f64 {
    let mut low = -4.0;
    let mut high = 4.0;
    for _ in 0..70 {
        let third = (high - low) / 3.0;
        if height(low + third) < height(high - third) {
            high -= third
        } else {
            low += third
        }
    }
    height(low)
}

fn any_line(random: &mut Pcg32) -> [DVec2; 2] {
    let from = scatter(random, 1)[0];
    let slant = DVec2::from_angle(random.random_range(0.0..6.3));
    [
        from,
        from + [dvec2(1.0, 0.0), dvec2(1.0, -1.0), slant, slant][random.random_range(0..4)],
    ]
}

/// The length of the shortest path from `from` through all of `rest` to `home`.
fn shortest_path(from: DVec2, rest: &[DVec2], home: DVec2) -> f64 {
    (0..rest.len())
        .map(|next: usize| {
            from.distance(rest[next]) + shortest_path(rest[next], &subset(rest, !(1 << next)), home)
        })
        .reduce(f64::min)
        .unwrap_or(from.distance(home))
}

fn uniform(random: &mut Pcg32, count: usize) -> Vec<DVec2> {
    (0..count)
        .map(|_| dvec2(random.random(), random.random()))
        .collect()
}

#[test]
fn the_five_point_example_has_both_its_values() {
    for (last, cost, height) in [
        (2.0, 8.332_719_6, 1.402_471_0),
        (-2.0, 9.158_585_0, -0.525_090_1),
    ] {
        let plan = answer(&plain(
            vec![
                dvec2(3.0, 4.0),
                dvec2(-3.0, -2.0),
                dvec2(102.0, 2.0),
                dvec2(98.0, -2.0),
                dvec2(200.0, last),
            ],
            Centres::Horizontal,
        ));
        assert!(
            (plan.cost.unwrap() - cost).abs() < 1e-7
                && (plan.discs[0].centre.y - height).abs() < 1e-6,
            "{plan:?}"
        );
    }
}

#[test]
fn given_sites_match_brute_force() {
    for mut random in seeded(200) {
        let sites = scatter(&mut random, 5);
        let problem = varied(&mut random, 8, Centres::Sites(sites.clone()));
        assert_proves(&answer(&problem), optimum_for_sites(&problem, &sites));
    }
}

#[test]
fn a_given_line_matches_brute_force_at_any_slant() {
    for mut random in seeded(300) {
        let [from, to] = any_line(&mut random);
        let problem = varied(&mut random, 7, Centres::Line([from, to]));
        assert_proves(&answer(&problem), optimum_on_line(&problem, [from, to]));
    }
}

#[test]
fn no_line_beats_the_bound_of_the_best_and_the_cost_is_within_epsilon() {
    for (case, mut random) in seeded(24).enumerate() {
        let turns = case % 2 == 0;
        let problem = Problem {
            epsilon: 0.05,
            ..varied(
                &mut random,
                5,
                if turns {
                    Centres::AnyLine
                } else {
                    Centres::Horizontal
                },
            )
        };
        let plan = answer(&problem);
        assert!(
            plan.status != Status::Deadline
                && plan.cost.unwrap() <= 1.05 * plan.bound.unwrap() + 1e-9,
            "{plan:?}"
        );
        for _ in 0..100 {
            let [from, to] = any_line(&mut random);
            let centres = Centres::Line([
                from,
                if turns {
                    to
                } else {
                    dvec2(from.x + 1.0, from.y)
                },
            ]);
            assert!(
                answer(&Problem {
                    centres,
                    ..problem.clone()
                })
                .cost
                .unwrap()
                    >= plan.bound.unwrap() - 1e-9
            );
        }
    }
}

#[test]
fn points_in_a_row_cost_nothing_on_the_best_line() {
    for points in [
        vec![dvec2(1.0, 2.0)],
        vec![dvec2(0.0, 0.0), dvec2(1.0, 3.0), dvec2(2.5, 7.5)],
    ] {
        assert_proves(&answer(&plain(points, Centres::AnyLine)), 0.0);
    }
}

#[track_caller]
fn assert_factor(problem: &Problem, greedy: Greedy, factor: f64) {
    let optimum = answer(problem).cost.unwrap();
    let plan = answer(&Problem {
        greedy: Some(greedy),
        ..problem.clone()
    });
    assert_brackets(&plan, optimum);
    assert!(
        plan.cost.unwrap() <= factor * optimum + 1e-9,
        "{greedy:?}: {optimum} against {plan:?}"
    );
}

#[test]
fn greedy_methods_for_sites_keep_their_factors_on_a_line_and_true_bounds_off_it() {
    for mut random in seeded(200) {
        let points = scatter(&mut random, 12);
        let sites = scatter(&mut random, 6);
        let on_line = plain(on_x_axis(&points), Centres::Sites(on_x_axis(&sites)));
        let off_line = varied(&mut random, 9, Centres::Sites(sites));
        for (greedy, factor) in [
            (Greedy::ClosestCentreWithGrowth, 3.0),
            (Greedy::Growth, 2.0),
        ] {
            assert_factor(&on_line, greedy, factor);
            assert_factor(&off_line, greedy, f64::MAX);
        }
    }
}

#[test]
fn greedy_squares_keep_their_factors() {
    for mut random in seeded(300) {
        let mut problem = varied(
            &mut random,
            14,
            Centres::Line([dvec2(0.0, 0.5), dvec2(1.0, 0.5)]),
        );
        for point in &mut problem.points {
            point.x *= 3.0;
        }
        let corner = problem.metric.length(dvec2(1.0, 1.0));
        assert_factor(
            &problem,
            Greedy::Squares,
            3.0 * corner.powf(problem.exponent),
        );
        assert_factor(
            &Problem {
                exponent: 1.0,
                ..problem.clone()
            },
            Greedy::SquaresWithGrowth,
            2.0 * corner,
        );
        assert_factor(
            &Problem {
                centres: Centres::Line(any_line(&mut random)),
                ..problem
            },
            Greedy::Squares,
            f64::MAX,
        );
    }
}

#[test]
fn a_cheap_radius_makes_the_tour_one_smallest_disc() {
    for mut random in seeded(30) {
        let problem = Problem {
            exponent: 1.0,
            ..varied(&mut random, 9, Centres::Tour(3.5))
        };
        let radius =
            least_of_convex(|x| least_of_convex(|y| reach(&problem, &problem.points, dvec2(x, y))));
        assert_proves(&answer(&problem), 3.5 * radius);
    }
}

#[test]
fn a_dear_radius_makes_the_tour_the_shortest_through_every_point() {
    for mut random in seeded(10) {
        let points = scatter(&mut random, 8);
        let optimum = shortest_path(points[0], &points[1..], points[0]);
        assert!(
            (answer(&plain(points, Centres::Tour(1000.0))).cost.unwrap() - optimum).abs() < 1e-9
        );
    }
}

#[test]
fn a_tour_stops_once_at_each_dense_village() {
    let points = [
        dvec2(0.0, 0.0),
        dvec2(30.0, 0.0),
        dvec2(30.0, 30.0),
        dvec2(0.0, 30.0),
    ]
    .into_iter()
    .flat_map(|village| {
        (0..40).map(move |house| {
            village + f64::from(house % 4 + 1) / 4.0 * DVec2::from_angle(f64::from(house))
        })
    })
    .collect();
    let plan = with_step_limit(10_000, |meter| {
        solve(&plain(points, Centres::Tour(7.0)), meter, None)
    })
    .unwrap();
    assert!(plan.cost.unwrap() <= 120.0 + 4.0 * 7.0 + 1e-9, "{plan:?}");
}

#[test]
fn every_search_stopped_at_once_still_covers() {
    let mut random = seeded(1).next().unwrap();
    for centres in [
        Centres::Sites(uniform(&mut random, 40)),
        Centres::Line([dvec2(0.0, 0.0), dvec2(2.0, 1.0)]),
        Centres::Horizontal,
        Centres::AnyLine,
        Centres::Tour(9.0),
    ] {
        let plan = with_step_limit(1, |meter| {
            solve(
                &Problem {
                    metric: Metric(1.0),
                    ..plain(uniform(&mut random, 300), centres)
                },
                meter,
                None,
            )
        })
        .unwrap();
        assert!(
            plan.status == Status::Deadline && plan.bound < plan.cost,
            "{plan:?}"
        );
    }
}

#[track_caller]
fn assert_bounds(problem: &Problem, optimum: f64) {
    assert_true_at_every_stop(optimum, u32::MAX, |meter| {
        solve(problem, meter, None).unwrap()
    });
}

#[test]
fn the_bounds_for_sites_and_for_a_given_line_are_true_at_every_stop() {
    for mut random in seeded(20) {
        let sites = scatter(&mut random, 5);
        let problem = varied(&mut random, 8, Centres::Sites(sites.clone()));
        assert_bounds(&problem, optimum_for_sites(&problem, &sites));
        let ends = any_line(&mut random);
        let problem = varied(&mut random, 6, Centres::Line(ends));
        assert_bounds(&problem, optimum_on_line(&problem, ends));
    }
}

#[test]
fn the_bounds_for_the_best_line_and_for_a_tour_are_true_at_every_stop() {
    // The published five-point example.
    let points = [(3, 4), (-3, -2), (102, 2), (98, -2), (200, 2)];
    let points = points.map(|(x, y)| dvec2(x.into(), y.into()));
    let mut problem = plain(points.into(), Centres::Horizontal);
    assert_bounds(&problem, 8.332_719_6);
    // A search ends once its bound meets the optimum, which hides a bound that would rise past it. This one never ends.
    problem.epsilon = -1.0;
    assert_true_at_every_stop(8.332_719_6, 8000, |meter| {
        solve(&problem, meter, None).unwrap()
    });
    for mut random in seeded(2) {
        let points = uniform(&mut random, 6);
        let optimum = shortest_path(points[0], &points[1..], points[0]);
        assert_bounds(&plain(points, Centres::Tour(1000.0)), optimum);
    }
}

#[test]
fn rounding_far_from_the_origin_is_not_taken_for_a_false_bound() {
    for mut random in seeded(20) {
        let direction = uniform(&mut random, 1)[0];
        let points = [0.0, 1.0, 2.3, 7.1].map(|along| DVec2::splat(1e9) + along * direction);
        let problem = plain(points.into(), Centres::Line([points[0], points[1]]));
        let plan = to_completion(|meter| solve(&problem, meter, None)).unwrap();
        assert!(
            plan.status == Status::Optimal && plan.cost.unwrap() < 1e-5,
            "{plan:?}"
        );
    }
}
