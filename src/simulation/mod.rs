//! A made-up world for the demo. It reads no clock: one seed gives one history.

mod harbour;
mod planet;

pub(crate) use harbour::Harbour;
pub(crate) use planet::Planet;
