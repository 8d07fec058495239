use super::*;
use crate::tower::input::Input;

fn camera_at(run: &Run, x: f64) -> usize {
    run.commands
        .iter()
        .rfind(|command| (command.pose.pan - x).abs() < 5.0)
        .unwrap()
        .camera
}

#[test]
fn each_frame_goes_to_the_nearest_camera_also_across_north() {
    let mut run = Run::new(settings(2));
    run.submit([boat("a", 350.0, 1.0), boat("b", 100.0, 2.0)]);
    let before = [camera_at(&run, 350.0), camera_at(&run, 100.0)];
    run.submit([boat("a", 120.0, 1.0), boat("b", 20.0, 2.0)]);
    assert_eq!([camera_at(&run, 20.0), camera_at(&run, 120.0)], before);
}

#[test]
fn a_nearer_camera_is_not_given_a_frame_beyond_its_reach() {
    let mut settings = settings(2);
    settings.cameras[0].frame_sizes.reach = Some(vec![Rect::new(0.0, -10.0, 20.0, 20.0)]);
    let mut run = Run::new(settings);
    run.submit([boat("a", 10.0, 1.0), boat("b", 200.0, 1.0)]);
    run.submit([boat("b", 40.0, 1.0), boat("a", 10.0, 0.0)]);
    assert_eq!(camera_at(&run, 40.0), 1);
}

#[test]
fn a_camera_that_says_online_gets_its_command_again() {
    let mut run = Run::new(settings(1));
    run.give([Input::Own(TowerInput::CameraState {
        camera: 0,
        online: true,
    })]);
    assert!(run.commands.is_empty(), "it has no frame yet");
    run.submit([boat("a", 10.0, 1.0)]);
    run.until(10.0);
    run.give([Input::Own(TowerInput::CameraState {
        camera: 0,
        online: true,
    })]);
    let [first, second] = &run.commands[..] else {
        panic!("{:?}", run.commands)
    };
    assert_eq!(
        (second.frame, second.issued, second.plan),
        (first.frame, at(10.0), run.plan().sequence)
    );
}

#[test]
fn a_held_camera_gets_no_command_until_its_time_is_up() {
    let mut run = Run::new(settings(1));
    let job = run.step([Input::Submit(boat("a", 10.0, 1.0))]).unwrap();
    run.give([Input::Own(TowerInput::Hold {
        camera: 0,
        duration: Duration::from_secs(5),
    })]);
    run.finish(job);
    run.until(4.9);
    assert!(
        run.commands.is_empty() && run.plans.iter().all(|plan| plan.solution.frames.is_empty())
    );
    run.until(5.0);
    assert_eq!(run.commanded(), [0]);
}

#[test]
fn after_an_outage_only_a_lost_command_is_issued_anew() {
    let mut run = Run::new(settings(2));
    run.submit([boat("a", 10.0, 1.0), boat("b", 100.0, 1.0)]);
    run.commands.clear();
    run.give([Input::Disconnected]);
    run.until(10.0);
    run.give([Input::Connected {
        undelivered: vec![1],
    }]);
    assert_eq!(
        (run.commanded(), run.commands[0].issued, run.plan().issued),
        (vec![1], at(10.0), at(10.0))
    );
}
