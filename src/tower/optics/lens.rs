//! A pinhole lens and its sensor.

use crate::geometry::angle::half_tangent;

/// A zoom lens. Fields of view are horizontal, in degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lens {
    pub(crate) widest: f64,
    pub(crate) narrowest: f64,
    /// The picture's width over its height.
    pub(crate) aspect: f64,
    /// How many pixels wide the picture is.
    pub(crate) pixels: u32,
}

impl Default for Lens {
    fn default() -> Self {
        Self {
            widest: 63.0,
            narrowest: 2.0,
            aspect: 16.0 / 9.0,
            pixels: 1920,
        }
    }
}

impl Lens {
    /// The magnification at this field of view: 1 at the widest.
    pub(crate) fn zoom(&self, fov: f64) -> f64 {
        half_tangent(self.widest) / half_tangent(fov)
    }

    /// How far away the narrowest picture is `width` across.
    pub(super) fn farthest_filling(&self, width: f64) -> f64 {
        width / (2.0 * half_tangent(self.narrowest))
    }
}
