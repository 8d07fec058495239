use super::*;
use crate::scene::Stream;
use crate::tower::driver::DriverReport;
use crate::tower::event::Change;
use crate::tower::input::{Input, Submission};

/// One camera with a driver, sent to an imaging request.
fn surveying(save: bool) -> Run {
    let mut settings = settings(1);
    settings.cameras[0].driven = true;
    let mut run = Run::new(settings);
    run.submit([Submission {
        save,
        ..request(Stream::Imaging, "quay", Rect::new(0.0, 0.0, 2.0, 2.0), 1.0)
    }]);
    assert!(
        run.commands.is_empty(),
        "it is not planned with before its driver has reached it"
    );
    report(&mut run, DriverReport::Online);
    run
}

fn report(run: &mut Run, report: DriverReport) {
    run.give([Input::Own(TowerInput::Driver { camera: 0, report })]);
}

fn pictures(run: &Run) -> Option<&[Picture]> {
    run.events.iter().find_map(|event| match &event.change {
        Change::Own(TowerChange::Completed { pictures, .. }) => Some(&pictures[..]),
        _ => None,
    })
}

#[test]
fn the_dwell_starts_when_the_driver_reports_arrival_for_the_newest_command() {
    let mut run = surveying(false);
    let plan = run.commands[0].plan;
    report(&mut run, DriverReport::Arrived { plan: plan - 1 });
    run.until(20.0);
    assert_eq!(pictures(&run), None);
    report(&mut run, DriverReport::Arrived { plan });
    run.until(30.0);
    assert_eq!(
        pictures(&run).map(|pictures| (pictures[0].from, pictures[0].to)),
        Some((at(20.0), at(22.0)))
    );
}

#[test]
fn a_picture_to_be_saved_waits_for_its_snapshot() {
    let mut run = surveying(true);
    let plan = run.commands[0].plan;
    report(&mut run, DriverReport::Arrived { plan });
    run.until(20.0);
    assert_eq!(pictures(&run), None);
    report(
        &mut run,
        DriverReport::Captured {
            plan,
            file: Ok("quay.jpg".into()),
        },
    );
    assert_eq!(pictures(&run).unwrap()[0].file, Some(Ok("quay.jpg".into())));
}

#[test]
fn a_joystick_never_shortens_an_operators_hold() {
    let mut run = surveying(false);
    run.give([Input::Own(TowerInput::Hold {
        camera: 0,
        duration: Duration::from_secs(100),
    })]);
    report(
        &mut run,
        DriverReport::Moved {
            hold: Duration::from_secs(10),
        },
    );
    run.until(200.0);
    assert_eq!(
        run.commands
            .iter()
            .map(|command| command.issued)
            .collect::<Vec<_>>(),
        [at(0.0), at(100.0)]
    );
}
