//! Mean elements, and when not to trust them.

use std::time::Duration;

use chrono::SecondsFormat;
use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::earth;
use super::time::{Seconds, to_seconds, to_time};
use crate::geometry::ground_under;
use crate::text::Time;

/// Nothing lower completes another orbit.
const MIN_ALTITUDE_METRES: f64 = 100_000.0;
const EARTH_GRAVITATIONAL_PARAMETER: f64 = 3.986_008e14;
const DAY_SECONDS: f64 = 86_400.0;

/// One SGP4 element set. Angles are in degrees.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Elements {
    pub norad: u64,
    pub epoch: Time,
    pub revolutions_per_day: f64,
    pub eccentricity: f64,
    pub inclination: f64,
    pub right_ascension: f64,
    pub argument_of_perigee: f64,
    pub mean_anomaly: f64,
    pub drag: f64,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum OrbitError {
    #[error("the elements of {norad} are stale: their epoch is {:.1} days {}, and the limit is {limit_days:.1}", .age_days.abs(), if *.age_days < 0.0 { "ahead" } else { "old" })]
    Stale {
        norad: u64,
        age_days: f64,
        limit_days: f64,
    },
    #[error("by its elements, {norad} has decayed by {}", .by.to_rfc3339_opts(SecondsFormat::Secs, true))]
    Decayed { norad: u64, by: Time },
    #[error("the elements of {norad} are malformed: {cause}")]
    Malformed { norad: u64, cause: String },
}

/// How far from their epoch elements may be used.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct AgeLimits {
    pub warn: Duration,
    pub refuse: Duration,
}

impl Default for AgeLimits {
    /// Six-day-old elements of imaging satellites were 4 to 34 km off.
    fn default() -> Self {
        Self {
            warn: Duration::from_hours(2 * 24),
            refuse: Duration::from_hours(7 * 24),
        }
    }
}

impl Elements {
    /// Negative before the epoch.
    pub(crate) fn age_seconds(&self, now: Time) -> f64 {
        to_seconds(now) - to_seconds(self.epoch)
    }

    /// Refuses stale elements, and gives a warning for ageing ones.
    pub(crate) fn check_age(
        &self,
        now: Time,
        limits: AgeLimits,
    ) -> Result<Option<String>, OrbitError> {
        let norad = self.norad;
        let age_seconds = self.age_seconds(now);
        let age_days = age_seconds / DAY_SECONDS;
        let limit_days = limits.refuse.as_secs_f64() / DAY_SECONDS;
        if age_days.abs() > limit_days {
            return Err(OrbitError::Stale {
                norad,
                age_days,
                limit_days,
            });
        }
        if age_seconds.abs() <= limits.warn.as_secs_f64() {
            return Ok(None);
        }
        Ok(Some(format!(
            "the elements of {norad} are {:.1} days from their epoch, and may be kilometres off",
            age_days.abs()
        )))
    }
}

/// SGP4, which by itself gives positions for a satellite long after it has come down.
pub(super) struct Propagator {
    norad: u64,
    epoch: Seconds,
    constants: sgp4::Constants,
    max_radius: f64,
}

impl Propagator {
    pub(super) fn new(elements: &Elements) -> Result<Self, OrbitError> {
        let norad = elements.norad;
        let constants = sgp4::Constants::from_elements_afspc_compatibility_mode(&sgp4::Elements {
            object_name: None,
            international_designator: None,
            norad_id: norad,
            classification: sgp4::Classification::Unclassified,
            datetime: elements.epoch.naive_utc(),
            mean_motion_dot: 0.0,
            mean_motion_ddot: 0.0,
            drag_term: elements.drag,
            element_set_number: 0,
            inclination: elements.inclination,
            right_ascension: elements.right_ascension,
            eccentricity: elements.eccentricity,
            argument_of_perigee: elements.argument_of_perigee,
            mean_anomaly: elements.mean_anomaly,
            mean_motion: elements.revolutions_per_day,
            revolution_number: 0,
            ephemeris_type: 0,
        });
        let constants = constants.map_err(|error| OrbitError::Malformed {
            norad,
            cause: error.to_string(),
        })?;
        let radians_per_second = elements.revolutions_per_day * std::f64::consts::TAU / DAY_SECONDS;
        let apogee = (EARTH_GRAVITATIONAL_PARAMETER / radians_per_second.powi(2)).cbrt()
            * (1.0 + elements.eccentricity);
        Ok(Self {
            norad,
            epoch: to_seconds(elements.epoch),
            constants,
            max_radius: 1.1 * apogee,
        })
    }

    /// The Earth-fixed position and velocity.
    pub(super) fn at(&self, time: Seconds) -> Result<(DVec3, DVec3), OrbitError> {
        let minutes = sgp4::MinutesSinceEpoch((time - self.epoch) / 60.0);
        let state = self
            .constants
            .propagate_afspc_compatibility_mode(minutes)
            .map_err(|_| self.decayed_by(time))?;
        let angle = earth::sidereal_angle(time);
        let [position, velocity] =
            [state.position, state.velocity].map(|km| earth::turned(1e3 * DVec3::from(km), -angle));
        let min_radius = ground_under(position).length() + MIN_ALTITUDE_METRES;
        if !(min_radius..self.max_radius).contains(&position.length()) {
            return Err(self.decayed_by(time));
        }
        Ok((position, velocity - earth::rotation_velocity(position)))
    }

    fn decayed_by(&self, time: Seconds) -> OrbitError {
        OrbitError::Decayed {
            norad: self.norad,
            by: to_time(time),
        }
    }

    /// After a decay the radius passes through believable values again, so the way from the epoch is checked too.
    pub(super) fn check_survival(&self, until: Seconds) -> Result<(), OrbitError> {
        const CHECKS: u32 = 500;
        for check in 0..CHECKS {
            self.at(self.epoch + (until - self.epoch) * f64::from(check) / f64::from(CHECKS))?;
        }
        Ok(())
    }
}
