//! Topics, and each message format to and from control's types.

pub(crate) mod home_assistant;
pub(crate) mod outgoing;
pub(crate) mod page;
pub(crate) mod places;
#[cfg(test)]
mod tests;

pub(crate) const MAX_MESSAGE_BYTES: usize = 1 << 20;
