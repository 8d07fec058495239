//! Lines of sight, in the orbit frame: z to the Earth's centre, y against the orbit's normal, x ahead.

use super::earth;
use super::earth::cross;
use super::ephemeris::{Ephemeris, StateVector};
use super::time::Seconds;
use crate::tower::optics::{Vector, add, dot, scale, unit};

/// One line of sight as a unit vector in three frames.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LineOfSight {
    orbit: Vector,
    ground: Vector,
    stars: Vector,
}

impl LineOfSight {
    pub(crate) fn new(ephemeris: &Ephemeris, time: Seconds, target: Vector) -> Self {
        let state = ephemeris.at(time);
        let ground = unit(add(target, -1.0, state.position));
        let stars = earth::turned(ground, earth::RADIANS_PER_SECOND * time);
        Self {
            orbit: axes(&state).map(|axis| dot(axis, ground)),
            ground,
            stars,
        }
    }

    /// Buses differ in the frame that their rate limit holds in, so the largest angle counts.
    pub(crate) fn degrees_to(&self, other: &Self) -> f64 {
        let cosine = dot(self.orbit, other.orbit)
            .min(dot(self.ground, other.ground))
            .min(dot(self.stars, other.stars));
        cosine.clamp(-1.0, 1.0).acos().to_degrees()
    }

    /// In degrees: first about x, then about the turned y.
    pub(crate) fn roll_and_pitch(&self) -> (f64, f64) {
        let [ahead, right, down] = self.orbit;
        (
            (-right).atan2(down).to_degrees(),
            ahead.clamp(-1.0, 1.0).asin().to_degrees(),
        )
    }
}

/// In degrees. `None` when the Earth is in the way.
pub(crate) fn off_nadir(ephemeris: &Ephemeris, time: Seconds, target: Vector) -> Option<f64> {
    let position = ephemeris.at(time).position;
    let back = unit(add(position, -1.0, target));
    (dot(back, earth::up(target)) > 0.0).then(|| 90.0 - earth::elevation(back, unit(position)))
}

pub(crate) fn sun_elevation(time: Seconds, target: Vector) -> f64 {
    earth::elevation(earth::sun_direction(time), earth::up(target))
}

/// The ground that a roll and pitch look at.
pub(crate) fn ground_intercept(
    ephemeris: &Ephemeris,
    time: Seconds,
    roll: f64,
    pitch: f64,
) -> Option<Vector> {
    let state = ephemeris.at(time);
    let ([x, y, z], roll, pitch) = (axes(&state), roll.to_radians(), pitch.to_radians());
    let rolled = add(scale(roll.cos(), z), -roll.sin(), y);
    earth::hit(
        state.position,
        add(scale(pitch.cos(), rolled), pitch.sin(), x),
    )
}

/// How far over the ground a satellite sees within an angle from nadir, near a point of the ground.
pub(crate) fn ground_reach(position: Vector, near: Vector, off_nadir: f64) -> f64 {
    let radius = earth::length(near);
    let sine = (earth::length(position) / radius * off_nadir.to_radians().sin()).min(1.0);
    radius * (sine.asin() - (sine * radius / earth::length(position)).asin())
}

fn axes(state: &StateVector) -> [Vector; 3] {
    let z = unit(scale(-1.0, state.position));
    let y = unit(cross(
        z,
        add(
            state.velocity,
            1.0,
            earth::rotation_velocity(state.position),
        ),
    ));
    [cross(y, z), y, z]
}
