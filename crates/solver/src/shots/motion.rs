//! How a head carries out a shot, and when its picture is sharp.

use super::problem::{Arc, Head, Motion, Shot};

/// A picture stays sharp while it drifts by this share of its width a second: 2 pixels in 1/250 s.
pub const SHARP_DRIFT: f64 = 0.25;
/// How long a lens takes to double or halve its field of view.
const ZOOM_SECONDS: f64 = 0.5;
/// The mean turn to a given azimuth from an unknown one.
pub const UNKNOWN_SLEW_DEGREES: f64 = 90.0;

impl Motion {
    /// Settled on a shot.
    pub fn on(shot: Shot) -> Self {
        Self {
            shot,
            error: [0.0; 3],
            closes_in: 0.0,
            sharp_in: 0.0,
        }
    }

    /// The same motion, seen so much later.
    #[must_use]
    pub fn after(&self, seconds: f64) -> Self {
        let closes_in = (self.closes_in - seconds).max(0.0);
        let left = if closes_in > 0.0 {
            closes_in / self.closes_in
        } else {
            0.0
        };
        Self {
            shot: self.shot.after(seconds),
            error: self.error.map(|error| error * left),
            closes_in,
            sharp_in: (self.sharp_in - seconds).max(0.0),
        }
    }

    /// Whether the head is on its way from an unknown pose, which alone takes time to close no error.
    fn is_from_anywhere(&self) -> bool {
        self.closes_in > 0.0 && self.error == [0.0; 3]
    }

    /// The pan, tilt and field of view that the head has now.
    pub fn pose(&self) -> [f64; 3] {
        [
            (self.shot.pan - self.error[0]).rem_euclid(360.0),
            self.shot.tilt - self.error[1],
            self.shot.fov - self.error[2],
        ]
    }
}

impl Shot {
    /// Holds a pan, tilt and field of view.
    pub fn still([pan, tilt, fov]: [f64; 3]) -> Self {
        Self {
            pan: azimuth(pan),
            tilt,
            fov,
            ..Self::default()
        }
    }

    /// The same track, seen so much later.
    #[must_use]
    pub fn after(&self, seconds: f64) -> Self {
        if self.is_still() {
            return *self;
        }
        Self {
            pan: (self.pan + self.pan_rate * seconds).rem_euclid(360.0),
            tilt: self.tilt + self.tilt_rate * seconds,
            ..*self
        }
    }

    /// Whether both rates are zero.
    pub fn is_still(&self) -> bool {
        self.pan_rate == 0.0 && self.tilt_rate == 0.0
    }
}

impl Head {
    /// What the head does if it is given the shot now.
    pub fn obey(&self, shot: Shot) -> Motion {
        let Some(motion) = &self.motion else {
            let closes_in = self.soonest_slew_seconds(shot.fov);
            return Motion {
                closes_in,
                sharp_in: closes_in + self.settle_seconds,
                ..Motion::on(shot)
            };
        };
        let error = self.error(motion, shot);
        if self.corrects(shot) && motion.is_from_anywhere() {
            return Motion { shot, ..*motion };
        } else if self.corrects(shot) {
            return Motion {
                shot,
                error,
                closes_in: seconds_at_drift(error, shot),
                sharp_in: motion.sharp_in,
            };
        }
        let turn = error[0].abs().max(error[1].abs());
        let closes_in = (turn / self.speed).max(self.soonest_slew_seconds(shot.fov));
        Motion {
            shot,
            error,
            closes_in,
            sharp_in: closes_in + self.settle_seconds,
        }
    }

    /// Whether the head would reach the shot without losing the picture.
    pub fn corrects(&self, shot: Shot) -> bool {
        let motion = self.motion.as_ref().filter(|_| self.tracking);
        motion.is_some_and(|motion| seconds_at_drift(self.error(motion, shot), shot) <= 1.0)
    }

    fn error(&self, motion: &Motion, shot: Shot) -> [f64; 3] {
        let [pan, tilt, fov] = motion.pose();
        [
            self.pan.turn(pan, shot.pan),
            shot.tilt - tilt,
            shot.fov - fov,
        ]
    }

    /// The least time that a slew to this field of view takes, before it settles.
    pub(super) fn soonest_slew_seconds(&self, fov: f64) -> f64 {
        match &self.motion {
            Some(motion) if motion.is_from_anywhere() => {
                zoom_seconds(motion.shot.fov, fov).max(motion.closes_in)
            }
            Some(motion) => zoom_seconds(motion.pose()[2], fov),
            None => zoom_seconds(self.widest, fov).max(UNKNOWN_SLEW_DEGREES / self.speed),
        }
    }

    /// Until the picture is sharp again.
    pub(super) fn longest_slew_seconds(&self) -> f64 {
        let pan = if self.pan.span >= 360.0 {
            180.0
        } else {
            self.pan.span
        };
        let turn = pan.max(self.tilt[1] - self.tilt[0]);
        let turn_seconds = turn.max(UNKNOWN_SLEW_DEGREES) / self.speed;
        turn_seconds.max(zoom_seconds(self.widest, self.narrowest)) + self.settle_seconds
    }

    pub(super) fn allows_tilt(&self, tilt: f64) -> bool {
        (self.tilt[0] - 1e-9..=self.tilt[1] + 1e-9).contains(&tilt)
    }

    /// The nearest shot that starts within the head's arc, tilts and zooms.
    pub(super) fn clamp(&self, shot: Shot) -> Shot {
        let off_centre = shortest_turn(self.pan.middle(), shot.pan);
        let excess = (off_centre.abs() - self.pan.span / 2.0).max(0.0);
        Shot {
            pan: azimuth(shot.pan - excess.copysign(off_centre)),
            tilt: shot.tilt.clamp(self.tilt[0], self.tilt[1]),
            fov: shot.fov.clamp(self.narrowest, self.widest),
            ..shot
        }
    }
}

impl Arc {
    pub(super) fn middle(&self) -> f64 {
        self.from + self.span / 2.0
    }

    /// Clockwise positive, for a head that stays within this arc.
    pub fn turn(&self, from: f64, to: f64) -> f64 {
        if self.span >= 360.0 {
            return shortest_turn(from, to);
        }
        shortest_turn(self.middle(), to) - shortest_turn(self.middle(), from)
    }
}

fn seconds_at_drift(error: [f64; 3], shot: Shot) -> f64 {
    error.into_iter().map(f64::abs).fold(0.0, f64::max) / (SHARP_DRIFT * shot.fov)
}

/// From 0 to under 360. `rem_euclid` alone rounds a tiny negative angle up to 360.
fn azimuth(degrees: f64) -> f64 {
    degrees.rem_euclid(360.0) % 360.0
}

pub(super) fn shortest_turn(from: f64, to: f64) -> f64 {
    (to - from + 180.0).rem_euclid(360.0) - 180.0
}

fn zoom_seconds(from: f64, to: f64) -> f64 {
    ZOOM_SECONDS * (to / from).log2().abs()
}
