//! Rings in longitude and latitude, where longitude 180 and the poles get in the way.

use super::earth;
use crate::geometry::{LatLon, angle, clip};
use crate::tower::optics;
use crate::tower::optics::{Vector, add};

/// Longitude and latitude.
pub(super) type Ring = Vec<[f64; 2]>;

/// A side on the map may stray this far from the side on the globe.
const STRAY_METRES: f64 = 10.0;
const MAX_HALVINGS: u32 = 8;

/// The ring with no jump in longitude. One that goes round a pole is closed over that pole.
pub(super) fn unwrapped(places: &[LatLon]) -> Ring {
    let mut ring = Ring::with_capacity(places.len() + 3);
    let Some(first) = places.first() else {
        return ring;
    };
    let (mut lon, mut previous) = (first.lon, first.lon);
    for place in places.iter().chain([first]) {
        let step = place.lon - previous;
        // A side from one edge of the map to the other goes all the way round.
        lon += if step.abs() <= 180.0 || step.abs() == 360.0 {
            step
        } else {
            angle::turn(previous, place.lon)
        };
        previous = place.lon;
        ring.push([lon, place.lat]);
    }
    if (lon - first.lon).abs() < 180.0 {
        ring.pop();
        return ring;
    }
    let pole = 90f64.copysign(places.iter().map(|place| place.lat).sum());
    ring.extend([[lon, pole], [first.lon, pole]]);
    ring
}

/// A ring of the globe as rings within longitudes -180 to 180.
pub(super) fn on_map(corners: &[Vector]) -> Vec<Vec<LatLon>> {
    let mut places = Vec::new();
    for (index, &from) in corners.iter().enumerate() {
        follow(
            from,
            corners[(index + 1) % corners.len()],
            MAX_HALVINGS,
            &mut places,
        );
    }
    let ring = unwrapped(&places);
    let rings = if ring.len() > places.len() {
        // Three laps of the pole hold the whole map's width, which then comes out in one piece.
        let (lap, pole) = (
            ring[places.len()][0] - ring[0][0],
            ring[places.len() + 1][1],
        );
        let laps = [-lap, 0.0, lap]
            .into_iter()
            .flat_map(|shift| shifted(&ring[..places.len()], shift));
        let (start, end) = (ring[0][0] - lap, ring[0][0] + 2.0 * lap);
        vec![
            laps.chain([[end, ring[0][1]], [end, pole], [start, pole]])
                .collect(),
        ]
    } else {
        [0.0, -360.0, 360.0]
            .map(|shift| shifted(&ring, shift).collect::<Ring>())
            .into()
    };
    let within = rings
        .iter()
        .map(|ring| clip(&clip(ring, |[lon, _]| lon + 180.0), |[lon, _]| 180.0 - lon));
    let to_places = |ring: Ring| {
        ring.into_iter()
            .map(|[lon, lat]| LatLon {
                lat,
                lon: lon.clamp(-180.0, 180.0),
            })
            .collect()
    };
    within
        .filter(|ring| ring.len() >= 3)
        .map(to_places)
        .collect()
}

fn shifted(ring: &[[f64; 2]], degrees: f64) -> impl Iterator<Item = [f64; 2]> {
    ring.iter().map(move |&[lon, lat]| [lon + degrees, lat])
}

/// Adds a side's start, and as many places on it as straight lines on the map need.
fn follow(from: Vector, to: Vector, halvings: u32, places: &mut Vec<LatLon>) {
    let (start, end, middle) = (
        earth::place(from),
        earth::place(to),
        earth::ground_under(add(from, 1.0, to)),
    );
    let on_map = LatLon {
        lat: start.lat.midpoint(end.lat),
        lon: start.lon + angle::turn(start.lon, end.lon) / 2.0,
    };
    let stray = optics::dot(on_map.geocentric(), optics::unit(earth::cross(from, to))).abs();
    if halvings == 0 || (stray <= STRAY_METRES && angle::turn(start.lon, end.lon).abs() < 10.0) {
        return places.push(start);
    }
    follow(from, middle, halvings - 1, places);
    follow(middle, to, halvings - 1, places);
}
