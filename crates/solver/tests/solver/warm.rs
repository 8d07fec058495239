//! A solver that starts from its last answer is as right as a fresh one, and quicker.

use oapd_solver::{Frame, Problem, Rect, Settings, Solver, Status};

use crate::generate::{Generator, distorted, identical, request};
use crate::oracle::{optimum_on_grid, reward};
use crate::{after_checks, for_seeds, prove_with, solve, solve_knowing, solve_with};

fn to_gap(gap: f64) -> Solver {
    let mut settings = Settings::default();
    settings.gap = gap;
    Solver::new(settings)
}

fn nudge(generator: &mut Generator, problem: &mut Problem) {
    let index = generator.index(problem.requests.len());
    problem.requests[index].rect.x += generator.real(-1.0, 1.0);
    problem.requests[index].rect.y += generator.real(-1.0, 1.0);
}

fn checks_to_a_proof(solver: &mut Solver, problem: &Problem) -> usize {
    let mut checks = 0;
    let solution = solver.solve(problem, |_| {
        checks += 1;
        false
    });
    assert_eq!(solution.unwrap().status, Status::Optimal);
    checks
}

fn frame(camera: &str, x: f64, width: f64) -> Frame {
    Frame::new(camera, Rect::new(x, 8.7, width, 3.0), None)
}

#[test]
fn any_change_between_solves_leaves_the_answer_exact() {
    for_seeds(80, |generator| {
        let mut solver = Solver::default();
        let mut problem = generator.small_problem();
        let scale = if generator.chance(0.5) {
            1.0
        } else {
            generator.real(0.1, 10.0)
        };
        for _ in 0..8 {
            let posed = distorted(&problem, scale, 0.0);
            let optimum = optimum_on_grid(&problem);
            if generator.chance(0.3) {
                solve_knowing(&mut solver, &posed, optimum, generator.index(12));
            } else {
                prove_with(&mut solver, &posed, optimum);
            }
            match generator.index(8) {
                0 => problem.cameras = generator.small_problem().cameras,
                1 => problem.masks = generator.small_problem().masks,
                2 => problem = generator.small_problem(),
                3 | 4 => drop(problem.requests.pop()),
                _ => problem.requests.insert(0, generator.small_request()),
            }
        }
    });
}

#[test]
fn warm_and_cold_bounds_hold_each_others_frames_as_a_crowded_scene_drifts() {
    for_seeds(3, |generator| {
        let mut solver = to_gap(0.01);
        let mut problem = generator.real_problem(160, 24.0, 6);
        if generator.chance(0.5) {
            problem.wrap = Some(50.3);
            for request in &mut problem.requests {
                request.rect.x -= 12.0;
            }
        }
        let mut last = solve_with(&mut solver, &problem);
        for _ in 0..8 {
            nudge(generator, &mut problem);
            if generator.chance(0.3) {
                last = solver
                    .solve(&problem, after_checks(generator.index(120)))
                    .unwrap();
                nudge(generator, &mut problem);
            }
            let warm = solve_with(&mut solver, &problem);
            let cold = solve_with(&mut to_gap(0.004), &problem);
            assert!(warm.warm_start && !cold.warm_start && warm.gap <= 0.01);
            assert!(
                warm.bound >= cold.reward && cold.bound >= warm.reward,
                "{warm:?} against {cold:?}"
            );
            assert!(warm.reward >= reward(&problem, &last.frames) * (1.0 - 1e-8));
            last = warm;
        }
    });
}

#[test]
fn a_change_far_from_every_frame_is_proven_in_a_few_steps() {
    let mut solver = Solver::default();
    let mut problem = Generator::new(3).real_problem(40, 12.0, 3);
    problem.requests.push(request(15.0, 15.0, 0.5, 0.5, 1.0));
    let first = solve_with(&mut solver, &problem);
    assert_ne!(
        Solver::default()
            .solve(&problem, after_checks(5))
            .unwrap()
            .status,
        Status::Optimal
    );
    problem.requests[40].rect.x -= 0.25;
    let second = solver.solve(&problem, after_checks(5)).unwrap();
    assert_eq!(
        (second.status, second.frames),
        (Status::Optimal, first.frames)
    );
}

#[test]
fn following_moving_threats_gets_no_harder_with_time() {
    let mut generator = Generator::new(5);
    let mut solver = Solver::default();
    let mut problem = generator.real_problem(6, 20.0, 4);
    let velocities: Vec<f64> = problem
        .requests
        .iter()
        .map(|_| generator.real(0.1, 0.2))
        .collect();
    let mut warm_checks = 0;
    let mut cold_checks = 0;
    for _ in 0..150 {
        for (request, velocity) in problem.requests.iter_mut().zip(&velocities) {
            request.rect.x += velocity;
        }
        warm_checks += checks_to_a_proof(&mut solver, &problem);
        cold_checks += checks_to_a_proof(&mut Solver::default(), &problem);
    }
    assert!(
        2 * warm_checks < 3 * cold_checks,
        "{warm_checks} steps warm and {cold_checks} cold"
    );
}

#[test]
fn a_huge_request_that_leaves_takes_no_digits_with_it() {
    let mut problem = Generator::new(4).real_problem(12, 8.0, 3);
    let mut solver = Solver::default();
    let optimum = solve(&problem).reward;
    problem.requests.push(request(3.3, 3.3, 5.0, 4.0, 1e15));
    solve_with(&mut solver, &problem);
    problem.requests.pop();
    let after = solve_with(&mut solver, &problem);
    assert!(
        after.status == Status::Optimal && after.bound >= optimum,
        "{after:?} against {optimum}"
    );
}

#[test]
fn frames_to_start_from_are_kept_if_legal_and_passed_over_if_not() {
    let mut problem = identical(vec![request(10.0, 10.0, 1.0, 1.0, 5.0)], 1);
    let mut solver = Solver::default();
    solver.start_from(&[
        frame("gone", 8.0, 4.0),
        frame("camera", 8.0, 5.0),
        frame("camera", f64::NAN, 4.0),
        frame("camera", 7.3, 4.0),
    ]);
    assert_eq!(
        solve_with(&mut solver, &problem).frames,
        [frame("camera", 7.3, 4.0)]
    );
    problem.masks.push(Rect::new(7.0, 9.0, 1.0, 1.0));
    prove_with(&mut solver, &problem, 5.0);
}
