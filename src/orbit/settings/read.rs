//! The file's orbit scenes: their shape, checked and completed.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;

use super::{MAX_HORIZON, OrbitSettings, PacketSettings, SatelliteSettings};
use crate::config::{DurationSetting, Kind, Scene, span, topic_level};
use crate::orbit::dynamics;
use crate::orbit::dynamics::AgeLimits;
use crate::text;
use crate::text::check::{each, require, within, within_or};
use crate::text::{Result, excerpt};
use crate::tower::settings::budget;

const MAX_SATELLITES: usize = 64;
const MAX_STATIONS: usize = 64;
/// The one above is for idle packets.
const MAX_APID: u16 = 2046;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ElementsAge {
    warn: Option<DurationSetting>,
    refuse: Option<DurationSetting>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Satellite {
    id: String,
    elements: Option<PathBuf>,
    norad: Option<u32>,
    frame: Frame,
    max_off_nadir: Option<f64>,
    slew_rate: Option<f64>,
    settle: Option<DurationSetting>,
    exposure: Option<DurationSetting>,
    min_sun_elevation: Option<f64>,
    storage: Option<u32>,
    downlink_rate: Option<f64>,
    packets: Option<Packets>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Frame {
    width: f64,
    height: f64,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Packets {
    apid: u16,
    payload_apid: Option<u16>,
    #[serde(default)]
    source_id: u16,
    epoch: Option<String>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Station {
    id: String,
    lat: f64,
    lon: f64,
    height: Option<f64>,
    min_elevation: Option<f64>,
}

/// Refuses an orbit scene's keys in a tower scene, and the other way round.
pub(crate) fn keys_suit_kind(scene: &Scene) -> Result<()> {
    let of_orbits = [
        ("satellites", !scene.satellites.is_empty()),
        ("stations", !scene.stations.is_empty()),
        ("horizon", scene.horizon.is_some()),
        ("lead", scene.lead.is_some()),
        ("confirm_after", scene.confirm_after.is_some()),
        ("elements_age", scene.elements_age.is_some()),
    ];
    let of_towers = [
        ("cameras", !scene.cameras.is_empty()),
        ("feeds", !scene.feeds.is_empty()),
        ("masks", !scene.masks.is_empty()),
        ("areas", !scene.areas.is_empty()),
        ("origin", scene.origin.is_some()),
        ("target_height", scene.target_height.is_some()),
        ("gap", scene.gap.is_some()),
        ("jitter", scene.jitter.is_some()),
        ("min_hold", scene.min_hold.is_some()),
        ("dwell", scene.dwell.is_some()),
        ("patrol", scene.patrol.is_some()),
        ("home_after", scene.home_after.is_some()),
        ("discount", scene.discount.is_some()),
    ];
    let (keys, verb) = if matches!(scene.kind, Kind::Orbit) {
        (&of_towers[..], "is not")
    } else {
        (&of_orbits[..], "is only")
    };
    keys.iter().try_for_each(|&(key, given)| {
        require(!given, key, || {
            format!("{verb} for a scene with kind = \"orbit\"")
        })
    })
}

pub(crate) fn fleet(scene: Scene) -> Result<OrbitSettings> {
    require(
        (1..=MAX_SATELLITES).contains(&scene.satellites.len()),
        "satellites",
        || {
            format!(
                "needs from 1 to {MAX_SATELLITES} [[scenes.satellites]] tables, not {}",
                scene.satellites.len()
            )
        },
    )?;
    require(scene.stations.len() <= MAX_STATIONS, "stations", || {
        format!(
            "{} entries, and the limit is {MAX_STATIONS}",
            scene.stations.len()
        )
    })?;
    let horizon = duration(
        "horizon",
        scene.horizon,
        Duration::from_hours(12),
        Duration::from_mins(10),
        MAX_HORIZON,
    )?;
    let (mut satellite_ids, mut station_ids) = (HashSet::new(), HashSet::new());
    Ok(OrbitSettings {
        budget: budget(&scene, Duration::from_secs(2))?,
        horizon,
        hysteresis: within_or("hysteresis", scene.hysteresis, 0.05, 0.0..=1.0)?,
        lead: duration(
            "lead",
            scene.lead,
            Duration::from_secs(10),
            Duration::ZERO,
            horizon / 2,
        )?,
        confirm_after: duration(
            "confirm_after",
            scene.confirm_after,
            Duration::from_mins(1),
            Duration::ZERO,
            MAX_HORIZON,
        )?,
        point_size: within_or("point_size", scene.point_size, 1000.0, 1.0..=50_000.0)?,
        ages: ages(scene.elements_age).map_err(|error| error.within("elements_age"))?,
        satellites: each("satellites", scene.satellites, |one| {
            new_id(&one.id, &mut satellite_ids).and_then(|()| satellite(one))
        })?,
        stations: each("stations", scene.stations, |one| {
            new_id(&one.id, &mut station_ids).and_then(|()| station(one))
        })?,
        id: scene.id,
    })
}

/// Paths are relative to the configuration file.
pub(crate) fn anchor_paths(fleet: &mut OrbitSettings, file: &Path) {
    for path in fleet
        .satellites
        .iter_mut()
        .filter_map(|satellite| satellite.elements_file.as_mut())
    {
        *path = file.parent().unwrap_or(Path::new("")).join(&path);
    }
}

fn ages(given: Option<ElementsAge>) -> Result<AgeLimits> {
    let (usual, (warn, refuse)) = (
        AgeLimits::default(),
        given.map_or((None, None), |given| (given.warn, given.refuse)),
    );
    let refuse = duration(
        "refuse",
        refuse,
        usual.refuse,
        Duration::from_hours(1),
        Duration::from_hours(24 * 365),
    )?;
    Ok(AgeLimits {
        warn: duration("warn", warn, usual.warn.min(refuse), Duration::ZERO, refuse)?,
        refuse,
    })
}

fn satellite(one: Satellite) -> Result<SatelliteSettings> {
    let optional =
        |key, given: Option<f64>, range| given.map(|value| within(key, value, range)).transpose();
    let seconds = |key, given, default| {
        duration(
            key,
            given,
            Duration::from_secs(default),
            Duration::ZERO,
            Duration::from_mins(10),
        )
    };
    require(one.storage != Some(0), "storage", || {
        "must be at least 1 frame; leave it out for no limit".into()
    })?;
    let limits = dynamics::Satellite {
        id: one.id,
        frame_width: within("frame.width", one.frame.width, 100.0..=1e6)?,
        frame_height: within("frame.height", one.frame.height, 100.0..=1e6)?,
        max_off_nadir: within_or("max_off_nadir", one.max_off_nadir, 30.0, 0.1..=70.0)?,
        degrees_per_second: within_or("slew_rate", one.slew_rate, 1.0, 0.01..=100.0)?,
        settle: seconds("settle", one.settle, 3)?.as_secs_f64(),
        exposure: seconds("exposure", one.exposure, 0)?.as_secs_f64(),
        min_sun_elevation: optional("min_sun_elevation", one.min_sun_elevation, -90.0..=89.0)?,
        storage: one.storage,
        downlink_frames_per_second: optional("downlink_rate", one.downlink_rate, 1e-4..=1e4)?,
    };
    let packets = one
        .packets
        .map(packets)
        .transpose()
        .map_err(|error| error.within("packets"))?;
    Ok(SatelliteSettings {
        limits,
        norad: one.norad.map(u64::from),
        elements_file: one.elements,
        packets,
    })
}

fn packets(given: Packets) -> Result<PacketSettings> {
    let payload_apid = given.payload_apid.unwrap_or(given.apid);
    for (key, apid) in [("apid", given.apid), ("payload_apid", payload_apid)] {
        within(key, apid.into(), 0.0..=MAX_APID.into())?;
    }
    let epoch = text::time(given.epoch.as_deref().unwrap_or("2000-01-01T00:00:00Z"))
        .map_err(|error| error.within("epoch"))?;
    // Four bytes of seconds last 136 years, and cannot count backwards.
    require(
        (1950..=2100).contains(&chrono::Datelike::year(&epoch)),
        "epoch",
        || "must be from 1950 to 2100".into(),
    )?;
    Ok(PacketSettings {
        apid: given.apid,
        payload_apid,
        source_id: given.source_id,
        epoch,
    })
}

fn station(one: Station) -> Result<dynamics::GroundStation> {
    Ok(dynamics::GroundStation {
        id: one.id,
        place: text::place(one.lat, one.lon)?,
        height: within_or("height", one.height, 0.0, -500.0..=10_000.0)?,
        min_elevation: within_or("min_elevation", one.min_elevation, 5.0, -5.0..=90.0)?,
    })
}

fn new_id(id: &str, taken: &mut HashSet<String>) -> Result<()> {
    topic_level(id).map_err(|error| error.within("id"))?;
    require(taken.insert(id.into()), "id", || {
        format!("{} is used twice", excerpt(id))
    })
}

fn duration(
    key: &str,
    given: Option<DurationSetting>,
    default: Duration,
    least: Duration,
    most: Duration,
) -> Result<Duration> {
    let value = span(given, default);
    let [from, to, not] = [least, most, value].map(humantime::format_duration);
    require((least..=most).contains(&value), key, || {
        format!("must be from {from} to {to}, not {not}")
    })?;
    Ok(value)
}
