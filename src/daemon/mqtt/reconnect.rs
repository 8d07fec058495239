//! The task that connects, carries messages both ways, and connects again.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::mpsc;
use tokio::task::JoinSet;

use super::acks::Acks;
use super::event::LinkEvent;
use super::link::Link;
use super::protocol::{Incoming, KEEP_ALIVE, Request, Result, broken};
use super::session::{Receiver, Sender, Session};
use crate::daemon::logging::Throttle;
use crate::scene::{Delivery, outgoing};

/// A PUBLISH packet's fixed header, lengths and id.
const PACKET_OVERHEAD_BYTES: usize = 16;
const FIRST_RETRY: Duration = Duration::from_millis(100);
const LONGEST_RETRY: Duration = Duration::from_secs(2);
const EVENT_QUEUE: usize = 32;

impl Link {
    /// Keeps a connection up for as long as the task lives.
    pub(crate) fn start(self, tasks: &mut JoinSet<()>) -> mpsc::Receiver<LinkEvent> {
        let (events, receiver) = mpsc::channel(EVENT_QUEUE);
        tasks.spawn(self.keep_connected(events));
        receiver
    }

    async fn keep_connected(self, events: mpsc::Sender<LinkEvent>) {
        let mut pause = FIRST_RETRY;
        let mut throttle = Throttle::default();
        let mut undelivered = Vec::new();
        loop {
            let started = Instant::now();
            let Err(error) = self.connect(&events, &mut undelivered).await;
            events.send(LinkEvent::Disconnected).await.ok();
            if let Some(suppressed) = throttle.admit() {
                let broker = self.broker.url();
                tracing::warn!(broker, %error, suppressed, "no connection to the broker; retrying");
            }
            // A connection that drops at once, as when two clients share an id, earns no fresh start.
            pause = if started.elapsed() > KEEP_ALIVE {
                FIRST_RETRY
            } else {
                LONGEST_RETRY.min(pause * 2)
            };
            tokio::time::sleep(pause).await;
        }
    }

    async fn connect(
        &self,
        events: &mpsc::Sender<LinkEvent>,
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
        let connected = || LinkEvent::Connected {
            undelivered: std::mem::take(undelivered).into(),
            version,
            is_resumed,
        };
        // Publishing waits for the event loop, so it must run beside the polling and not within it.
        tokio::select! {
            ended = self.receive(&mut receiver, &acks, events, connected) => ended,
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
        events: &mpsc::Sender<LinkEvent>,
        mut connected: impl FnMut() -> LinkEvent,
    ) -> Result<Infallible> {
        let mut subscribed = 0;
        let mut throttle = Throttle::default();
        loop {
            let event = match receiver.poll().await? {
                Incoming::Message(mut message) => {
                    message.receipt.take_if(|_| !self.is_durable);
                    if let Some(receipt) = &mut message.receipt
                        && !acks.expect(receipt)
                    {
                        return Err(broken("the broker does not wait for acknowledgements"));
                    }
                    LinkEvent::Message(Arc::new(message))
                }
                Incoming::Confirmed { refusal } => {
                    self.outbox.confirm();
                    if let Some(reason) = refusal
                        && let Some(suppressed) = throttle.admit()
                    {
                        tracing::warn!(reason, suppressed, "the broker refused a message");
                    }
                    continue;
                }
                Incoming::Subscribed => {
                    subscribed += 1;
                    if subscribed == self.subscriptions.len() {
                        connected()
                    } else {
                        continue;
                    }
                }
                Incoming::Other => continue,
            };
            // Nobody listens once the daemon is stopping, while its last messages still go out.
            events.send(event).await.ok();
        }
    }
}
