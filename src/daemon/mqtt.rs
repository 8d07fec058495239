//! The connection to the broker: the only module that knows rumqttc.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rumqttc::NetworkOptions;
use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::{Filter, LastWill, Packet, PubAckReason, SubscribeReasonCode};
use rumqttc::v5::{AsyncClient, ClientError, ConnectionError, Event, EventLoop, MqttOptions};
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use super::logging::Throttle;
use super::outbox::{Delivery, Outbox};
use crate::config::Mqtt;
use crate::input;
use crate::wire::{MAX_MESSAGE_BYTES, incoming, outgoing};

/// Far above the message limit: a packet past this is never seen, so it could get no `rejected` event.
const MAX_PACKET_BYTES: u32 = 64 * MAX_MESSAGE_BYTES as u32;
/// A PUBLISH packet's fixed header, lengths and id.
const PACKET_OVERHEAD_BYTES: usize = 16;
/// The shortest that rumqttc allows. A silent link is given up after two of these.
const KEEP_ALIVE: Duration = Duration::from_secs(5);
const FIRST_RETRY: Duration = Duration::from_millis(100);
const LONGEST_RETRY: Duration = Duration::from_secs(2);
const MAX_UNCONFIRMED: u16 = 1024;
/// Short, because a command waits behind whatever is already in the client's queue.
const CLIENT_QUEUE: usize = 8;
const NOTICE_QUEUE: usize = 32;

pub(crate) struct Link {
    pub broker: Mqtt,
    pub client_id: String,
    /// Kept saying whether this client is online.
    pub status_topic: Option<String>,
    /// One list for each SUBSCRIBE packet, as some brokers limit the filters in one.
    pub subscriptions: Vec<Vec<String>>,
    pub outbox: Arc<Outbox>,
}

#[derive(Debug)]
pub(crate) enum Notice {
    /// Every subscription is in place. Commands on these topics may not have got through.
    Connected {
        undelivered: Vec<String>,
    },
    Disconnected,
    Message(Received),
}

#[derive(Debug)]
pub(crate) struct Received {
    pub topic: String,
    /// An oversized one is not kept.
    pub payload: input::Result<Vec<u8>>,
    pub arrived: Instant,
}

