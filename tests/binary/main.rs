//! Tests of the built `oapd` command, a module for each topic.

mod check;
mod daemon;
#[cfg(feature = "embedded-broker")]
mod embedded;
mod outage;
mod rig;
mod solve;
