//! A made-up world for the demo. It reads no clock: one seed gives one history.

mod harbour;

pub(crate) use harbour::Harbour;
