//! The parts that the JSON Schemas of all kinds of scene share.
//!
//! Outgoing ones come from the types that are sent. Incoming messages are read field by field, to take many
//! spellings and to reject one entry alone, so the types here give their plainest form.

#![expect(dead_code, reason = "the incoming types are only described")]

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, schema_for};

use super::outgoing::{EventMessage, Status};

/// `Picture` is any that a `completed` event can list.
pub(crate) fn schemas<Picture: JsonSchema>() -> Vec<(&'static str, Schema)> {
    vec![
        ("state", schema_for!(State)),
        ("event", sent::<EventMessage<Picture>>()),
        ("status", sent::<Status>()),
    ]
}

pub(crate) fn sent<T: JsonSchema>() -> Schema {
    SchemaSettings::default()
        .for_serialize()
        .into_generator()
        .into_root_schema_for::<T>()
}

pub(crate) type Message<T> = OneOrList<Entry<T>>;

#[derive(JsonSchema)]
#[serde(untagged)]
pub(crate) enum OneOrList<T> {
    One(T),
    List(Vec<T>),
}

#[derive(JsonSchema)]
#[serde(untagged)]
pub(crate) enum Entry<T> {
    Request(T),
    /// Removes the request with this id.
    Cancellation {
        id: Id,
        #[schemars(extend("const" = true))]
        cancel: bool,
        time: Option<TimeText>,
    },
    /// GeoJSON with the request's fields in its properties, for ground and orbit scenes.
    GeoJson {
        #[schemars(extend("enum" = ["Feature", "FeatureCollection"]))]
        r#type: String,
    },
}

#[derive(JsonSchema)]
pub(crate) struct Terms {
    id: Id,
    /// When it was observed.
    time: Option<TimeText>,
    not_before: Option<TimeText>,
    ttl: Option<Duration>,
    expires: Option<TimeText>,
    /// The share of an imaging request that completes it.
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    coverage: Option<f64>,
}

#[derive(JsonSchema)]
pub(crate) struct Rectangle {
    x: f64,
    y: f64,
    width: Positive,
    height: Positive,
}

/// Whether a camera, a satellite or a station is in service.
#[derive(JsonSchema)]
pub(crate) struct State {
    online: bool,
}

/// Up to 256 bytes.
#[derive(JsonSchema)]
#[serde(untagged)]
pub(crate) enum Id {
    Text(#[schemars(length(min = 1, max = 256))] String),
    Number(i64),
}

/// RFC 3339, with an offset.
#[derive(JsonSchema)]
#[schemars(extend("format" = "date-time"))]
#[schemars(rename = "Time")]
pub(crate) struct TimeText(String);

/// Seconds, or text such as "50ms".
#[derive(JsonSchema)]
#[serde(untagged)]
pub(crate) enum Duration {
    Seconds(#[schemars(range(min = 0))] f64),
    Text(String),
}

#[derive(JsonSchema)]
#[schemars(extend("exclusiveMinimum" = 0))]
pub(crate) struct Positive(f64);
