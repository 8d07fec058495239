//! What is plugged into a scene: cameras with drivers, and detectors' feeds.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use super::validate::span;
use super::{drivers, file};
use crate::drivers::DriverSettings;
use crate::text::check::{each, require};
use crate::text::{Result, excerpt};
use crate::tower::feeds::Feed;
use crate::tower::messages::home_assistant::HomeAssistant;
use crate::tower::settings;
use crate::tower::settings::{TowerSettings, topic_path};

const MAX_FEEDS: usize = 64;
const SWITCH_HOLD: Duration = Duration::from_hours(1);

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Devices {
    /// One entry for each of the scene's cameras.
    pub drivers: Vec<Option<Arc<DriverSettings>>>,
    pub feeds: Vec<Feed>,
}

pub(super) fn scene_with_devices(mut scene: file::Scene) -> Result<(TowerSettings, Devices)> {
    let tables: Vec<_> = scene
        .cameras
        .iter_mut()
        .map(|camera| (camera.driver.take(), camera.calibration.take()))
        .collect();
    let feeds = std::mem::take(&mut scene.feeds);
    let mut settings = settings::scene(scene)?;
    let drivers = each(
        "cameras",
        tables.into_iter().zip(&mut settings.cameras).collect(),
        |((driver, calibration), camera)| {
            camera.driven = driver.is_some();
            Ok(drivers::settings(driver, calibration, camera)?.map(Arc::new))
        },
    )?;
    require(feeds.len() <= MAX_FEEDS, "feeds", || {
        format!("{} entries, and the limit is {MAX_FEEDS}", feeds.len())
    })?;
    let mut ids = HashSet::new();
    let feeds = each("feeds", feeds, |feed| {
        let feed = feed.complete(&settings.plane)?;
        require(ids.insert(feed.id.clone()), "id", || {
            format!("{} names two feeds", excerpt(&feed.id))
        })?;
        Ok(feed)
    })?;
    Ok((settings, Devices { drivers, feeds }))
}

pub(super) fn home_assistant(table: file::HomeAssistant) -> Result<Option<HomeAssistant>> {
    let (prefix, hold) = (
        table.prefix.unwrap_or_else(|| "homeassistant".into()),
        span(table.hold, SWITCH_HOLD),
    );
    topic_path(&prefix).map_err(|error| error.within("home_assistant.prefix"))?;
    require(!hold.is_zero(), "home_assistant.hold", || {
        "must be above zero".into()
    })?;
    Ok(table.discovery.then_some(HomeAssistant { prefix, hold }))
}
