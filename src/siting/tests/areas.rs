use glam::{DVec2, dvec2};
use rand::RngExt;

use super::{
    assert_brackets, assert_proves, assert_true_at_every_stop, scatter, seeded, subset,
    to_completion, with_step_limit,
};
use crate::geometry::Polygon;
use crate::siting::arrangement::gaps;
use crate::siting::cover::problem::SetCover;
use crate::siting::layers::problem;
use crate::siting::plan::{Disc, Plan, Status};
use crate::siting::region::Region;
use crate::siting::validity::{check_apart, check_polygon};
use crate::siting::{cover, disc_cover, layers};

fn rectangle(x: f64, y: f64, width: f64, height: f64) -> Vec<DVec2> {
    vec![
        dvec2(x, y),
        dvec2(x + width, y),
        dvec2(x + width, y + height),
        dvec2(x, y + height),
    ]
}

fn frame() -> Polygon<DVec2> {
    vec![
        rectangle(0.0, 0.0, 1.0, 1.0),
        rectangle(0.25, 0.25, 0.5, 0.5),
    ]
}

fn is_on_frame(DVec2 { x, y }: DVec2) -> bool {
    (0.25 - 1e-12..=0.5 + 1e-12).contains(&(x - 0.5).abs().max((y - 0.5).abs()))
}

fn frame_samples() -> impl Iterator<Item = DVec2> {
    (0..61 * 61)
        .map(|index| dvec2(f64::from(index % 61) / 60.0, f64::from(index / 61) / 60.0))
        .filter(|&point| is_on_frame(point))
}

fn depth(discs: &[Disc], point: DVec2, margin: f64) -> usize {
    discs
        .iter()
        .filter(|disc| disc.centre.distance(point) <= disc.radius + margin)
        .count()
}

#[test]
fn every_gap_is_real_and_no_sample_finds_one_that_was_missed() {
    let region = Region::new(&[frame()]);
    let mut covered = 0;
    for mut random in seeded(400) {
        let times = random.random_range(1..=3);
        let centres = scatter(&mut random, 14 * times);
        let discs: Vec<Disc> = centres
            .into_iter()
            .map(|at| Disc::new(at, f64::from(random.random_range(2..=4)) / 8.0))
            .collect();
        let gaps = gaps(&region, &discs, times);
        assert!(
            gaps.iter()
                .all(|&gap| is_on_frame(gap) && depth(&discs, gap, 0.0) < times)
        );
        assert!(
            !gaps.is_empty() || frame_samples().all(|point| depth(&discs, point, 1e-9) >= times)
        );
        covered += usize::from(gaps.is_empty());
    }
    assert!((40..360).contains(&covered), "{covered}");
}

fn corner_discs(radius: f64) -> Vec<Disc> {
    rectangle(-1.0, -1.0, 2.0, 2.0)
        .into_iter()
        .map(|corner| Disc::new(corner, radius))
        .collect()
}

#[test]
fn a_pinhole_is_found_and_circles_that_just_meet_leave_none() {
    let region = Region::new(&[vec![rectangle(-0.9, -0.9, 1.8, 1.8)]]);
    assert_eq!(gaps(&region, &corner_discs(2f64.sqrt()), 1), []);
    assert!(
        gaps(&region, &corner_discs(2f64.sqrt() - 1e-8), 1)[0].distance(dvec2(0.0, 0.0)) < 1e-7
    );
}

#[test]
fn region_matches_brute_force_or_shows_a_point_that_nothing_covers() {
    let region = Region::new(&[frame(), vec![vec![dvec2(0.5, 0.5)]]]);
    let mut feasible = 0;
    for mut random in seeded(40) {
        let candidates: Vec<Disc> = scatter(&mut random, 10)
            .into_iter()
            .map(|at| Disc::new(at, random.random_range(0.3..0.6)))
            .collect();
        let plan = to_completion(|meter| disc_cover::solve(&region, &candidates, meter, None));
        let covers =
            (1..1024).filter(|&bits| gaps(&region, &subset(&candidates, bits), 1).is_empty());
        match (covers.map(usize::count_ones).min(), plan.witness) {
            (Some(fewest), _) => assert_proves(&plan, fewest.into()),
            (None, witness) => {
                assert!(
                    plan.status == Status::Infeasible
                        && depth(&candidates, witness.unwrap(), 1e-7) == 0
                )
            }
        }
        feasible += usize::from(plan.cost.is_some());
    }
    assert!((8..36).contains(&feasible), "{feasible}");
}

