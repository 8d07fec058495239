//! One connection, in either version of MQTT.

use super::link::Link;
use super::protocol::{Connection, Incoming, KEEP_ALIVE, LinkError, Request, Result, broken};
use super::{v3, v5};
use crate::config::MqttVersion;

pub(super) type Session = Connection<Sender, Receiver>;

pub(super) enum Sender {
    V3(rumqttc::AsyncClient),
    V5(rumqttc::v5::AsyncClient),
}

pub(super) enum Receiver {
    V3(Box<rumqttc::EventLoop>),
    V5(Box<rumqttc::v5::EventLoop>),
}

impl Session {
    /// Always on a client of its own: an old one would send what it had queued before the outage.
    pub(super) async fn open(link: &Link) -> Result<Self> {
        match link.broker.version {
            MqttVersion::V5 => Self::open_v5(link).await,
            MqttVersion::V3 => Self::open_v3(link).await,
            MqttVersion::Auto => match Self::open_v5(link).await {
                Err(LinkError::NotUnderstood(_)) => Self::open_v3(link).await,
                opened => opened,
            },
        }
    }

    async fn open_v3(link: &Link) -> Result<Self> {
        let connection = v3::open(link).await?;
        Ok(Self {
            sender: Sender::V3(connection.sender),
            receiver: Receiver::V3(Box::new(connection.receiver)),
            is_resumed: connection.is_resumed,
            max_packet_bytes: connection.max_packet_bytes,
        })
    }

    async fn open_v5(link: &Link) -> Result<Self> {
        let connection = v5::open(link).await?;
        Ok(Self {
            sender: Sender::V5(connection.sender),
            receiver: Receiver::V5(Box::new(connection.receiver)),
            is_resumed: connection.is_resumed,
            max_packet_bytes: connection.max_packet_bytes,
        })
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
