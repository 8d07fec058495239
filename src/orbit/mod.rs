//! Elements, passes, satellite pointing and scheduling. `docs/scheduling.md` explains the method.
//!
//! Vectors are in metres in the Earth-fixed frame, and times are [`Seconds`].

mod area;
mod contacts;
mod earth;
mod elements;
mod fleet;
mod footprint;
mod outline;
mod passes;
pub(crate) mod plan;
mod pointing;
#[cfg(test)]
pub(crate) mod tests;
mod time;
mod track;

pub(crate) use area::{Area, Region};
pub(crate) use contacts::Contact;
pub(crate) use elements::{AgeLimits, Elements, OrbitError};
pub(crate) use fleet::{Bounds, Satellite, Station, Target, Viewing};
pub(crate) use footprint::Footprint;
pub(crate) use passes::passes;
pub(crate) use time::{Seconds, Span, moment, seconds};
pub(crate) use track::Track;