#[test]
fn region_stopped_at_any_time_brackets_the_optimum() {
    let region = Region::new(&[vec![rectangle(0.0, 0.0, 1.0, 1.0)]]);
    let mut random = seeded(1).next().unwrap();
    let candidates: Vec<Disc> = (0..120)
        .map(|_| Disc::new(dvec2(random.random(), random.random()), 0.24))
        .collect();
    let best = to_completion(|meter| disc_cover::solve(&region, &candidates, meter, None));
    assert_eq!(best.status, Status::Optimal);
    for checks in [1, 10, 100, 200, 400] {
        let plan = with_step_limit(checks, |meter| {
            disc_cover::solve(&region, &candidates, meter, None)
        });
        assert_brackets(&plan, best.cost.unwrap());
        assert_eq!(gaps(&region, &plan.discs, 1), []);
    }
}

#[test]
fn a_weighted_cover_whose_rows_are_hidden_matches_brute_force() {
    for mut random in seeded(60) {
        let costs: Vec<f64> = (0..12).map(|_| random.random_range(1.0..2.0)).collect();
        let rows: Vec<Vec<u32>> = (0..40)
            .map(|_| {
                (0..12)
                    .filter(|_| random.random_bool(0.25))
                    .collect::<Vec<u32>>()
            })
            .filter(|row| row.len() > 1)
            .collect();
        let optimum = (1..4096)
            .filter(|bits: &usize| {
                rows.iter()
                    .all(|row| row.iter().any(|column| bits >> column & 1 == 1))
            })
            .map(|bits| subset(&costs, bits).iter().sum())
            .fold(f64::MAX, f64::min);
        let mut missed = |chosen: &[usize]| {
            rows.iter()
                .filter(|row| {
                    row.iter()
                        .all(|&column| !chosen.contains(&(column as usize)))
                })
                .take(1)
                .cloned()
                .collect()
        };
        let solution = to_completion(|meter| {
            cover::solve(
                SetCover::new(costs.clone(), Vec::new()),
                &mut missed,
                meter,
                None,
            )
        });
        let cost: f64 = solution
            .chosen
            .unwrap()
            .iter()
            .map(|&column| costs[column])
            .sum();
        assert!((cost - optimum).abs() < 1e-8 && (solution.bound - optimum).abs() < 1e-7);
    }
}

fn layered(
    polygon: Polygon<DVec2>,
    radii: [f64; 2],
    times: usize,
    separation: [[f64; 2]; 2],
) -> problem::Problem {
    problem::Problem {
        polygons: vec![polygon],
        radii: radii.into(),
        times,
        separation: separation.map(Vec::from).into(),
    }
}

#[test]
fn layers_keep_their_spacing_and_stand_in_the_region() {
    let problem = layered(frame(), [0.45, 0.3], 2, [[0.3, 0.2], [0.2, 0.1]]);
    let plan = with_step_limit(3000, |meter| layers::solve(&problem, meter)).unwrap();
    assert!(frame_samples().all(|point| depth(&plan.discs, point, 1e-9) >= 2));
    let area: f64 = plan
        .discs
        .iter()
        .map(|disc| std::f64::consts::PI * disc.radius * disc.radius)
        .sum();
    assert!(
        (plan.cost.unwrap() - area / 0.75).abs() < 1e-9
            && (2.0..plan.cost.unwrap()).contains(&plan.bound.unwrap())
    );
    for (index, a) in plan.discs.iter().enumerate() {
        assert!(is_on_frame(a.centre));
        for b in &plan.discs[..index] {
            let spacing = problem.separation[a.source.unwrap()][b.source.unwrap()];
            assert!(a.centre.distance(b.centre) >= spacing);
        }
    }
}

#[test]
fn layers_reach_a_published_density() {
    let problem = layered(
        vec![rectangle(0.0, 0.0, 1.22, 0.82)],
        [0.55, 0.25],
        1,
        [[0.0; 2]; 2],
    );
    assert!(
        with_step_limit(3000, |meter| layers::solve(&problem, meter))
            .unwrap()
            .cost
            .unwrap()
            <= 1.767
    );
}

