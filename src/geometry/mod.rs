//! Rectangles, angles, poses and geodesy.

pub(crate) mod angle;
mod lens;
mod mount;
mod panorama;
mod pose;
mod rect;

pub(crate) use lens::Lens;
pub(crate) use mount::Mount;
pub(crate) use pose::Pose;
pub use rect::Rect;
