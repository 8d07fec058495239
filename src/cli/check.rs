//! `oapd check`

use std::io::Write;

use super::Failure;
use super::run::Arguments;
use crate::config::Config;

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
    }
    // The exit code is the verdict, even if nobody reads the summary to its end.
    writeln!(std::io::stdout(), "{}", lines.join("\n")).ok();
    Ok(())
}
