//! The shape of the configuration file. Unknown keys are refused everywhere.

use std::fmt;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Deserializer, de};

use crate::input;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct File {
    pub instance: Option<String>,
    pub mqtt: Mqtt,
    pub http: Http,
    pub storage: Storage,
    pub log: Log,
    pub scenes: Vec<Scene>,
}

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Mqtt {
    pub url: String,
    pub embedded: bool,
    pub root: String,
}

impl Default for Mqtt {
    fn default() -> Self {
        Self { url: "mqtt://127.0.0.1:1883".into(), embedded: false, root: "oapd".into() }
    }
}

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Http {
    pub listen: SocketAddr,
}

impl Default for Http {
    fn default() -> Self {
        Self { listen: ([127, 0, 0, 1], 9477).into() }
    }
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Storage {
    pub directory: Option<PathBuf>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Log {
    pub level: String,
    pub format: LogFormat,
}

impl Default for Log {
    fn default() -> Self {
        Self { level: "info".into(), format: LogFormat::Text }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum LogFormat {
    Text,
    Json,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Scene {
    pub id: String,
    #[serde(default)]
    pub kind: Kind,
    pub budget: Option<Span>,
    pub hysteresis: Option<f64>,
    pub min_hold: Option<Span>,
    pub dwell: Option<Span>,
    pub discount: Option<f64>,
    #[serde(default)]
    pub masks: Vec<Area>,
    #[serde(default)]
    pub cameras: Vec<Camera>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Kind {
    #[default]
    Panorama,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Camera {
    pub id: String,
    pub frames: Vec<FrameSize>,
    pub reach: Option<Vec<Area>>,
    #[serde(default)]
    pub fov: Fov,
    pub aspect: Option<f64>,
    pub speed: Option<f64>,
    pub settle: Option<Span>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Fov {
    pub widest: Option<f64>,
    pub narrowest: Option<f64>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FrameSize {
    pub width: f64,
    pub height: f64,
    pub resolution: Option<f64>,
    pub reach: Option<Vec<Area>>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Area {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

/// A number of seconds, or text such as `"50ms"`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span(pub Duration);

impl<'de> Deserialize<'de> for Span {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(SpanVisitor)
    }
}

struct SpanVisitor;

impl de::Visitor<'_> for SpanVisitor {
    type Value = Span;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("seconds, or a duration such as \"50ms\"")
    }

    fn visit_i64<E: de::Error>(self, seconds: i64) -> Result<Span, E> {
        self.visit_f64(seconds as f64)
    }

    fn visit_f64<E: de::Error>(self, seconds: f64) -> Result<Span, E> {
        input::seconds(seconds).map(Span).map_err(E::custom)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Span, E> {
        input::duration(text).map(Span).map_err(E::custom)
    }
}
