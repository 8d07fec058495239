//! An orbit scene's actions as JSON. The comments on the types become the descriptions in their schemas.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use super::packets;
use crate::geometry::LatLon;
use crate::orbit::action::OrbitPlan;
use crate::orbit::dynamics;
use crate::orbit::dynamics::{Footprint, Seconds};
use crate::orbit::scene::commands::{CommandState, SatelliteCommand, Withdrawal};
use crate::orbit::scene::progress;
use crate::orbit::settings::OrbitSettings;
use crate::tower::messages::outgoing::{Timestamp, timestamp};

/// Keeps a message well under the size that brokers take.
const MAX_LISTED: usize = 1000;

/// One picture for a satellite to take. Angles are degrees.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Command<'a> {
    id: &'a str,
    scene: &'a str,
    satellite: &'a str,
    plan: u64,
    pub issued: Timestamp,
    /// The middle of the exposure.
    execute_at: Timestamp,
    /// In seconds.
    exposure: f64,
    target: Place,
    roll: f64,
    pitch: f64,
    heading: f64,
    off_nadir: f64,
    sun_elevation: f64,
    footprint: Geometry,
    uplink: Option<Contact<'a>>,
    downlink: Option<Contact<'a>>,
    /// The ids of those it served when it was issued.
    requests: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    requests_omitted: Option<usize>,
    /// The CCSDS packet in hexadecimal, if packets are configured.
    #[serde(skip_serializing_if = "Option::is_none")]
    packet: Option<String>,
}

/// Calls back the command with this id.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Cancellation<'a> {
    id: &'a str,
    #[schemars(extend("const" = true))]
    cancel: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    packet: Option<String>,
}

/// The commands now open in an orbit scene.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Plan<'a> {
    #[serde(flatten)]
    summary: Summary,
    commands: Vec<Listing<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    commands_omitted: Option<usize>,
    contacts: Vec<ListedContact<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    contacts_omitted: Option<usize>,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Summary {
    sequence: u64,
    issued: Timestamp,
    #[schemars(extend("enum" = ["settled", "deadline"]))]
    status: &'static str,
    /// How many are live.
    requests: usize,
    /// How many of those have a command.
    scheduled: usize,
    reward: f64,
    coverage: f64,
    solve_seconds: f64,
}

#[derive(Serialize, JsonSchema)]
struct Listing<'a> {
    id: &'a str,
    satellite: &'a str,
    execute_at: Timestamp,
    state: CommandState,
    downlink: Option<Contact<'a>>,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct ListedContact<'a> {
    satellite: &'a str,
    #[serde(flatten)]
    contact: Option<Contact<'a>>,
}

#[derive(Serialize, JsonSchema)]
struct Contact<'a> {
    station: &'a str,
    start: Timestamp,
    end: Timestamp,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Image<'a> {
    command: &'a str,
    satellite: &'a str,
    time: Timestamp,
    footprint: Geometry,
}

#[derive(Serialize, JsonSchema)]
struct Place {
    lat: f64,
    lon: f64,
}

/// GeoJSON: a MultiPolygon only if it lies over longitude 180.
#[derive(Serialize, JsonSchema)]
#[serde(tag = "type", content = "coordinates")]
enum Geometry {
    Polygon(Vec<Vec<[f64; 2]>>),
    MultiPolygon(Vec<Vec<Vec<[f64; 2]>>>),
}

pub(crate) fn command(order: &SatelliteCommand, satellite: usize, fleet: &OrbitSettings) -> Value {
    let shot = &order.shot;
    let (requests, requests_omitted) = capped(&order.requests, String::as_str);
    json!(Command {
        id: &order.id,
        scene: &fleet.id,
        satellite: fleet.satellite_id(satellite),
        plan: order.plan,
        issued: timestamp(order.issued),
        execute_at: time(shot.time),
        exposure: shot.exposure,
        target: Place {
            lat: degrees(shot.target.lat),
            lon: degrees(shot.target.lon)
        },
        roll: degrees(shot.roll),
        pitch: degrees(shot.pitch),
        heading: degrees(shot.footprint.heading()),
        off_nadir: degrees(shot.off_nadir),
        sun_elevation: (shot.sun_elevation * 100.0).round() / 100.0,
        footprint: footprint(&shot.footprint),
        uplink: shot.uplink.as_ref().and_then(contact),
        downlink: shot.downlink.as_ref().and_then(contact),
        requests,
        requests_omitted,
        packet: packets::insertion(order, &fleet.satellites[satellite]).map(hexadecimal),
    })
}

