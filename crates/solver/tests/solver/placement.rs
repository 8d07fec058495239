//! Which of several equally good answers the solver gives.

use oapd_solver::{Camera, FrameSize, Problem, Rect, Solver};

use crate::generate::{identical, request};
use crate::{solve, solve_with};

#[test]
fn a_frame_is_centred_on_a_small_threat() {
    let solution = solve(&identical(vec![request(10.123, 5.0, 1.0, 2.0, 1.0)], 1));
    assert_eq!(solution.frames[0].rect, Rect::new(8.623, 4.5, 4.0, 3.0));
}

#[test]
fn centring_stops_at_a_mask_and_crosses_the_seam() {
    let mut problem = identical(vec![request(0.0, 5.0, 1.0, 1.0, 1.0)], 1);
    problem.wrap = Some(360.0);
    assert_eq!(solve(&problem).frames[0].rect.x, 358.5);
    problem.masks.push(Rect::new(350.0, 0.0, 9.0, 20.0));
    assert_eq!(solve(&problem).frames[0].rect.x, 359.5);
}

#[test]
fn spare_cameras_stay_idle() {
    assert_eq!(
        solve(&identical(
            vec![
                request(0.0, 0.0, 1.0, 1.0, 1.0),
                request(1.0, 1.0, 1.0, 1.0, 2.0)
            ],
            1
        ))
        .frames
        .len(),
        1
    );
    assert_eq!(
        solve(&identical(
            vec![
                request(0.0, 0.0, 1.0, 1.0, 1.0),
                request(50.0, 0.0, 1.0, 1.0, 2.0)
            ],
            6
        ))
        .frames
        .len(),
        2
    );
}

#[test]
fn a_frame_that_is_still_as_good_keeps_its_camera_and_its_digits_while_another_moves() {
    let cameras = ["north", "south"].map(|id| Camera::new(id, vec![FrameSize::new(4.0, 3.0)]));
    let mut problem = Problem::new(
        vec![
            request(0.1, 0.7, 1.0, 1.0, 1.0),
            request(50.3, 0.0, 1.0, 1.0, 2.0),
        ],
        cameras.to_vec(),
    );
    let mut solver = Solver::default();
    let first = solve_with(&mut solver, &problem);
    let staying = first
        .frames
        .iter()
        .find(|frame| frame.rect.x < 10.0)
        .unwrap();
    problem.requests[0].rect.x += 0.377;
    problem.requests[1].rect.x += 20.0;
    let second = solve_with(&mut solver, &problem);
    assert!(second.frames.contains(staying), "{second:?}");
    assert_eq!(second.reward, first.reward);
}
