//! Places on the Earth.

use super::Result;
use super::error::InputError;
use crate::geometry::LatLon;

/// From fields named `lat` and `lon`.
pub(crate) fn place(lat: f64, lon: f64) -> Result<LatLon> {
    let check = |name, degrees: f64, most: f64| {
        let outside = || {
            InputError::invalid(format!("must be from -{most} to {most}, not {degrees}"))
                .within(name)
        };
        (degrees.abs() <= most)
            .then_some(degrees)
            .ok_or_else(outside)
    };
    Ok(LatLon {
        lat: check("lat", lat, 90.0)?,
        lon: check("lon", lon, 360.0)?,
    })
}
