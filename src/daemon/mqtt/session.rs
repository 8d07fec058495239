//! One connection, in either version of MQTT. Only this module and its two versions know rumqttc.

use std::time::Duration;

use rumqttc::{NetworkOptions, TlsConfiguration, Transport};

use super::event::Received;
use super::{Link, v3, v5};
use crate::config::MqttVersion;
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

pub(super) enum Sender {
    V3(rumqttc::AsyncClient),
    V5(rumqttc::v5::AsyncClient),
}

pub(super) enum Receiver {
    V3(Box<rumqttc::EventLoop>),
    V5(Box<rumqttc::v5::EventLoop>),
}

pub(super) struct Session {
    pub sender: Sender,
    pub receiver: Receiver,
    /// Whether the broker still had our subscriptions and our queue.
    pub is_resumed: bool,
    pub max_packet_bytes: u32,
}

impl Session {
    /// Always on a client of its own: an old one would send what it had queued before the outage.
    pub(super) async fn open(link: &Link) -> Result<Self> {
        match link.broker.version {
            MqttVersion::V5 => v5::open(link).await,
            MqttVersion::V3 => v3::open(link).await,
            MqttVersion::Auto => match v5::open(link).await {
                Err(LinkError::NotUnderstood(_)) => v3::open(link).await,
                opened => opened,
            },
        }
    }

    pub(super) fn version(&self) -> &'static str {
        if matches!(self.sender, Sender::V5(_)) {
            "5"
        } else {
            "3.1.1"
        }
    }
}

impl Sender {
    pub(super) async fn send(&self, request: Request<'_>) -> Result<()> {
        match self {
            Self::V3(client) => v3::send(client, request).await,
            Self::V5(client) => v5::send(client, request).await,
        }
    }
}

impl Receiver {
    /// Also does the writing, where a link that has gone silent could otherwise block for many minutes.
    pub(super) async fn poll(&mut self) -> Result<Incoming> {
        let polled = async {
            match self {
                Self::V3(events) => v3::poll(events).await,
                Self::V5(events) => v5::poll(events).await,
            }
        };
        tokio::time::timeout(2 * KEEP_ALIVE, polled)
            .await
            .map_err(|_| broken("the link has stopped taking data"))?
    }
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
