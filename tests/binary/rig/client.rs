//! An MQTT 3.1.1 client that remembers all that the daemon says.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, mpsc};

use rumqttc::{Event, MqttOptions, Packet, QoS, SubscribeFilter};
use serde_json::Value;

use super::{PASSWORD, PATIENCE, wait};

pub struct Client {
    client: rumqttc::Client,
    received: Arc<Mutex<Vec<(String, Value)>>>,
    acks: Arc<AtomicUsize>,
}

impl Client {
    /// Returns once subscribed. It does not reconnect.
    pub fn connect(port: u16) -> Self {
        Self::connect_as(port, None)
    }

    pub fn connect_as(port: u16, user: Option<&str>) -> Self {
        static CLIENTS: AtomicUsize = AtomicUsize::new(0);
        let mut options = MqttOptions::new(
            format!("test-{}", CLIENTS.fetch_add(1, Ordering::Relaxed)),
            "127.0.0.1",
            port,
        );
        options.set_max_packet_size(8 << 20, 8 << 20);
        if let Some(user) = user {
            options.set_credentials(user, PASSWORD);
        }
        let (client, mut connection) = rumqttc::Client::new(options, 100);
        let filters = [
            "oapd/+/plan",
            "oapd/+/events",
            "oapd/+/cameras/+/command",
            "oapd/+/cameras/+/status",
            "oapd/status/+",
            "homeassistant/+/+/+/config",
            "oapd/+/satellites/+/command",
            "oapd/+/satellites/+/packets",
        ];
        client
            .subscribe_many(
                filters.map(|filter| SubscribeFilter::new(filter.into(), QoS::AtLeastOnce)),
            )
            .unwrap();
        let received = Arc::new(Mutex::new(Vec::new()));
        let record = received.clone();
        let (subscribed, confirmation) = mpsc::channel();
        let acks = Arc::new(AtomicUsize::new(0));
        let count = acks.clone();
        std::thread::spawn(move || {
            for event in connection.iter().map_while(Result::ok) {
                match event {
                    Event::Incoming(Packet::SubAck(_)) => subscribed.send(()).unwrap(),
                    Event::Incoming(Packet::Publish(message)) => {
                        let payload = if message.topic.ends_with("/packets") {
                            message
                                .payload
                                .iter()
                                .map(|byte| format!("{byte:02x}"))
                                .collect::<String>()
                                .into()
                        } else {
                            serde_json::from_slice(&message.payload).unwrap()
                        };
                        record.lock().unwrap().push((message.topic, payload));
                    }
                    Event::Incoming(Packet::PubAck(_)) => _ = count.fetch_add(1, Ordering::Relaxed),
                    _ => {}
                }
            }
        });
        confirmation
            .recv_timeout(PATIENCE)
            .expect("the broker confirms the subscription");
        Self {
            client,
            received,
            acks,
        }
    }

    /// Publishes under `oapd/`.
    pub fn send(&self, topic: &str, payload: impl ToString) {
        self.publish(&format!("oapd/{topic}"), payload);
    }

    pub fn publish(&self, topic: &str, payload: impl ToString) {
        self.client
            .publish(topic, QoS::AtLeastOnce, false, payload.to_string())
            .unwrap();
    }

    pub fn retain(&self, topic: &str, payload: impl ToString) {
        self.client
            .publish(
                format!("oapd/{topic}"),
                QoS::AtLeastOnce,
                true,
                payload.to_string(),
            )
            .unwrap();
    }

    /// Waits until the broker has acknowledged this many of its messages.
    pub fn wait_for_acks(&self, count: usize) {
        wait("the broker's acknowledgements", || {
            (self.acks.load(Ordering::Relaxed) >= count).then_some(())
        });
    }

    /// Everything heard so far on topics with this ending.
    pub fn all(&self, ending: &str) -> Vec<Value> {
        let received = self.received.lock().unwrap();
        received
            .iter()
            .filter(|(topic, _)| topic.ends_with(ending))
            .map(|(_, message)| message.clone())
            .collect()
    }

    /// Waits until the newest message on such a topic passes the test.
    #[track_caller]
    pub fn wait_for(&self, ending: &str, test: impl Fn(&Value) -> bool) -> Value {
        wait(ending, || self.all(ending).pop().filter(&test))
    }

    #[track_caller]
    pub fn plan_worth(&self, reward: f64) -> Value {
        self.wait_for("/plan", |plan| {
            (plan["reward"].as_f64().unwrap() - reward).abs() < 1e-4
        })
    }

    /// Waits for this event, however long ago it came.
    #[track_caller]
    pub fn event(&self, id: impl Into<Value>, status: &str) -> Value {
        let id = id.into();
        wait(status, || {
            self.all("/events")
                .into_iter()
                .find(|event| event["id"] == id && event["status"] == status)
        })
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.client.try_disconnect().ok();
        if std::thread::panicking() {
            let received = self
                .received
                .lock()
                .unwrap_or_else(std::sync::PoisonError::into_inner);
            for (topic, message) in received.iter().rev().take(20).rev() {
                eprintln!("heard {topic} {message}");
            }
        }
    }
}
