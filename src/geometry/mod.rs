//! Rectangles, angles, poses and geodesy.

pub(crate) mod angle;
mod footprint;
mod geodesy;
mod guard;
mod ladder;
mod lens;
mod mount;
mod panorama;
mod picture;
mod polygon;
mod pose;
mod projection;
mod reach;
mod station;
#[cfg(test)]
mod tests;
mod tower;

pub(crate) use angle::Sector;
pub(crate) use geodesy::{EQUATORIAL_RADIUS, LatLon, LocalPlane, SQUASH};
pub(crate) use guard::Breach;
pub(crate) use ladder::ZoomStep;
pub(crate) use lens::Lens;
pub(crate) use mount::Mount;
pub(crate) use oapd_solver::Rect;
pub(crate) use oapd_solver::internal::RectExt;
pub(crate) use polygon::{Patch, Polygon, clip, patches};
pub(crate) use pose::{Pose, Vector, add, dot, scale, unit};
pub(crate) use projection::Projection;
pub(crate) use station::{Limits, Station};
pub(crate) use tower::Tower;

/// x and y on a scene's plane.
pub(crate) type Point = (f64, f64);
