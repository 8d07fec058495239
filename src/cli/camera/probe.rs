//! `oapd camera probe`

use super::{Camera, CameraChoice, print};
use crate::cli::failure::Failure;
use crate::drivers;
use crate::drivers::{Axis, Cause, Links, Range};
use crate::geometry::angle;

pub(super) async fn run(choice: &CameraChoice) -> Result<(), Failure> {
    let cameras = choice.cameras()?;
    let lines = Links::default();
    let mut failed = 0;
    for (index, camera) in cameras.iter().enumerate() {
        let report = describe(camera, &lines).await.unwrap_or_else(|error| {
            failed += 1;
            format!("failed   {error}\n{}", advice(error.cause))
        });
        print(&format!(
            "{}camera   {}\n{report}",
            if index > 0 { "\n" } else { "" },
            camera.name
        ));
    }
    if failed > 0 {
        Err(Failure::other(format!(
            "{failed} of {} cameras failed",
            cameras.len()
        )))
    } else {
        Ok(())
    }
}

async fn describe(camera: &Camera, lines: &Links) -> drivers::Result<String> {
    let mut controller = camera.controller(lines);
    let (description, position) = controller.connect().await?;
    let picture = controller.snapshot().await;
    let picture = picture.map_or_else(
        |error| format!("none ({error})"),
        |picture| format!("a JPEG of {} bytes", picture.len()),
    );
    let calibration = &camera.driver.calibration;
    let (from, to) = true_range(&calibration.pan, description.pan);
    let pan = if to - from >= angle::FULL_TURN {
        "any pan".into()
    } else {
        format!(
            "pan = [{:.1}, {:.1}]",
            angle::normalise(from),
            angle::normalise(to)
        )
    };
    let (low, high) = true_range(&calibration.tilt, description.tilt);
    Ok(format!(
        "is       {}\nlimits   {pan}, tilt = [{:.1}, {:.1}]\n{}snapshot {picture}\n",
        description.identity,
        low.max(-90.0),
        high.min(90.0),
        camera.position_lines(position),
    ))
}

fn true_range(axis: &Axis, (low, high): Range) -> Range {
    let one = axis.true_angle(low);
    let other = axis.true_angle(high);
    (one.min(other), one.max(other))
}

/// What to check, for the causes whose message does not already say what to do.
fn advice(cause: Cause) -> &'static str {
    match cause {
        Cause::Unreachable => {
            "check    the address and port or the device, and that the protocol is switched on\n"
        }
        Cause::Timeout => {
            "check    power, cables, firewalls, the URL's scheme and port, and the camera's bus address\n"
        }
        Cause::Garbled | Cause::Refused => {
            "check    the driver's kind and the URL, and that the protocol is switched on\n"
        }
        _ => "",
    }
}
