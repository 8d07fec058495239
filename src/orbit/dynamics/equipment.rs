//! What satellites and stations can do, and what is asked of them. All of it is already validated.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::area::{Area, Region};
use crate::geometry::LatLon;

/// Lengths are metres, angles degrees and durations seconds.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Satellite {
    pub id: String,
    /// The frame's size across the track.
    pub frame_width: f64,
    pub frame_height: f64,
    pub max_off_nadir: f64,
    pub degrees_per_second: f64,
    pub settle: f64,
    pub exposure: f64,
    pub min_sun_elevation: Option<f64>,
    /// How many frames fit on board.
    pub storage: Option<u32>,
    pub downlink_frames_per_second: Option<f64>,
}

impl Satellite {
    /// The time between the middles of two exposures, with this slew between them.
    pub(crate) fn turnaround(&self, degrees: f64) -> f64 {
        self.exposure + self.settle + degrees / self.degrees_per_second
    }

    /// How long before the middle of an exposure the satellite needs its command, to get there from any attitude.
    pub(crate) fn lead_seconds(&self) -> f64 {
        self.turnaround(2.0 * self.max_off_nadir) - self.exposure / 2.0
    }

    pub(crate) fn viewing(&self) -> ViewingLimits {
        ViewingLimits {
            off_nadir: AngleLimits {
                most: Some(self.max_off_nadir),
                least: None,
            },
            sun_elevation: AngleLimits {
                least: self.min_sun_elevation,
                most: None,
            },
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct GroundStation {
    pub id: String,
    pub place: LatLon,
    /// In metres above the ellipsoid.
    pub height: f64,
    pub min_elevation: f64,
}

/// Limits on an angle, in degrees. Both ends are allowed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct AngleLimits {
    pub least: Option<f64>,
    pub most: Option<f64>,
}

impl AngleLimits {
    /// Whether the angle keeps `margin` clear of both ends.
    pub(crate) fn admits(self, degrees: f64, margin: f64) -> bool {
        self.least.is_none_or(|least| degrees >= least + margin)
            && self.most.is_none_or(|most| degrees <= most - margin)
    }
}

/// Limits on a picture, which hold at its centre.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct ViewingLimits {
    pub off_nadir: AngleLimits,
    pub sun_elevation: AngleLimits,
}

/// What a request on the globe asks for. It is stored without its area, which comes from the region.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(
    try_from = "(Region, f64, ViewingLimits)",
    into = "(Region, f64, ViewingLimits)"
)]
pub(crate) struct Target {
    pub region: Region,
    pub area: Arc<Area>,
    pub value: f64,
    pub viewing: ViewingLimits,
}

impl Target {
    /// Whether the pictures taken for one serve the other.
    pub(crate) fn asks_the_same(&self, other: &Self) -> bool {
        (&self.region, self.viewing) == (&other.region, other.viewing)
    }
}

impl PartialEq for Target {
    fn eq(&self, other: &Self) -> bool {
        self.asks_the_same(other) && self.value == other.value
    }
}

impl TryFrom<(Region, f64, ViewingLimits)> for Target {
    type Error = super::area::AreaError;

    fn try_from(
        (region, value, viewing): (Region, f64, ViewingLimits),
    ) -> Result<Self, Self::Error> {
        Ok(Self {
            area: Arc::new(Area::new(&region)?),
            region,
            value,
            viewing,
        })
    }
}

impl From<Target> for (Region, f64, ViewingLimits) {
    fn from(target: Target) -> Self {
        (target.region, target.value, target.viewing)
    }
}
