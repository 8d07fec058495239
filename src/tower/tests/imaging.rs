use super::*;
use crate::scene::Stream;
use crate::tower::event::Change;
use crate::tower::input::{Input, Submission};

fn survey(rect: Rect) -> Submission {
    request(Stream::Imaging, "quay", rect, 100.0)
}

fn pictures(run: &Run) -> &[Picture] {
    match run.changes().pop() {
        Some(Change::Own(TowerChange::Completed { pictures, .. })) => pictures,
        other => panic!("not completed but {other:?}"),
    }
}

#[test]
fn an_8_by_6_camera_completes_24_by_12_in_at_most_9_moves() {
    for (x, y) in [(0.0, 0.0), (100.3, -7.7), (349.1, 2.0)] {
        let mut run = Run::new(settings(1));
        run.submit([survey(Rect::new(x, y, 24.0, 12.0))]);
        run.until(100.0);
        assert!((6..=9).contains(&run.commands.len()), "{:?}", run.commands);
        assert_eq!(
            (pictures(&run).len(), run.plan().requests),
            (run.commands.len(), 0)
        );
    }
}

#[test]
fn the_dwell_starts_once_the_camera_has_settled() {
    let mut run = Run::new(settings(1));
    run.submit([survey(Rect::new(0.0, 0.0, 2.0, 2.0))]);
    run.until(10.0);
    assert_eq!(
        (pictures(&run)[0].from, pictures(&run)[0].to),
        (at(1.3), at(3.3))
    );
}

#[test]
fn a_camera_that_is_there_already_dwells_from_not_before() {
    let mut run = Run::new(settings(1));
    run.submit([
        boat("a", 0.0, 1.0),
        Submission {
            not_before: Some(at(10.0)),
            ..survey(Rect::new(0.0, 0.0, 2.0, 2.0))
        },
    ]);
    run.assert_reward(1.0);
    run.until(20.0);
    assert_eq!((run.commands.len(), pictures(&run)[0].from), (1, at(10.0)));
}

#[test]
fn a_dwell_that_is_cut_short_counts_for_nothing() {
    let interruptions = [
        Input::Submit(boat("urgent", 100.0, 1000.0)),
        Input::Own(TowerInput::CameraState {
            camera: 0,
            online: false,
        }),
        Input::Own(TowerInput::Hold {
            camera: 0,
            duration: Duration::from_secs(60),
        }),
        Input::Disconnected,
    ];
    for interruption in interruptions {
        let mut run = Run::new(settings(1));
        run.submit([survey(Rect::new(0.0, 0.0, 2.0, 2.0))]);
        run.until(3.0);
        run.give([interruption]);
        run.until(20.0);
        assert_eq!(run.scene.live_requests(Stream::Imaging), 1);
    }
}

#[test]
fn a_repeated_request_keeps_its_progress_and_expiry_tells_of_it() {
    let mut run = Run::new(settings(1));
    let request = Submission {
        expires: Some(at(5.0)),
        ..survey(Rect::new(0.0, 0.0, 32.0, 6.0))
    };
    run.submit([request.clone()]);
    run.until(4.0);
    run.submit([request]);
    run.assert_reward(25.0);
    run.until(10.0);
    assert!(
        matches!(run.changes().pop(), Some(Change::Expired { reason }) if reason.contains("25%"))
    );
}
