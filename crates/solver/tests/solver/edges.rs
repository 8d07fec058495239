//! Degenerate problems, extreme numbers and refusals.

use oapd_solver::{Camera, FrameSize, Problem, Rect, Request, Solver, Worth};

use crate::generate::{Generator, identical, request};
use crate::oracle::{assert_proves, optimum_on_critical_positions};
use crate::{after_checks, for_seeds, prove, solve};

#[test]
fn nothing_to_earn_is_a_proven_zero() {
    let mut nowhere = identical(vec![request(0.0, 0.0, 1.0, 1.0, 1.0)], 2);
    nowhere.cameras[0].reach = Some(Vec::new());
    let no_cameras = Problem::new(nowhere.requests.clone(), Vec::new());
    for problem in [
        identical(Vec::new(), 2),
        identical(vec![request(0.0, 0.0, 1.0, 1.0, 0.0)], 2),
        nowhere,
        no_cameras,
    ] {
        let solution = solve(&problem);
        assert_proves(&solution, 0.0);
        assert_eq!(
            (solution.bound, solution.gap, solution.frames.len()),
            (0.0, 0.0, 0)
        );
    }
}

#[test]
fn sixty_four_cameras_tile_a_plateau() {
    for side in [100.3, 1e7] {
        prove(
            &identical(vec![request(0.123, 0.456, side, side, 2.0)], 64),
            64.0 * 24.0,
        );
    }
}

#[test]
fn a_gap_between_masks_that_fits_exactly_is_used() {
    let camera = Camera::new("camera", vec![FrameSize::new(0.2003, 1.0)]);
    let mut problem = Problem::new(vec![request(-5.0, 0.0, 10.0, 1.0, 1.0)], vec![camera]);
    problem.masks = vec![
        Rect::new(-9.0, -9.0, 9.1, 20.0),
        Rect::new(0.3003, -9.0, 9.0, 20.0),
    ];
    prove(&problem, 0.2003);
}

#[test]
fn a_frame_and_a_request_may_go_all_the_way_round() {
    let mut problem = identical(vec![request(-1.7, 0.0, 4.0, 9.0, 1.0)], 2);
    problem.wrap = Some(4.0);
    prove(&problem, 24.0);
}

#[test]
fn pinpoint_threats_do_not_drown_their_neighbours_in_rounding() {
    for_seeds(20, |generator| {
        let mut problem = generator.real_problem(5, 7.0, 2);
        for _ in 0..2 {
            let point = Rect::new(
                generator.real(0.0, 9.0),
                generator.real(0.0, 9.0),
                1e-6,
                1e-6,
            );
            problem.requests.push(Request::new(
                point,
                Worth::Value(generator.real(10.0, 90.0)),
            ));
        }
        prove(&problem, optimum_on_critical_positions(&problem));
    });
}

#[test]
fn a_bad_value_is_refused_by_its_path() {
    type Corruption = fn(&mut Problem);
    let cases: [(&str, Corruption); 9] = [
        ("requests[1].width", |problem| {
            problem.requests[1].rect.width = 0.0
        }),
        ("requests[0].y", |problem| {
            problem.requests[0].rect.y = f64::NAN
        }),
        ("requests[2].x", |problem| problem.requests[2].rect.x = 1e20),
        ("requests[2].value", |problem| {
            problem.requests[2].worth = Worth::Value(-1.0)
        }),
        ("cameras[0].count", |problem| problem.cameras[0].count = 65),
        ("cameras[1].id", |problem| {
            problem.cameras.push(problem.cameras[0].clone())
        }),
        ("cameras[0].frames[0].resolution", |problem| {
            problem.cameras[0].frames[0].resolution = Some(0.0)
        }),
        ("masks[0].height", |problem| {
            problem.masks.push(Rect::new(0.0, 0.0, 1.0, f64::INFINITY))
        }),
        ("wrap", |problem| problem.wrap = Some(-360.0)),
    ];
    for (field, corrupt) in cases {
        let mut problem = Generator::new(0).real_problem(3, 5.0, 2);
        corrupt(&mut problem);
        assert_eq!(
            Solver::default()
                .solve(&problem, after_checks(0))
                .unwrap_err()
                .field,
            field
        );
    }
}

#[test]
fn any_problem_can_be_saved_as_json() {
    for_seeds(20, |generator| {
        let problem = generator.small_problem();
        assert_eq!(
            serde_json::from_str::<Problem>(&serde_json::to_string(&problem).unwrap()).unwrap(),
            problem
        );
    });
}
