//! Topics, and each message format to and from control's types.

pub(crate) mod feeds;
pub(crate) mod fleet;
mod home_assistant;
pub(crate) mod incoming;
pub(crate) mod outgoing;
pub(crate) mod page;
mod places;
pub(crate) mod schemas;
#[cfg(test)]
mod tests;
mod topic;

pub(crate) use home_assistant::HomeAssistant;
pub(crate) use topic::{Channel, Topic, fleet_subscriptions, matches, status_topic, subscriptions};

pub(crate) const MAX_MESSAGE_BYTES: usize = 1 << 20;
