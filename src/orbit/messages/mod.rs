//! The messages of an orbit scene.

pub(crate) mod elements;
mod filter;
pub(crate) mod incoming;
pub(crate) mod outgoing;
pub(crate) mod packets;
pub(crate) mod requests;
#[cfg(test)]
mod tests;
