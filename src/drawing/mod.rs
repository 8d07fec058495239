//! Results as SVG pictures.

mod map;
mod plot;
mod sites;
mod solution;
mod svg;

pub(crate) use map::{Map, RequestOutline};
pub(crate) use sites::SiteDrawing;
pub(crate) use solution::draw_solution;
