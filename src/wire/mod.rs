//! Topics, and each message format to and from control's types.

pub(crate) mod incoming;
pub(crate) mod outgoing;
mod places;
#[cfg(test)]
mod tests;
mod topic;

pub(crate) use topic::{Channel, Topic, status_topic, subscriptions};

pub(crate) const MAX_MESSAGE_BYTES: usize = 1 << 20;