fn three_layers(radii: [f64; 2], spacing: f64) -> Plan {
    let problem = layered(frame(), radii, 3, [[spacing; 2]; 2]);
    to_completion(|meter| layers::solve(&problem, meter)).unwrap()
}

#[test]
fn layers_prove_what_area_and_spacing_settle() {
    assert_proves(
        &three_layers([3.0, 2.0], 0.0),
        3.0 * std::f64::consts::PI * 4.0 / 0.75,
    );
    for plan in [
        three_layers([0.2, 0.1], 0.35),
        three_layers([3.0, 2.0], 1.5),
    ] {
        assert!(plan.status == Status::Infeasible && is_on_frame(plan.witness.unwrap()));
    }
}

#[test]
fn a_flawed_polygon_is_named_with_the_place() {
    let bow = vec![
        dvec2(0.0, 0.0),
        dvec2(2.0, 2.0),
        dvec2(2.0, 0.0),
        dvec2(0.0, 2.0),
    ];
    assert_eq!(
        check_polygon(&vec![bow]),
        Err(("crosses itself", dvec2(1.0, 1.0)))
    );
    let square = rectangle(0.0, 0.0, 4.0, 4.0);
    let hole = rectangle(1.0, 1.0, 2.0, 2.0);
    for (polygon, flaw) in [
        (
            vec![vec![
                dvec2(0.0, 0.0),
                dvec2(1.0, 1.0),
                dvec2(2.0, 2.0),
                dvec2(2.0, 0.0),
                dvec2(1.0, 1.0),
                dvec2(0.0, 2.0),
            ]],
            "crosses itself",
        ),
        (
            vec![vec![dvec2(0.0, 0.0), dvec2(1.0, 1.0), dvec2(2.0, 2.0)]],
            "has a ring with no area",
        ),
        (
            vec![square.clone(), rectangle(3.0, 1.0, 2.0, 1.0)],
            "has rings that cross",
        ),
        (
            vec![square.clone(), rectangle(5.0, 1.0, 1.0, 1.0)],
            "has a hole outside its outer ring",
        ),
        (
            vec![square.clone(), hole.clone(), hole.clone()],
            "has holes that overlap",
        ),
    ] {
        assert_eq!(check_polygon(&polygon).unwrap_err().0, flaw);
    }
    assert_eq!(check_polygon(&frame()), Ok(()));
    assert!(check_apart(&[vec![square.clone()], vec![hole.clone()]]).is_err());
    assert_eq!(
        check_apart(&[
            vec![square, hole.clone()],
            vec![hole],
            vec![rectangle(4.0, 0.0, 1.0, 4.0)]
        ]),
        Ok(())
    );
}

#[test]
fn the_bound_on_the_fewest_discs_is_true_at_every_stop() {
    for mut random in seeded(20) {
        let points = scatter(&mut random, 25);
        let candidates: Vec<Disc> = scatter(&mut random, 12)
            .into_iter()
            .map(|centre| Disc::new(centre, 0.42))
            .collect();
        let holders: Vec<usize> = points
            .iter()
            .map(|&point| {
                (0..12)
                    .map(|index| depth(&candidates[index..=index], point, 0.0) << index)
                    .sum()
            })
            .collect();
        let covers = (1..4096usize).filter(|bits| holders.iter().all(|holder| holder & bits != 0));
        let Some(fewest) = covers.map(usize::count_ones).min() else {
            continue;
        };
        let targets: Vec<Polygon<DVec2>> = points.iter().map(|&point| vec![vec![point]]).collect();
        let region = Region::new(&targets);
        assert_true_at_every_stop(fewest.into(), u32::MAX, |meter| {
            disc_cover::solve(&region, &candidates, meter, None)
        });
    }
}

#[test]
fn the_bound_on_the_density_is_true_at_every_stop() {
    // One disc covers the unit square from a radius of 0.7072, two from 0.5591, three from 0.5039 and four from 0.3536.
    for (radius, fewest) in [(0.8, 1.0), (0.6, 2.0), (0.4, 4.0)] {
        let problem = problem::Problem::unit_square(&[radius]);
        let optimum = fewest * std::f64::consts::PI * radius * radius;
        assert_true_at_every_stop(optimum, 1000, |meter| {
            layers::solve(&problem, meter).unwrap()
        });
    }
}
