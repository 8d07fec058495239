//! The JSON Schemas of the messages.
//!
//! Outgoing ones come from the types that are sent. Incoming messages are read field by field, to take many
//! spellings and to reject one entry alone, so the types here give their plainest form.

#![expect(dead_code, reason = "the incoming types are only described")]

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, schema_for};
use serde_json::{Map, Value};

use crate::orbit::messages;
use crate::tower::messages::outgoing;

pub(crate) fn schemas() -> [(&'static str, Schema); 13] {
    [
        ("request", schema_for!(Message<TowerRequest>)),
        ("orbit-request", schema_for!(Message<OrbitRequest>)),
        ("state", schema_for!(State)),
        ("camera-control", schema_for!(Control)),
        ("satellite-state", schema_for!(OneOrList<SatelliteState>)),
        ("camera-command", sent::<outgoing::Command>()),
        ("camera-status", sent::<outgoing::CameraStatus>()),
        ("plan", sent::<outgoing::Plan>()),
        ("event", sent::<outgoing::Event>()),
        ("status", sent::<outgoing::Status>()),
        ("satellite-command", sent::<messages::outgoing::Command>()),
        (
            "satellite-cancellation",
            sent::<messages::outgoing::Cancellation>(),
        ),
        ("orbit-plan", sent::<messages::outgoing::Plan>()),
    ]
}

fn sent<T: JsonSchema>() -> Schema {
    SchemaSettings::default()
        .for_serialize()
        .into_generator()
        .into_root_schema_for::<T>()
}

type Message<T> = OneOrList<Entry<T>>;

#[derive(JsonSchema)]
#[serde(untagged)]
enum OneOrList<T> {
    One(T),
    List(Vec<T>),
}

#[derive(JsonSchema)]
#[serde(untagged)]
enum Entry<T> {
    Request(T),
    /// Removes the request with this id.
    Cancellation {
        id: Id,
        #[schemars(extend("const" = true))]
        cancel: bool,
        time: Option<Time>,
    },
    /// GeoJSON with the request's fields in its properties, for ground and orbit scenes.
    GeoJson {
        #[schemars(extend("enum" = ["Feature", "FeatureCollection"]))]
        r#type: String,
    },
}

/// A weighted rectangle, by its lower-left corner, with exactly one of rate and value.
#[derive(JsonSchema)]
#[schemars(extend("oneOf" = [{"required": ["rate"]}, {"required": ["value"]}]))]
struct TowerRequest {
    #[serde(flatten)]
    terms: Terms,
    #[serde(flatten)]
    rectangle: Rectangle,
    /// The reward for a unit of area.
    #[schemars(range(min = 0))]
    rate: Option<f64>,
    /// The reward for the whole.
    #[schemars(range(min = 0))]
    value: Option<f64>,
    /// The scene units a pixel at which it pays in full.
    resolution: Option<Positive>,
    /// A threat's, in scene units a second.
    velocity: Option<Velocity>,
    /// Whether an imaging request wants its pictures saved.
    save: Option<bool>,
}

/// A place on the Earth that is to be imaged.
#[derive(JsonSchema)]
struct OrbitRequest {
    #[serde(flatten)]
    terms: Terms,
    #[serde(flatten)]
    place: Place,
    #[schemars(range(min = 0))]
    value: f64,
    /// start/end, with .. for an open end.
    datetime: Option<String>,
    /// CQL2, as JSON or as text.
    filter: Option<Value>,
}

#[derive(JsonSchema)]
struct Terms {
    id: Id,
    /// When it was observed.
    time: Option<Time>,
    not_before: Option<Time>,
    ttl: Option<Duration>,
    expires: Option<Time>,
    /// The share of an imaging request that completes it.
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    coverage: Option<f64>,
}

#[derive(JsonSchema)]
struct Rectangle {
    x: f64,
    y: f64,
    width: Positive,
    height: Positive,
}

#[derive(JsonSchema)]
#[serde(untagged)]
enum Place {
    Point { lat: f64, lon: f64 },
    Degrees(Rectangle),
    GeoJson { geometry: Map<String, Value> },
}

#[derive(JsonSchema)]
#[serde(untagged)]
enum Velocity {
    Named { x: f64, y: f64 },
    Listed([f64; 2]),
}

/// Whether a camera, a satellite or a station is in service.
#[derive(JsonSchema)]
struct State {
    online: bool,
}

/// Leaves a camera to an operator for so long. 0 ends the hold.
#[derive(JsonSchema)]
struct Control {
    hold: Duration,
}

#[derive(JsonSchema)]
#[serde(untagged)]
enum SatelliteState {
    Satellite(State),
    Command {
        id: String,
        #[schemars(extend("enum" = ["accepted", "failed", "flown"]))]
        status: String,
    },
}

/// Up to 256 bytes.
#[derive(JsonSchema)]
#[serde(untagged)]
enum Id {
    Text(#[schemars(length(min = 1, max = 256))] String),
    Number(i64),
}

/// RFC 3339, with an offset.
#[derive(JsonSchema)]
#[schemars(extend("format" = "date-time"))]
struct Time(String);

/// Seconds, or text such as "50ms".
#[derive(JsonSchema)]
#[serde(untagged)]
pub(crate) enum Duration {
    Seconds(#[schemars(range(min = 0))] f64),
    Text(String),
}

#[derive(JsonSchema)]
#[schemars(extend("exclusiveMinimum" = 0))]
struct Positive(f64);
