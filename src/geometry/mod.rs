//! Rectangles, angles, poses and geodesy.

pub(crate) mod angle;
mod geodesy;
mod polygon;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use geodesy::{AXIS_RATIO_SQUARED, EQUATORIAL_RADIUS_METRES, LatLon, LocalPlane};
pub(crate) use oapd_solver::Rect;
pub(crate) use oapd_solver::internal::RectExt;
pub(crate) use polygon::{Patch, Polygon, clip, patches};

/// x and y on a scene's plane.
pub(crate) type Point = (f64, f64);
