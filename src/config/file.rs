//! The shape of the configuration file. Unknown keys are refused everywhere.

use std::fmt;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, de};

use super::{broker, drivers};
use crate::geometry::Rect;
use crate::orbit::settings::read;
use crate::text;
use crate::tower::settings;

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct File {
    pub instance: Option<String>,
    pub mqtt: broker::Table,
    pub http: Http,
    pub storage: Storage,
    pub home_assistant: HomeAssistant,
    pub log: Log,
    pub scenes: Vec<Scene>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Http {
    pub listen: SocketAddr,
    pub token_file: Option<PathBuf>,
    pub token_env: Option<String>,
    pub backdrops: Vec<super::page::BackdropTable>,
}

impl Default for Http {
    fn default() -> Self {
        Self {
            listen: ([127, 0, 0, 1], 9477).into(),
            token_file: None,
            token_env: None,
            backdrops: Vec::new(),
        }
    }
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Storage {
    pub directory: Option<PathBuf>,
    pub picture_megabytes: Option<f64>,
    pub state_megabytes: Option<f64>,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct HomeAssistant {
    pub discovery: bool,
    pub prefix: Option<String>,
    pub hold: Option<DurationSetting>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Log {
    pub level: String,
    pub format: LogFormat,
}

impl Default for Log {
    fn default() -> Self {
        Self {
            level: "info".into(),
            format: LogFormat::Text,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum LogFormat {
    Text,
    Json,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Scene {
    pub id: String,
    #[serde(default)]
    pub kind: Kind,
    pub origin: Option<Origin>,
    pub target_height: Option<f64>,
    pub point_size: Option<f64>,
    pub budget: Option<DurationSetting>,
    pub gap: Option<f64>,
    pub hysteresis: Option<f64>,
    pub jitter: Option<f64>,
    pub min_hold: Option<DurationSetting>,
    pub dwell: Option<DurationSetting>,
    pub patrol: Option<DurationSetting>,
    pub home_after: Option<DurationSetting>,
    pub discount: Option<f64>,
    #[serde(default)]
    pub masks: Vec<Area>,
    #[serde(default)]
    pub areas: Vec<StandingArea>,
    #[serde(default)]
    pub cameras: Vec<Camera>,
    #[serde(default)]
    pub feeds: Vec<settings::Feed>,
    pub horizon: Option<DurationSetting>,
    pub lead: Option<DurationSetting>,
    pub confirm_after: Option<DurationSetting>,
    pub elements_age: Option<read::ElementsAge>,
    #[serde(default)]
    pub satellites: Vec<read::Satellite>,
    #[serde(default)]
    pub stations: Vec<read::Station>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    #[default]
    Panorama,
    Ground,
    Orbit,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Origin {
    pub lat: f64,
    pub lon: f64,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct StandingArea {
    pub id: String,
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
    pub rate: Option<f64>,
    pub value: Option<f64>,
    pub resolution: Option<f64>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Camera {
    pub id: String,
    pub position: Option<Position>,
    pub range: Option<f64>,
    pub frames: Option<Vec<FrameSize>>,
    pub reach: Option<Vec<Area>>,
    #[serde(default)]
    pub fov: Fov,
    pub aspect: Option<f64>,
    pub pixels: Option<u32>,
    pub pan: Option<[f64; 2]>,
    pub tilt: Option<[f64; 2]>,
    #[serde(default)]
    pub blind: Vec<[f64; 2]>,
    pub speed: Option<f64>,
    pub settle: Option<DurationSetting>,
    pub home: Option<Home>,
    pub driver: Option<drivers::Driver>,
    pub calibration: Option<drivers::Calibration>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Position {
    pub x: Option<f64>,
    pub y: Option<f64>,
    pub lat: Option<f64>,
    pub lon: Option<f64>,
    pub height: f64,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Home {
    pub x: Option<f64>,
    pub y: Option<f64>,
    pub pan: Option<f64>,
    pub tilt: Option<f64>,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Fov {
    pub widest: Option<f64>,
    pub narrowest: Option<f64>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct FrameSize {
    pub width: f64,
    pub height: f64,
    pub resolution: Option<f64>,
    pub reach: Option<Vec<Area>>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Area {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

impl From<&Area> for Rect {
    fn from(area: &Area) -> Self {
        Self::new(area.x, area.y, area.width, area.height)
    }
}

/// A number of seconds, or text such as `"50ms"`.
#[derive(Clone, Copy, Debug, JsonSchema)]
#[schemars(rename = "Span")]
pub(crate) struct DurationSetting(
    #[schemars(with = "crate::scene::schemas::Duration")] pub Duration,
);

impl<'de> Deserialize<'de> for DurationSetting {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(DurationVisitor)
    }
}

struct DurationVisitor;

impl de::Visitor<'_> for DurationVisitor {
    type Value = DurationSetting;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("seconds, or a duration such as \"50ms\"")
    }

    fn visit_i64<E: de::Error>(self, seconds: i64) -> Result<DurationSetting, E> {
        self.visit_f64(seconds as f64)
    }

    fn visit_f64<E: de::Error>(self, seconds: f64) -> Result<DurationSetting, E> {
        text::seconds(seconds)
            .map(DurationSetting)
            .map_err(E::custom)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<DurationSetting, E> {
        text::duration(text).map(DurationSetting).map_err(E::custom)
    }
}
