mod pictures;
mod strategies;
mod tracks;

use std::sync::Arc;
use std::time::Duration;

use crate::config::Config;
use crate::scene::after;
use crate::text::Time;
use crate::tower::settings::TowerSettings;

fn scene(config: &str) -> Arc<TowerSettings> {
    Config::parse("a test", config, [])
        .unwrap()
        .towers
        .remove(0)
}

/// One camera, 10 m over the origin, with these further keys.
fn mast(keys: &str) -> Arc<TowerSettings> {
    scene(&format!(
        "[[scenes]]\nid = 'yard'\nkind = 'ground'\ntarget_height = 2\norigin = {{ lat = 50, lon = 8 }}\n\
         [[scenes.cameras]]\nid = 'mast'\nposition = {{ x = 0, y = 0, height = 10 }}\nrange = 500\n{keys}"
    ))
}

fn at(seconds: f64) -> Time {
    after(Time::UNIX_EPOCH, Duration::from_secs_f64(seconds))
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found}, not {expected}"
    );
}
