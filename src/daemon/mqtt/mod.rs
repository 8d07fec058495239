//! The link to the broker, kept up through every failure.

mod acks;
mod event;
mod link;
mod protocol;
mod reconnect;
mod session;
mod v3;
mod v5;

pub(crate) use acks::{PACKET_IDS, Receipt};
pub(crate) use event::{LinkEvent, Received};
pub(crate) use link::Link;
