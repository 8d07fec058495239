//! Results as SVG pictures.

mod plot;
mod solution;
mod svg;

pub(crate) use solution::draw_solution;
