//! What a link to the broker is made from.

use std::sync::Arc;

use crate::config::Mqtt;
use crate::daemon::outbox::Outbox;

pub(crate) struct Link {
    pub broker: Mqtt,
    pub client_id: String,
    /// The broker collects messages while it is away, and keeps each until its receipt is released.
    pub is_durable: bool,
    /// Kept saying whether this client is online.
    pub status_topic: Option<String>,
    /// One list for each SUBSCRIBE packet, as some brokers limit the filters in one.
    pub subscriptions: Vec<Vec<String>>,
    pub outbox: Arc<Outbox>,
}
