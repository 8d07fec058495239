//! Rectangles, angles, poses and geodesy.

mod rect;

pub use rect::Rect;