#[derive(Debug, thiserror::Error)]
enum LinkError {
    #[error(transparent)]
    Connection(#[from] Box<ConnectionError>),
    #[error(transparent)]
    Client(#[from] Box<ClientError>),
    #[error("the broker refused a subscription ({0:?}); check its access rules")]
    Refused(SubscribeReasonCode),
}

impl Link {
    /// Keeps a connection up for as long as the task lives.
    pub(crate) fn start(self, tasks: &mut JoinSet<()>) -> mpsc::Receiver<Notice> {
        let (notices, receiver) = mpsc::channel(NOTICE_QUEUE);
        tasks.spawn(async move {
            let (mut pause, mut throttle, mut undelivered) = (FIRST_RETRY, Throttle::default(), Vec::new());
            loop {
                let started = Instant::now();
                let Err(error) = self.connect(&notices, &mut undelivered).await;
                notices.send(Notice::Disconnected).await.ok();
                if let Some(suppressed) = throttle.admit() {
                    let broker = format!("{}:{}", self.broker.host, self.broker.port);
                    tracing::warn!(broker, %error, suppressed, "no connection to the broker; retrying");
                }
                // A connection that drops at once, as when two clients share an id, earns no fresh start.
                pause = if started.elapsed() > KEEP_ALIVE { FIRST_RETRY } else { LONGEST_RETRY.min(pause * 2) };
                tokio::time::sleep(pause).await;
            }
        });
        receiver
    }

    /// One connection, on a client of its own: an old one would send what it had queued before the outage.
    async fn connect(
        &self,
        notices: &mpsc::Sender<Notice>,
        undelivered: &mut Vec<String>,
    ) -> Result<Infallible, LinkError> {
        let (client, mut events) = AsyncClient::new(self.options(), CLIENT_QUEUE);
        let max_packet_bytes = match events.poll().await.map_err(Box::new)? {
            Event::Incoming(Packet::ConnAck(ack)) => ack.properties.and_then(|properties| properties.max_packet_size),
            _ => None,
        };
        undelivered.extend(self.outbox.restart());
        if let Some(topic) = &self.status_topic {
            self.outbox.push(topic, &outgoing::status(true), Delivery::State);
        }
        // Publishing waits for the event loop, so it must run beside the polling and not within it.
        tokio::select! {
            ended = self.receive(&mut events, notices, undelivered) => ended,
            ended = self.send(&client, max_packet_bytes.unwrap_or(u32::MAX) as usize) => ended,
        }
    }

    fn options(&self) -> MqttOptions {
        let mut network = NetworkOptions::new();
        network.set_tcp_nodelay(true);
        let mut options = MqttOptions::new(&self.client_id, &self.broker.host, self.broker.port);
        options
            .set_network_options(network)
            .set_keep_alive(KEEP_ALIVE)
            .set_max_packet_size(Some(MAX_PACKET_BYTES))
            .set_receive_maximum(Some(u16::MAX))
            .set_outgoing_inflight_upper_limit(MAX_UNCONFIRMED);
        if let Some(topic) = &self.status_topic {
            options.set_last_will(LastWill::new(
                topic,
                outgoing::status(false).to_string(),
                QoS::AtLeastOnce,
                true,
                None,
            ));
        }
        options
    }

    async fn send(&self, client: &AsyncClient, max_packet_bytes: usize) -> Result<Infallible, LinkError> {
        for filters in &self.subscriptions {
            let filters = filters.iter().map(|filter| Filter::new(filter, QoS::AtLeastOnce));
            client.subscribe_many(filters.collect::<Vec<_>>()).await.map_err(Box::new)?;
        }
        loop {
            let message = self.outbox.next(max_packet_bytes.saturating_sub(PACKET_OVERHEAD_BYTES)).await;
            let retain = message.delivery == Delivery::State;
            client
                .publish(&message.topic, QoS::AtLeastOnce, retain, message.payload.clone())
                .await
                .map_err(Box::new)?;
        }
    }

    async fn receive(
        &self,
        events: &mut EventLoop,
        notices: &mpsc::Sender<Notice>,
        undelivered: &mut Vec<String>,
    ) -> Result<Infallible, LinkError> {
        let (mut subscribed, mut throttle) = (0, Throttle::default());
        loop {
            let Event::Incoming(packet) = events.poll().await.map_err(Box::new)? else { continue };
            let notice = match packet {
                Packet::Publish(publish) => Notice::Message(Received {
                    topic: String::from_utf8_lossy(&publish.topic).into_owned(),
                    payload: incoming::check_size(publish.payload.len()).map(|()| publish.payload.to_vec()),
                    arrived: Instant::now(),
                }),
                Packet::PubAck(ack) => {
                    self.outbox.confirm();
                    let refused = !matches!(ack.reason, PubAckReason::Success | PubAckReason::NoMatchingSubscribers);
                    if refused && let Some(suppressed) = throttle.admit() {
                        tracing::warn!(reason = ?ack.reason, suppressed, "the broker refused a message");
                    }
                    continue;
                }
                Packet::SubAck(ack) => {
                    let mut codes = ack.return_codes.into_iter();
                    if let Some(code) = codes.find(|code| !matches!(code, SubscribeReasonCode::Success(_))) {
                        return Err(LinkError::Refused(code));
                    }
                    subscribed += 1;
                    if subscribed != self.subscriptions.len() {
                        continue;
                    }
                    Notice::Connected { undelivered: std::mem::take(undelivered) }
                }
                _ => continue,
            };
            // Nobody listens once the daemon is stopping, while its last messages still go out.
            notices.send(notice).await.ok();
        }
    }
}
