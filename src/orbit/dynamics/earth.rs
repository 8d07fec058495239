//! The turning WGS-84 ellipsoid, and the sun over it.

use super::time::Seconds;
use crate::geometry::{AXIS_RATIO_SQUARED, EQUATORIAL_RADIUS_METRES, LatLon};
use crate::tower::optics::{Vector, add, dot, scale, unit};

pub(super) const RADIANS_PER_SECOND: f64 = 7.292_115_146_7e-5;
const NOON_1_JANUARY_2000: Seconds = 946_728_000.0;

pub(crate) fn cross(a: Vector, b: Vector) -> Vector {
    [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]
}

pub(crate) fn length(a: Vector) -> f64 {
    dot(a, a).sqrt()
}

pub(crate) fn distance(a: Vector, b: Vector) -> f64 {
    length(add(a, -1.0, b))
}

/// The part of a vector that is square to a unit one, as a unit vector.
pub(crate) fn square_to(vector: Vector, normal: Vector) -> Vector {
    unit(add(vector, -dot(vector, normal), normal))
}

/// The product under which the ellipsoid is a sphere.
fn stretched_dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2] / AXIS_RATIO_SQUARED
}

/// Where the line from the Earth's centre through a point meets the ground.
pub(crate) fn ground_under(point: Vector) -> Vector {
    scale(
        EQUATORIAL_RADIUS_METRES / stretched_dot(point, point).sqrt(),
        point,
    )
}

/// The vertical at a point on the ground.
pub(super) fn up([x, y, z]: Vector) -> Vector {
    unit([x, y, z / AXIS_RATIO_SQUARED])
}

/// The latitude and longitude of [`ground_under`].
pub(super) fn place([x, y, z]: Vector) -> LatLon {
    LatLon {
        lat: z.atan2(AXIS_RATIO_SQUARED * x.hypot(y)).to_degrees(),
        lon: y.atan2(x).to_degrees(),
    }
}

/// Where a ray from space first meets the ground.
pub(super) fn hit(origin: Vector, direction: Vector) -> Option<Vector> {
    let (excess, slope) = (
        stretched_dot(origin, origin) - EQUATORIAL_RADIUS_METRES.powi(2),
        stretched_dot(origin, direction),
    );
    let range =
        excess / ((slope * slope - stretched_dot(direction, direction) * excess).sqrt() - slope);
    (range > 0.0).then(|| add(origin, range, direction))
}

/// Anticlockwise about the polar axis.
pub(super) fn turned([x, y, z]: Vector, radians: f64) -> Vector {
    let (sin, cos) = radians.sin_cos();
    [cos * x - sin * y, sin * x + cos * y, z]
}

/// How fast a point fixed to the Earth moves against the stars.
pub(super) fn rotation_velocity([x, y, _]: Vector) -> Vector {
    [-RADIANS_PER_SECOND * y, RADIANS_PER_SECOND * x, 0.0]
}

/// The angle from the equinox to Greenwich, taking UT1 to be UTC.
pub(super) fn sidereal_angle(time: Seconds) -> f64 {
    sgp4::iau_epoch_to_sidereal_time((time - NOON_1_JANUARY_2000) / (365.25 * 86_400.0))
}

/// The direction of the sun to 0.01 degrees, by the Astronomical Almanac's short formulae.
pub(super) fn sun_direction(time: Seconds) -> Vector {
    let days = (time - NOON_1_JANUARY_2000) / 86_400.0;
    let anomaly = (357.528 + 0.985_600_3 * days).to_radians();
    let longitude =
        280.460 + 0.985_647_4 * days + 1.915 * anomaly.sin() + 0.020 * (2.0 * anomaly).sin();
    let ((sin, cos), tilt) = (
        longitude.to_radians().sin_cos(),
        (23.439 - 4e-7 * days).to_radians(),
    );
    turned(
        [cos, tilt.cos() * sin, tilt.sin() * sin],
        -sidereal_angle(time),
    )
}

/// In degrees above the plane that is square to `up`. Both are unit vectors.
pub(super) fn elevation(direction: Vector, up: Vector) -> f64 {
    dot(direction, up).clamp(-1.0, 1.0).asin().to_degrees()
}
