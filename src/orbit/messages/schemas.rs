//! The JSON Schemas of an orbit scene's messages.

#![expect(dead_code, reason = "the incoming types are only described")]

use schemars::{JsonSchema, Schema, schema_for};
use serde_json::{Map, Value};

use super::outgoing::{Cancellation, CommandMessage, PlanMessage};
use crate::scene::schemas::{Message, OneOrList, Rectangle, State, Terms, sent};

pub(crate) fn schemas() -> Vec<(&'static str, Schema)> {
    vec![
        ("orbit-request", schema_for!(Message<OrbitRequest>)),
        ("satellite-state", schema_for!(OneOrList<SatelliteState>)),
        ("satellite-command", sent::<CommandMessage>()),
        ("satellite-cancellation", sent::<Cancellation>()),
        ("orbit-plan", sent::<PlanMessage>()),
    ]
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
#[serde(untagged)]
enum Place {
    Point { lat: f64, lon: f64 },
    Degrees(Rectangle),
    GeoJson { geometry: Map<String, Value> },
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
