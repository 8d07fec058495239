//! Gathers a problem's parts from JSON, GeoJSON and CSV, onto one plane.

mod parts;
mod reader;
pub(crate) mod settings;

pub(crate) use parts::{CandidateSite, Role, SitingInput};
