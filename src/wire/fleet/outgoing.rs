//! An orbit scene's actions as JSON.

use serde_json::{Value, json};

use super::packets;
use crate::control::fleet::{FleetPlan, FleetSettings, Image, Listing, Order, Withdrawal};
use crate::geometry::LatLon;
use crate::orbit::{self, Contact, Footprint, Seconds};
use crate::wire::outgoing::timestamp;

/// Keeps a message well under the size that brokers take.
const MAX_LISTED: usize = 1000;

pub(crate) fn command(order: &Order, satellite: usize, fleet: &FleetSettings) -> Value {
    let shot = &order.shot;
    let mut message = json!({
        "id": order.id,
        "scene": fleet.id,
        "satellite": fleet.satellite_id(satellite),
        "plan": order.plan,
        "issued": timestamp(order.issued),
        "execute_at": time(shot.time),
        "exposure": shot.exposure,
        "target": { "lat": degrees(shot.target.lat), "lon": degrees(shot.target.lon) },
        "roll": degrees(shot.roll),
        "pitch": degrees(shot.pitch),
        "heading": degrees(shot.footprint.heading()),
        "off_nadir": degrees(shot.off_nadir),
        "sun_elevation": (shot.sun_elevation * 100.0).round() / 100.0,
        "footprint": footprint(&shot.footprint),
        "uplink": contact(shot.uplink.as_ref()),
        "downlink": contact(shot.downlink.as_ref()),
    });
    list(&mut message, "requests", &order.requests, |id| id.as_str().into());
    with_packet(message, packets::insertion(order, &fleet.satellites[satellite]))
}

pub(crate) fn withdrawal(withdrawal: &Withdrawal, satellite: usize, fleet: &FleetSettings) -> Value {
    with_packet(
        json!({ "id": withdrawal.id, "cancel": true }),
        packets::deletion(withdrawal, &fleet.satellites[satellite]),
    )
}

pub(crate) fn plan(plan: &FleetPlan, fleet: &FleetSettings) -> Value {
    let mut message = summary(plan);
    list(&mut message, "commands", &plan.commands, |Listing { satellite, id, time: at, state, downlink }| {
        let (satellite, downlink) = (fleet.satellite_id(*satellite), contact(downlink.as_ref()));
        json!({ "id": id, "satellite": satellite, "execute_at": time(*at), "state": state, "downlink": downlink })
    });
    list(&mut message, "contacts", &plan.contacts, |one| listed_contact(one, fleet));
    message
}

/// A plan without its lists.
pub(crate) fn summary(plan: &FleetPlan) -> Value {
    json!({
        "sequence": plan.sequence,
        "issued": timestamp(plan.issued),
        "status": status(plan.settled),
        "requests": plan.requests,
        "scheduled": plan.scheduled,
        "reward": plan.reward,
        "coverage": plan.coverage,
        "solve_seconds": plan.solve_time.as_secs_f64(),
    })
}

pub(crate) fn listed_contact((satellite, one): &(usize, Contact), fleet: &FleetSettings) -> Value {
    let mut entry = contact(Some(one));
    entry["satellite"] = fleet.satellite_id(*satellite).into();
    entry
}

pub(crate) fn status(settled: bool) -> &'static str {
    if settled { "settled" } else { "deadline" }
}

/// For a `completed` event.
pub(in crate::wire) fn image(image: &Image) -> Value {
    json!({ "command": image.command, "satellite": image.satellite, "time": time(image.time), "footprint": footprint(&image.footprint) })
}

/// Sets a field to the first items of a list, and says how many more there are if any.
pub(in crate::wire) fn list<T>(message: &mut Value, name: &str, items: &[T], show: impl Fn(&T) -> Value) {
    message[name] = items.iter().take(MAX_LISTED).map(show).collect();
    if items.len() > MAX_LISTED {
        message[format!("{name}_omitted")] = (items.len() - MAX_LISTED).into();
    }
}

pub(crate) fn time(time: Seconds) -> String {
    timestamp(orbit::moment(time))
}

/// A GeoJSON Polygon, or a MultiPolygon if it lies over longitude 180.
fn footprint(footprint: &Footprint) -> Value {
    let closed = |ring: &Vec<LatLon>| {
        ring.iter().chain(ring.first()).map(|place| json!([degrees(place.lon), degrees(place.lat)])).collect()
    };
    match &footprint.outlines().iter().map(|ring| vec![closed(ring)]).collect::<Vec<Vec<Value>>>()[..] {
        [polygon] => json!({ "type": "Polygon", "coordinates": polygon }),
        polygons => json!({ "type": "MultiPolygon", "coordinates": polygons }),
    }
}

fn contact(contact: Option<&Contact>) -> Value {
    let at_station = contact.and_then(|contact| Some((contact.station.as_ref()?, contact.span)));
    at_station.map_or(
        Value::Null,
        |(station, span)| json!({ "station": station, "start": time(span.start), "end": time(span.end) }),
    )
}

fn with_packet(mut message: Value, packet: Option<Vec<u8>>) -> Value {
    if let Some(packet) = packet {
        message["packet"] = packet.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into();
    }
    message
}

/// To a tenth of a metre on the ground.
fn degrees(angle: f64) -> f64 {
    (angle * 1e6).round() / 1e6
}