pub(crate) fn withdrawal(
    withdrawal: &Withdrawal,
    satellite: usize,
    fleet: &OrbitSettings,
) -> Value {
    let packet = packets::deletion(withdrawal, &fleet.satellites[satellite]).map(hexadecimal);
    json!(Cancellation {
        id: &withdrawal.id,
        cancel: true,
        packet
    })
}

pub(crate) fn plan(plan: &OrbitPlan, fleet: &OrbitSettings) -> Value {
    let (commands, commands_omitted) = capped(&plan.commands, |one| Listing {
        id: &one.id,
        satellite: fleet.satellite_id(one.satellite),
        execute_at: time(one.time),
        state: one.state,
        downlink: one.downlink.as_ref().and_then(contact),
    });
    let (contacts, contacts_omitted) = capped(&plan.contacts, |one| listed_contact(one, fleet));
    json!(Plan {
        summary: summary(plan),
        commands,
        commands_omitted,
        contacts,
        contacts_omitted
    })
}

/// A plan without its lists.
pub(crate) fn summary(plan: &OrbitPlan) -> Summary {
    Summary {
        sequence: plan.sequence,
        issued: timestamp(plan.issued),
        status: status(plan.settled),
        requests: plan.requests,
        scheduled: plan.scheduled,
        reward: plan.reward,
        coverage: plan.coverage,
        solve_seconds: plan.solve_time.as_secs_f64(),
    }
}

pub(crate) fn listed_contact<'a>(
    (satellite, one): &'a (usize, dynamics::Contact),
    fleet: &'a OrbitSettings,
) -> ListedContact<'a> {
    ListedContact {
        satellite: fleet.satellite_id(*satellite),
        contact: contact(one),
    }
}

pub(crate) fn status(settled: bool) -> &'static str {
    if settled { "settled" } else { "deadline" }
}

/// For a `completed` event.
pub(crate) fn image(image: &progress::Image) -> Image<'_> {
    let (command, satellite) = (&image.command, &image.satellite);
    Image {
        command,
        satellite,
        time: time(image.time),
        footprint: footprint(&image.footprint),
    }
}

/// The first items of a list, and how many more there are if any.
pub(crate) fn capped<'a, T, U>(
    items: &'a [T],
    show: impl Fn(&'a T) -> U,
) -> (Vec<U>, Option<usize>) {
    let omitted = items
        .len()
        .checked_sub(MAX_LISTED)
        .filter(|&count| count > 0);
    (items.iter().take(MAX_LISTED).map(show).collect(), omitted)
}

pub(crate) fn time(time: Seconds) -> Timestamp {
    timestamp(dynamics::moment(time))
}

fn footprint(footprint: &Footprint) -> Geometry {
    let closed = |ring: &Vec<LatLon>| {
        vec![
            ring.iter()
                .chain(ring.first())
                .map(|place| [degrees(place.lon), degrees(place.lat)])
                .collect(),
        ]
    };
    match &footprint.outlines()[..] {
        [ring] => Geometry::Polygon(closed(ring)),
        rings => Geometry::MultiPolygon(rings.iter().map(closed).collect()),
    }
}

fn contact(contact: &dynamics::Contact) -> Option<Contact<'_>> {
    Some(Contact {
        station: contact.station.as_ref()?,
        start: time(contact.span.start),
        end: time(contact.span.end),
    })
}

fn hexadecimal(packet: Vec<u8>) -> String {
    packet.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// To a tenth of a metre on the ground.
fn degrees(angle: f64) -> f64 {
    (angle * 1e6).round() / 1e6
}
