//! Messages on their way to the broker. Adding one never waits, and the whole is bounded.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::Notify;

use crate::scene::Delivery;

/// Room for the `accepted` and `scheduled` events of a full scene, twice over.
pub(super) const MAX_QUEUED_BYTES: usize = 16 << 20;

/// The store's list of the messages that the broker has yet to acknowledge.
pub(super) trait DeliveryLog: Debug + Send + Sync {
    /// The broker has this message, or it is no longer wanted.
    fn forget(&self, number: i64);
}

#[derive(Debug)]
pub(super) struct Message {
    pub topic: String,
    pub payload: Vec<u8>,
    pub delivery: Delivery,
    /// Its number in the store, if it is listed there until the broker has it.
    pub undelivered_number: Option<i64>,
}

impl Message {
    pub(super) fn bytes(&self) -> usize {
        self.topic.len() + self.payload.len()
    }
}

#[derive(Debug, Default)]
pub(crate) struct Outbox {
    queues: Mutex<Queues>,
    filled: Notify,
    confirmed: Notify,
}

#[derive(Debug, Default)]
struct Queues {
    /// At most one for each topic, but for sequences, which the size of a plan bounds.
    newest: VecDeque<Arc<Message>>,
    events: VecDeque<Arc<Message>>,
    event_bytes: usize,
    /// Sent, in order, and not yet acknowledged.
    unconfirmed: VecDeque<Arc<Message>>,
    dropped: u64,
    /// Stored commands that were lost with a connection, until their scenes have been told.
    lost: Vec<Arc<Message>>,
    store: Option<Arc<dyn DeliveryLog>>,
}

impl Outbox {
    pub(super) fn reporting_to(store: Arc<dyn DeliveryLog>) -> Self {
        Self {
            queues: Mutex::new(Queues {
                store: Some(store),
                ..Queues::default()
            }),
            ..Self::default()
        }
    }

    pub(crate) fn push(
        &self,
        topic: impl ToString,
        payload: &serde_json::Value,
        delivery: Delivery,
    ) {
        self.add(Message {
            topic: topic.to_string(),
            payload: payload.to_string().into_bytes(),
            delivery,
            undelivered_number: None,
        });
    }

    pub(super) fn add(&self, message: Message) {
        let delivery = message.delivery;
        let message = Arc::new(message);
        let mut queues = self.lock();
        if delivery == Delivery::Sequence {
            queues.newest.push_back(message);
        } else if delivery != Delivery::Event {
            let earlier = queues
                .newest
                .iter()
                .position(|earlier| earlier.topic == message.topic);
            if let Some(replaced) = earlier.and_then(|index| queues.newest.remove(index)) {
                queues.forget(&replaced);
            }
            queues.newest.push_back(message);
        } else if queues.event_bytes + message.bytes() <= MAX_QUEUED_BYTES {
            queues.event_bytes += message.bytes();
            queues.events.push_back(message);
        } else {
            queues.dropped += 1;
            queues.forget(&message);
        }
        self.filled.notify_one();
    }

    /// The next message to send. One larger than `max_bytes` would cost the connection, and is dropped.
    pub(super) async fn next(&self, max_bytes: usize) -> Arc<Message> {
        loop {
            if let Some(message) = self.lock().take(max_bytes) {
                return message;
            }
            self.filled.notified().await;
        }
    }

    /// The broker has acknowledged the oldest message sent.
    pub(super) fn confirm(&self) {
        let mut queues = self.lock();
        if let Some(message) = queues.unconfirmed.pop_front() {
            queues.forget(&message);
        }
        self.confirmed.notify_one();
    }

    /// Readies it for a new connection, and gives the topics of the commands that were lost with the last.
    pub(super) fn restart(&self) -> Vec<String> {
        let queues = &mut *self.lock();
        let mut lost = Vec::new();
        for message in queues
            .unconfirmed
            .drain(..)
            .chain(queues.newest.drain(..))
            .rev()
        {
            match message.delivery {
                Delivery::Command | Delivery::Sequence => {
                    lost.push(message.topic.clone());
                    if message.undelivered_number.is_some() {
                        queues.lost.push(message);
                    }
                }
                Delivery::State => {}
                Delivery::Event => {
                    queues.event_bytes += message.bytes();
                    queues.events.push_front(message);
                }
            }
        }
        lost
    }

    /// The store's numbers for the lost commands under this topic.
    pub(super) fn take_lost_numbers(&self, prefix: &str) -> Vec<i64> {
        let mut queues = self.lock();
        queues
            .lost
            .extract_if(.., |message| message.topic.starts_with(prefix))
            .filter_map(|lost| lost.undelivered_number)
            .collect()
    }

    /// Ready once the broker has acknowledged everything.
    pub(super) async fn drained(&self) {
        while !self.lock().is_empty() {
            self.confirmed.notified().await;
        }
    }

    /// How many messages were dropped since the last call.
    pub(super) fn take_dropped(&self) -> u64 {
        std::mem::take(&mut self.lock().dropped)
    }

    fn lock(&self) -> MutexGuard<'_, Queues> {
        self.queues.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Queues {
    fn take(&mut self, max_bytes: usize) -> Option<Arc<Message>> {
        loop {
            let message = self
                .newest
                .pop_front()
                .or_else(|| self.events.pop_front())?;
            if message.delivery == Delivery::Event {
                self.event_bytes -= message.bytes();
            }
            if message.bytes() <= max_bytes {
                self.unconfirmed.push_back(message.clone());
                return Some(message);
            }
            self.dropped += 1;
            self.forget(&message);
        }
    }

    fn forget(&self, message: &Message) {
        if let Some((store, number)) = self.store.as_ref().zip(message.undelivered_number) {
            store.forget(number);
        }
    }

    fn is_empty(&self) -> bool {
        self.newest.is_empty() && self.events.is_empty() && self.unconfirmed.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn send_all(outbox: &Outbox) -> Vec<String> {
        std::iter::from_fn(|| outbox.lock().take(usize::MAX))
            .map(|message| String::from_utf8_lossy(&message.payload).into())
            .collect()
    }

    #[test]
    fn the_newest_command_goes_ahead_of_events() {
        let outbox = Outbox::default();
        outbox.push("events", &json!(1), Delivery::Event);
        outbox.push("north", &json!(2), Delivery::Command);
        outbox.push("north", &json!(3), Delivery::Command);
        assert_eq!(send_all(&outbox), ["3", "1"]);
    }

    #[test]
    fn a_new_connection_repeats_unconfirmed_events_and_no_command() {
        let outbox = Outbox::default();
        outbox.push("north", &json!(1), Delivery::Command);
        outbox.push("south", &json!(2), Delivery::Command);
        outbox.push("events", &json!(3), Delivery::Event);
        outbox.push("events", &json!(4), Delivery::Event);
        send_all(&outbox);
        outbox.confirm();
        outbox.push("east", &json!(5), Delivery::Command);
        outbox.push("events", &json!(6), Delivery::Event);
        assert_eq!(outbox.restart(), ["east", "south"]);
        assert_eq!(send_all(&outbox), ["3", "4", "6"]);
    }

    #[test]
    fn events_past_the_limit_are_counted_and_commands_still_pass() {
        let outbox = Outbox::default();
        let large = json!("x".repeat(MAX_QUEUED_BYTES / 3));
        for _ in 0..3 {
            outbox.push("events", &large, Delivery::Event);
        }
        outbox.push("north", &json!(1), Delivery::Command);
        assert_eq!((send_all(&outbox).len(), outbox.take_dropped()), (3, 1));
    }
}
