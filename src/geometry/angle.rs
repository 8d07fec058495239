//! Angles on the circle, in degrees.

pub(crate) const FULL_TURN: f64 = 360.0;

/// The same direction in [0, 360).
pub(crate) fn normalise(angle: f64) -> f64 {
    let turned = angle.rem_euclid(FULL_TURN);
    // A tiny negative angle rounds up to a full turn; adding zero drops the sign of -0.
    if turned < FULL_TURN {
        turned + 0.0
    } else {
        0.0
    }
}

/// The shortest turn from one direction to another, in [-180, 180), clockwise positive.
pub(crate) fn turn(from: f64, to: f64) -> f64 {
    normalise(to - from + FULL_TURN / 2.0) - FULL_TURN / 2.0
}

/// The azimuths from `from` clockwise through `span` degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sector {
    pub(crate) from: f64,
    pub(crate) span: f64,
}

impl Sector {
    pub(crate) const ALL: Self = Self {
        from: 0.0,
        span: FULL_TURN,
    };

    /// Clockwise, so `from > to` passes through north. Ends a full turn apart give the whole circle.
    pub(crate) fn between(from: f64, to: f64) -> Self {
        if to - from >= FULL_TURN {
            Self::ALL
        } else {
            Self {
                from: normalise(from),
                span: normalise(to - from),
            }
        }
    }

    /// How far inside the sector this azimuth lies; negative outside.
    pub(crate) fn depth(&self, azimuth: f64) -> f64 {
        self.span / 2.0 - turn(self.middle(), azimuth).abs()
    }

    pub(crate) fn contains(&self, other: &Sector) -> bool {
        self.span >= FULL_TURN || self.depth(other.middle()) >= other.span / 2.0
    }

    pub(crate) fn overlaps(&self, other: &Sector) -> bool {
        self.depth(other.middle()) >= -other.span / 2.0
    }

    pub(crate) fn middle(&self) -> f64 {
        self.from + self.span / 2.0
    }
}

/// The azimuth of a step east and north, in (-180, 180].
pub(crate) fn bearing((east, north): (f64, f64)) -> f64 {
    east.atan2(north).to_degrees()
}

/// The half-width of a picture at unit distance.
pub(crate) fn half_tangent(fov: f64) -> f64 {
    (fov / 2.0).to_radians().tan()
}

/// The inverse of [`half_tangent`]; 180 for an infinite picture.
pub(crate) fn fov_of(half_tangent: f64) -> f64 {
    2.0 * half_tangent.atan().to_degrees()
}
