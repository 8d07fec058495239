//! What an orbit scene is made of, already validated.

use std::path::PathBuf;
use std::time::Duration;

use crate::orbit::dynamics::{AgeLimits, GroundStation, Satellite};
use crate::text::Time;

pub(crate) const MAX_HORIZON: Duration = Duration::from_hours(7 * 24);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OrbitSettings {
    pub id: String,
    pub budget: Duration,
    pub horizon: Duration,
    /// The least gain worth withdrawing commands for, relative to what they earn.
    pub hysteresis: f64,
    /// What the ground system needs between hearing of a command and sending it up.
    pub lead: Duration,
    /// How long after its downlink a picture counts as taken, unless it is reported failed.
    pub confirm_after: Duration,
    /// The side of the square that a point stands for, in metres.
    pub point_size: f64,
    pub ages: AgeLimits,
    pub satellites: Vec<SatelliteSettings>,
    pub stations: Vec<GroundStation>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SatelliteSettings {
    pub limits: Satellite,
    pub norad: Option<u64>,
    pub elements_file: Option<PathBuf>,
    pub packets: Option<PacketSettings>,
}

/// For commands as CCSDS space packets.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PacketSettings {
    /// Of the on-board schedule, and of what takes the picture.
    pub apid: u16,
    pub payload_apid: u16,
    pub source_id: u16,
    pub epoch: Time,
}

impl OrbitSettings {
    pub(crate) fn satellite_named(&self, id: &str) -> Option<usize> {
        self.satellites
            .iter()
            .position(|satellite| satellite.limits.id == id)
    }

    pub(crate) fn satellite_id(&self, satellite: usize) -> &str {
        &self.satellites[satellite].limits.id
    }
}
