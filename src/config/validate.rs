//! The file's settings for the whole process, checked and completed.

use std::collections::HashSet;
use std::net::{Ipv4Addr, SocketAddr};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tracing::level_filters::LevelFilter;
use url::Url;

use super::{Config, Mqtt, devices, file, fleets};
use crate::input::{InputError, Result, excerpt};
use crate::solver::validate::MAX_ID_BYTES;

const MAX_SCENES: usize = 1000;
const MQTT_PORT: u16 = 1883;

pub(super) fn config(file: file::File) -> Result<Config> {
    let instance = file.instance.unwrap_or_else(host_name);
    topic_level(&instance).map_err(|error| error.within("instance"))?;
    require(!file.log.level.is_empty() && file.log.level.parse::<LevelFilter>().is_ok(), "log.level", || {
        format!("must be error, warn, info, debug, trace or off, not {}", excerpt(&file.log.level))
    })?;
    require((1..=MAX_SCENES).contains(&file.scenes.len()), "scenes", || {
        format!("needs from 1 to {MAX_SCENES} [[scenes]] tables, not {}", file.scenes.len())
    })?;
    let mut ids = HashSet::new();
    let (mut scenes, mut fleets) = (Vec::new(), Vec::new());
    each("scenes", file.scenes, |scene| {
        require(ids.insert(scene.id.clone()), "id", || format!("{} names two scenes", excerpt(&scene.id)))?;
        topic_level(&scene.id).map_err(|error| error.within("id"))?;
        require(scene.id != "status", "id", || "\"status\" is taken by the daemon's own topic".into())?;
        fleets::keys_suit_kind(&scene)?;
        match scene.kind {
            file::Kind::Orbit => fleets.push(Arc::new(fleets::fleet(scene)?)),
            _ => scenes.push(devices::scene_with_devices(scene)?),
        }
        Ok(())
    })?;
    let (scenes, devices) = scenes.into_iter().map(|(settings, devices)| (Arc::new(settings), devices)).unzip();
    let megabytes = number("storage.picture_megabytes", file.storage.picture_megabytes, 1000.0, 0.0..=1e9)?;
    Ok(Config {
        instance,
        mqtt: mqtt(file.mqtt).map_err(|error| error.within("mqtt"))?,
        http_listen: file.http.listen,
        storage_directory: file.storage.directory.or_else(state_directory),
        picture_limit_bytes: (megabytes * 1e6) as u64,
        home_assistant: devices::home_assistant(file.home_assistant)?,
        log: file.log,
        scenes,
        devices,
        fleets,
    })
}

fn mqtt(mqtt: file::Mqtt) -> Result<Mqtt> {
    mqtt.root.split('/').try_for_each(topic_level).map_err(|error| error.within("root"))?;
    require(mqtt.root.len() <= MAX_ID_BYTES, "root", || format!("is past the limit of {MAX_ID_BYTES} bytes"))?;
    // These messages never quote the URL, which may hold a password.
    let bad_url = |reason: &str| InputError::invalid(format!("{reason}; write it as mqtt://host:port")).within("url");
    let url = Url::parse(&mqtt.url).map_err(|error| bad_url(&error.to_string()))?;
    let host = match url.host_str() {
        _ if url.scheme() != "mqtt" => Err(bad_url("only the mqtt scheme is supported")),
        _ if !url.username().is_empty() || url.password().is_some() => Err(bad_url("must not hold credentials")),
        _ if !matches!(url.path(), "" | "/") || url.query().is_some() => Err(bad_url("must not have a path")),
        host => host.ok_or_else(|| bad_url("has no host")),
    }?;
    let port = url.port().unwrap_or(MQTT_PORT);
    require(port != 0 || mqtt.embedded, "url", || "port 0 is only for the embedded broker".into())?;
    let embedded = mqtt.embedded.then(|| embedded_address(host, port)).transpose()?;
    Ok(Mqtt { host: host.into(), port, embedded, root: mqtt.root })
}

fn embedded_address(host: &str, port: u16) -> Result<SocketAddr> {
    require(cfg!(feature = "embedded-broker"), "embedded", || "this build has no embedded broker".into())?;
    let address = if host == "localhost" {
        Some((Ipv4Addr::LOCALHOST, port).into())
    } else {
        format!("{host}:{port}").parse().ok()
    };
    address.filter(|address: &SocketAddr| address.ip().is_loopback()).ok_or_else(|| {
        let reason =
            format!("the embedded broker asks for no password, so it serves only loopback, not {}", excerpt(host));
        InputError::invalid(reason).within("url")
    })
}

fn host_name() -> String {
    hostname::get().ok().and_then(|name| name.into_string().ok()).unwrap_or_else(|| "oapd".into())
}

fn state_directory() -> Option<PathBuf> {
    let absolute = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let state_home = absolute("XDG_STATE_HOME").or_else(|| Some(absolute("HOME")?.join(".local/state")));
    absolute("STATE_DIRECTORY").or_else(|| Some(state_home?.join("oapd")))
}

/// A name that can stand as one level of a topic.
pub(super) fn topic_level(name: &str) -> Result<()> {
    require((1..=MAX_ID_BYTES).contains(&name.len()), "", || format!("must be from 1 to {MAX_ID_BYTES} bytes long"))?;
    require(!name.contains(|letter: char| "/+#".contains(letter) || letter.is_control()), "", || {
        format!("{} goes into topics, so it must not hold /, +, # or a control character", excerpt(name))
    })
}

pub(super) fn require(holds: bool, key: &str, reason: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(InputError::invalid(reason()).within(key)) }
}

pub(super) fn within(key: &str, value: f64, range: RangeInclusive<f64>) -> Result<f64> {
    require(range.contains(&value), key, || format!("must be from {} to {}, not {value}", range.start(), range.end()))?;
    Ok(value)
}

pub(super) fn number(key: &str, given: Option<f64>, default: f64, range: RangeInclusive<f64>) -> Result<f64> {
    within(key, given.unwrap_or(default), range)
}

pub(super) fn span(given: Option<file::Span>, default: Duration) -> Duration {
    given.map_or(default, |span| span.0)
}

/// Converts a list's items; an error names the item.
pub(super) fn each<T, U>(key: &str, items: Vec<T>, mut convert: impl FnMut(T) -> Result<U>) -> Result<Vec<U>> {
    let items = items.into_iter().enumerate();
    items.map(|(index, item)| convert(item).map_err(|error| error.within(format_args!("{key}[{index}]")))).collect()
}
