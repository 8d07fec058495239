//! The link to the broker, kept up through every failure.

mod acks;
mod session;
mod v3;
mod v5;

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant};

use acks::Acks;
pub(crate) use acks::{PACKET_IDS, Receipt};
use session::{Heard, KEEP_ALIVE, Receiver, Request, Result, Sender, Session, broken};
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use super::logging::Throttle;
use super::outbox::{Delivery, Outbox};
use crate::config::Mqtt;
use crate::scene::incoming;
use crate::text;
use crate::tower::messages::outgoing;

/// A PUBLISH packet's fixed header, lengths and id.
const PACKET_OVERHEAD_BYTES: usize = 16;
const FIRST_RETRY: Duration = Duration::from_millis(100);
const LONGEST_RETRY: Duration = Duration::from_secs(2);
const NOTICE_QUEUE: usize = 32;

pub(crate) struct Link {
    pub broker: Mqtt,
    pub client_id: String,
    /// The broker collects messages while it is away, and keeps each until its receipt is settled.
    pub is_durable: bool,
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
        version: &'static str,
        is_resumed: bool,
    },
    Disconnected,
    Message(Received),
}

#[derive(Debug)]
pub(crate) struct Received {
    pub topic: String,
    /// An oversized one is not kept.
    pub payload: text::Result<Vec<u8>>,
    pub arrived: Instant,
    /// It comes from the broker's store because of the subscription, however long ago it was published.
    pub is_retained: bool,
    /// `None` if the broker expects no acknowledgement.
    pub receipt: Option<Receipt>,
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
                    let broker = self.broker.url();
                    tracing::warn!(broker, %error, suppressed, "no connection to the broker; retrying");
                }
                // A connection that drops at once, as when two clients share an id, earns no fresh start.
                pause = if started.elapsed() > KEEP_ALIVE { FIRST_RETRY } else { LONGEST_RETRY.min(pause * 2) };
                tokio::time::sleep(pause).await;
            }
        });
        receiver
    }

    async fn connect(
        &self,
        notices: &mpsc::Sender<Notice>,
        undelivered: &mut Vec<String>,
    ) -> Result<Infallible> {
        let session = Session::open(self).await?;
        let version = session.version();
        let Session {
            sender,
            mut receiver,
            is_resumed,
            max_packet_bytes,
        } = session;
        undelivered.extend(self.outbox.restart());
        if let Some(topic) = &self.status_topic {
            self.outbox
                .push(topic, &outgoing::status(true), Delivery::State);
        }
        let acks = Arc::default();
        let connected = || Notice::Connected {
            undelivered: std::mem::take(undelivered),
            version,
            is_resumed,
        };
        // Publishing waits for the event loop, so it must run beside the polling and not within it.
        tokio::select! {
            ended = self.receive(&mut receiver, &acks, notices, connected) => ended,
            ended = self.send(&sender, &acks, max_packet_bytes as usize) => ended,
        }
    }

    async fn send(
        &self,
        sender: &Sender,
        acks: &Acks,
        max_packet_bytes: usize,
    ) -> Result<Infallible> {
        for filters in &self.subscriptions {
            sender.send(Request::Subscribe(filters)).await?;
        }
        loop {
            tokio::select! {
                message = self.outbox.next(max_packet_bytes.saturating_sub(PACKET_OVERHEAD_BYTES)) => {
                    sender.send(Request::Publish(&message)).await?;
                }
                packet_id = acks.next() => sender.send(Request::Acknowledge(packet_id)).await?,
            }
        }
    }

    async fn receive(
        &self,
        receiver: &mut Receiver,
        acks: &Arc<Acks>,
        notices: &mpsc::Sender<Notice>,
        mut connected: impl FnMut() -> Notice,
    ) -> Result<Infallible> {
        let (mut subscribed, mut throttle) = (0, Throttle::default());
        loop {
            let notice = match receiver.hear().await? {
                Heard::Publish {
                    topic,
                    payload,
                    packet_id,
                    is_repeat,
                    is_retained,
                } => {
                    let expect = |packet_id| {
                        let receipt =
                            acks.expect(packet_id, is_repeat, [topic.as_bytes(), &payload]);
                        receipt
                            .ok_or_else(|| broken("the broker does not wait for acknowledgements"))
                    };
                    let receipt = packet_id
                        .filter(|_| self.is_durable)
                        .map(expect)
                        .transpose()?;
                    let payload = incoming::check_size(payload.len()).map(|()| payload);
                    Notice::Message(Received {
                        topic,
                        payload,
                        arrived: Instant::now(),
                        is_retained,
                        receipt,
                    })
                }
                Heard::Confirmed { refusal } => {
                    self.outbox.confirm();
                    if let Some(reason) = refusal
                        && let Some(suppressed) = throttle.admit()
                    {
                        tracing::warn!(reason, suppressed, "the broker refused a message");
                    }
                    continue;
                }
                Heard::Subscribed => {
                    subscribed += 1;
                    if subscribed == self.subscriptions.len() {
                        connected()
                    } else {
                        continue;
                    }
                }
                Heard::Other => continue,
            };
            // Nobody listens once the daemon is stopping, while its last messages still go out.
            notices.send(notice).await.ok();
        }
    }
}
