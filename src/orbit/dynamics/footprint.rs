//! The ground that one picture shows.

use serde::{Deserialize, Serialize};

use super::earth::cross;
use super::{earth, outline};
use crate::geometry::LatLon;
use crate::tower::optics::{Vector, add, dot, unit};

/// A rectangle that touches the ground at its centre, and is seen from the Earth's centre.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Footprint {
    pub centre: Vector,
    /// The level unit vector along its height.
    along: Vector,
    width: f64,
    height: f64,
}

impl Footprint {
    pub(crate) fn new(centre: Vector, along: Vector, width: f64, height: f64) -> Self {
        let centre = earth::ground_under(centre);
        Self {
            centre,
            along: earth::square_to(along, earth::up(centre)),
            width,
            height,
        }
    }

    pub(crate) fn moved_to(&self, centre: Vector) -> Self {
        Self::new(centre, self.along, self.width, self.height)
    }

    pub(crate) fn place(&self) -> LatLon {
        earth::place(self.centre)
    }

    /// Of its height, in degrees clockwise from north.
    pub(crate) fn heading(&self) -> f64 {
        let [east, north, _] = self.place().east_north_up();
        dot(self.along, east)
            .atan2(dot(self.along, north))
            .to_degrees()
            .rem_euclid(360.0)
    }

    pub(crate) fn radius(&self) -> f64 {
        self.width.hypot(self.height) / 2.0
    }

    /// Anticlockwise.
    pub(super) fn corners(&self) -> [Vector; 4] {
        let right = cross(self.along, earth::up(self.centre));
        let corner = |(x, y): (f64, f64)| {
            add(
                add(self.centre, x * self.width, right),
                y * self.height,
                self.along,
            )
        };
        [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)].map(corner)
    }

    /// For each side, the unit vector whose product with a point says how far inside that side it is.
    pub(crate) fn sides(&self) -> [Vector; 4] {
        let corners = self.corners();
        std::array::from_fn(|side| {
            unit(cross(
                corners[side],
                add(corners[(side + 1) % 4], -1.0, corners[side]),
            ))
        })
    }

    /// Anticlockwise rings to draw on a map: two if it lies over longitude 180.
    pub(crate) fn outlines(&self) -> Vec<Vec<LatLon>> {
        outline::on_map(&self.corners())
    }
}
