//! Lines of sight, in the orbit frame: z to the Earth's centre, y against the orbit's normal, x ahead.

use glam::DVec3;

use super::earth;
use super::ephemeris::{Ephemeris, StateVector};
use super::time::Seconds;
use crate::geometry::{ray_intercept, vertical};

/// One line of sight as a unit vector in three frames.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LineOfSight {
    orbit: DVec3,
    earth_fixed: DVec3,
    inertial: DVec3,
}

impl LineOfSight {
    pub(crate) fn new(ephemeris: &Ephemeris, time: Seconds, target: DVec3) -> Self {
        let state = ephemeris.at(time);
        let earth_fixed = (target - state.position).normalize();
        let inertial = earth::turned(earth_fixed, earth::RADIANS_PER_SECOND * time);
        Self {
            orbit: orbit_axes(&state).map(|axis| axis.dot(earth_fixed)).into(),
            earth_fixed,
            inertial,
        }
    }

    /// Buses differ in the frame that their rate limit holds in, so the largest angle counts.
    pub(crate) fn degrees_to(&self, other: &Self) -> f64 {
        let cosine = self
            .orbit
            .dot(other.orbit)
            .min(self.earth_fixed.dot(other.earth_fixed))
            .min(self.inertial.dot(other.inertial));
        cosine.clamp(-1.0, 1.0).acos().to_degrees()
    }

    /// In degrees: first about x, then about the turned y.
    pub(crate) fn roll_and_pitch(&self) -> (f64, f64) {
        let [ahead, right, down] = self.orbit.to_array();
        (
            (-right).atan2(down).to_degrees(),
            ahead.clamp(-1.0, 1.0).asin().to_degrees(),
        )
    }
}

/// In degrees. `None` when the Earth is in the way.
pub(crate) fn off_nadir(ephemeris: &Ephemeris, time: Seconds, target: DVec3) -> Option<f64> {
    let position = ephemeris.at(time).position;
    let back = (position - target).normalize();
    (back.dot(vertical(target)) > 0.0).then(|| 90.0 - earth::elevation(back, position.normalize()))
}

pub(crate) fn sun_elevation(time: Seconds, target: DVec3) -> f64 {
    earth::elevation(earth::sun_direction(time), vertical(target))
}

/// The ground that a roll and pitch look at.
pub(crate) fn ground_intercept(
    ephemeris: &Ephemeris,
    time: Seconds,
    roll: f64,
    pitch: f64,
) -> Option<DVec3> {
    let state = ephemeris.at(time);
    let [x, y, z] = orbit_axes(&state);
    let roll = roll.to_radians();
    let pitch = pitch.to_radians();
    let rolled = roll.cos() * z - roll.sin() * y;
    ray_intercept(state.position, pitch.cos() * rolled + pitch.sin() * x)
}

/// How far over the ground a satellite sees within an angle from nadir, near a point of the ground.
pub(crate) fn ground_reach(position: DVec3, near: DVec3, off_nadir: f64) -> f64 {
    let radius = near.length();
    let sine = (position.length() / radius * off_nadir.to_radians().sin()).min(1.0);
    radius * (sine.asin() - (sine * radius / position.length()).asin())
}

fn orbit_axes(state: &StateVector) -> [DVec3; 3] {
    let inertial_velocity = state.velocity + earth::rotation_velocity(state.position);
    let z = (-state.position).normalize();
    let y = z.cross(inertial_velocity).normalize();
    [y.cross(z), y, z]
}
