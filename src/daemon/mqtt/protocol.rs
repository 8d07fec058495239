//! What both versions of MQTT have in common.

use std::time::Duration;

use rumqttc::{NetworkOptions, TlsConfiguration, Transport};

use super::event::Received;
use super::link::Link;
use crate::daemon::outbox::Message;
use crate::scene::incoming::MAX_MESSAGE_BYTES;

/// Far above the message limit: a packet past this is never seen, so it could get no `rejected` event.
pub(super) const MAX_PACKET_BYTES: u32 = 64 * MAX_MESSAGE_BYTES as u32;

/// The shortest that rumqttc allows. A silent link is given up after two of these.
pub(super) const KEEP_ALIVE: Duration = Duration::from_secs(5);

pub(super) const MAX_UNCONFIRMED: u16 = 1024;

/// Short, because a command waits behind whatever is already in the client's queue.
pub(super) const CLIENT_QUEUE: usize = 8;

#[derive(Debug, thiserror::Error)]
pub(super) enum LinkError {
    #[error("{0}")]
    Broken(String),
    /// What a broker does when it is spoken to in a version that it lacks.
    #[error("{0}")]
    NotUnderstood(String),
    #[error("the broker refused a subscription ({0}); check its access rules")]
    Refused(String),
}

pub(super) type Result<T> = std::result::Result<T, LinkError>;

pub(super) fn broken(error: impl ToString) -> LinkError {
    LinkError::Broken(error.to_string())
}

/// A packet from the broker, in either version.
pub(super) enum Incoming {
    Message(Received),
    Confirmed { refusal: Option<String> },
    Subscribed,
    Other,
}

pub(super) enum Request<'a> {
    Subscribe(&'a [String]),
    Publish(&'a Message),
    Acknowledge(u16),
}

pub(super) fn network() -> NetworkOptions {
    let mut network = NetworkOptions::new();
    network.set_tcp_nodelay(true);
    network
}

pub(super) fn transport(link: &Link) -> Transport {
    link.broker.tls.clone().map_or(Transport::Tcp, |tls| {
        Transport::Tls(TlsConfiguration::Rustls(tls))
    })
}

/// A connection that the broker has accepted.
pub(super) struct Connection<Sender, Receiver> {
    pub sender: Sender,
    pub receiver: Receiver,
    /// Whether the broker still had our subscriptions and our queue.
    pub is_resumed: bool,
    pub max_packet_bytes: u32,
}
