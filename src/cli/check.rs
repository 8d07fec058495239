//! `oapd check`

use std::io::Write;

use super::Failure;
use super::run::Arguments;
use crate::config::Config;
use crate::control::{CameraSettings, Plane};
use crate::geometry::Mount;

pub(super) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let config = arguments.load()?;
    let Config { instance, mqtt, http_listen, .. } = &config;
    let embedded = if mqtt.embedded.is_some() { " (embedded)" } else { "" };
    let mut lines = vec![
        "The configuration is valid.".into(),
        format!("instance  {instance}"),
        format!("broker    mqtt://{}:{}{embedded}", mqtt.host, mqtt.port),
        format!("http      http://{http_listen}"),
    ];
    lines.extend(config.storage_directory.iter().map(|directory| format!("storage   {}", directory.display())));
    for scene in &config.scenes {
        let cameras: Vec<&str> = scene.cameras.iter().map(|camera| camera.id()).collect();
        lines.push(format!("scene     {}/{}: {}", mqtt.root, scene.id, cameras.join(", ")));
        lines.extend(scene.cameras.iter().map(|camera| describe(camera, &scene.plane)));
    }
    // The exit code is the verdict, even if nobody reads the summary to its end.
    writeln!(std::io::stdout(), "{}", lines.join("\n")).ok();
    Ok(())
}

/// What was worked out for a camera: its usable frames, and where it stands.
fn describe(camera: &CameraSettings, plane: &Plane) -> String {
    let rounded = |length: f64| (length * 100.0).round() / 100.0;
    let sizes: Vec<String> =
        camera.freedom.frames.iter().map(|size| format!("{}x{}", rounded(size.width), rounded(size.height))).collect();
    let mut line = format!("  camera  {}: frames {}", camera.id(), sizes.join(", "));
    if let (Mount::Ground(tower), Plane::Ground { origin, .. }) = (camera.station.mount, plane) {
        line += &format!("; at x {}, y {}", rounded(tower.x), rounded(tower.y));
        if let Some(place) = origin.and_then(|origin| origin.place((tower.x, tower.y))) {
            line += &format!(" (lat {:.6}, lon {:.6})", place.lat, place.lon);
        }
    }
    line
}
