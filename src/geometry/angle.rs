//! Angles on the circle, in degrees.

pub(crate) const FULL_TURN: f64 = 360.0;

/// The same direction in [0, 360).
pub(crate) fn normalise(angle: f64) -> f64 {
    let turned = angle.rem_euclid(FULL_TURN);
    // A tiny negative angle rounds up to a full turn; adding zero drops the sign of -0.
    if turned < FULL_TURN { turned + 0.0 } else { 0.0 }
}

/// The shortest turn from one direction to another, in [-180, 180), clockwise positive.
pub(crate) fn turn(from: f64, to: f64) -> f64 {
    normalise(to - from + FULL_TURN / 2.0) - FULL_TURN / 2.0
}

/// The half-width of a picture at unit distance.
pub(super) fn half_tangent(fov: f64) -> f64 {
    (fov / 2.0).to_radians().tan()
}

/// The inverse of [`half_tangent`]; 180 for an infinite picture.
pub(super) fn fov_of(half_tangent: f64) -> f64 {
    2.0 * half_tangent.atan().to_degrees()
}
