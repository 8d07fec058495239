//! One picture as it is commanded and stored.

use serde::{Deserialize, Serialize};

use crate::geometry::LatLon;
use crate::orbit::dynamics::{Contact, Footprint, Satellite, Seconds};

/// One picture, ready to be commanded. Angles are in degrees.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Acquisition {
    /// The middle of the exposure.
    pub time: Seconds,
    pub exposure: f64,
    pub target: LatLon,
    pub roll: f64,
    pub pitch: f64,
    pub off_nadir: f64,
    pub sun_elevation: f64,
    /// Where the picture lands by the newest elements.
    pub footprint: Footprint,
    pub uplink: Option<Contact>,
    pub downlink: Option<Contact>,
}

impl Acquisition {
    pub(super) fn is_downlinked(&self, now: Seconds) -> bool {
        self.downlink
            .as_ref()
            .is_some_and(|contact| contact.span.end < now)
    }

    /// The last moment at which the command can be sent up or called back.
    pub(crate) fn deadline(&self, satellite: &Satellite) -> Seconds {
        self.uplink
            .as_ref()
            .map_or(self.time - satellite.lead_seconds(), |contact| {
                contact.span.end
            })
    }
}
