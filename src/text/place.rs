//! Places on the Earth.

use super::{Result, check};
use crate::geometry::LatLon;

/// A place from fields named `lat` and `lon`.
pub(crate) fn place(lat: f64, lon: f64) -> Result<LatLon> {
    Ok(LatLon {
        lat: check::within("lat", lat, -90.0..=90.0)?,
        lon: check::within("lon", lon, -360.0..=360.0)?,
    })
}
