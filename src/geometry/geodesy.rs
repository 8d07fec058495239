//! WGS-84 positions, to and from a scene's plane.

use serde::{Deserialize, Serialize};

use super::Point;
use super::polygon::Polygon;
use crate::tower::optics::{Vector, add, dot};

pub(crate) const EQUATORIAL_RADIUS_METRES: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;
/// The square of the polar radius over the equatorial one.
pub(crate) const AXIS_RATIO_SQUARED: f64 = (1.0 - FLATTENING) * (1.0 - FLATTENING);

/// A place on the WGS-84 ellipsoid, in degrees.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct LatLon {
    pub(crate) lat: f64,
    pub(crate) lon: f64,
}

impl LatLon {
    /// In metres from the Earth's centre.
    pub(crate) fn geocentric(&self) -> Vector {
        let [.., normal] = self.east_north_up();
        let radius = EQUATORIAL_RADIUS_METRES
            / (1.0 - (1.0 - AXIS_RATIO_SQUARED) * normal[2].powi(2)).sqrt();
        [
            radius * normal[0],
            radius * normal[1],
            radius * AXIS_RATIO_SQUARED * normal[2],
        ]
    }

    pub(crate) fn east_north_up(&self) -> [Vector; 3] {
        let ((sin_lat, cos_lat), (sin_lon, cos_lon)) = (
            self.lat.to_radians().sin_cos(),
            self.lon.to_radians().sin_cos(),
        );
        let north = [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat];
        [
            [-sin_lon, cos_lon, 0.0],
            north,
            [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
        ]
    }
}

/// The plane that touches the ellipsoid at an origin: x is metres east and y metres north.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct LocalPlane {
    origin: Vector,
    axes: [Vector; 3],
}

impl LocalPlane {
    /// Further out the ground is nothing like level, and the far side of the Earth would land on the scene.
    pub(crate) const MAX_DISTANCE_METRES: f64 = 200_000.0;

    pub(crate) fn geocentric_origin(&self) -> Vector {
        self.origin
    }

    pub(crate) fn at(origin: LatLon) -> Self {
        Self {
            origin: origin.geocentric(),
            axes: origin.east_north_up(),
        }
    }

    /// Why a place has no point.
    pub(crate) fn too_far() -> String {
        format!(
            "is more than {} km from the scene's origin",
            Self::MAX_DISTANCE_METRES / 1000.0
        )
    }

    /// `None` past [`Self::MAX_DISTANCE_METRES`].
    pub(crate) fn point(&self, place: LatLon) -> Option<Point> {
        let offset = add(place.geocentric(), -1.0, self.origin);
        let is_near = dot(offset, offset).sqrt() <= Self::MAX_DISTANCE_METRES;
        is_near.then(|| (dot(offset, self.axes[0]), dot(offset, self.axes[1])))
    }

    /// [`Self::point`] for every vertex.
    pub(crate) fn polygon(&self, polygon: &Polygon<LatLon>) -> Option<Polygon<Point>> {
        polygon
            .iter()
            .map(|ring| ring.iter().map(|&place| self.point(place)).collect())
            .collect()
    }

    /// The inverse of [`Self::point`], and `None` as far out.
    pub(crate) fn place(&self, (x, y): Point) -> Option<LatLon> {
        let [east, north, up] = self.axes;
        let on_plane = add(add(self.origin, x, east), y, north);
        // Drop along the plane's normal until the ellipsoid's equation holds: a quadratic in the distance.
        let product =
            |a: Vector, b: Vector| a[0] * b[0] + a[1] * b[1] + a[2] * b[2] / AXIS_RATIO_SQUARED;
        let (excess, slope) = (
            product(on_plane, on_plane) - EQUATORIAL_RADIUS_METRES.powi(2),
            product(on_plane, up),
        );
        let drop = excess / (slope + (slope * slope - product(up, up) * excess).sqrt());
        let [greenwich, eastern, polar] = add(on_plane, -drop, up);
        let lat = polar
            .atan2(AXIS_RATIO_SQUARED * greenwich.hypot(eastern))
            .to_degrees();
        (x.hypot(y) <= Self::MAX_DISTANCE_METRES).then(|| LatLon {
            lat,
            lon: eastern.atan2(greenwich).to_degrees(),
        })
    }
}
