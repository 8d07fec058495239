//! Announces the scenes and cameras to Home Assistant, whenever it or the daemon connects.

use serde_json::Value;

use super::mqtt::Received;
use super::outbox::Outbox;
use crate::config::Config;
use crate::scene::Delivery;

/// Empty unless discovery is configured.
#[derive(Default)]
pub(super) struct Discovery {
    birth_topic: Option<String>,
    /// Each with its topic.
    messages: Vec<(String, Value)>,
}

impl Discovery {
    pub(super) fn new(config: &Config) -> Self {
        let Some(home_assistant) = &config.home_assistant else {
            return Self::default();
        };
        let messages = config
            .towers
            .iter()
            .flat_map(|scene| home_assistant.discovery(&config.mqtt.root, &config.instance, scene));
        Self {
            birth_topic: Some(home_assistant.birth_topic()),
            messages: messages.collect(),
        }
    }

    /// Where Home Assistant says that it has started.
    pub(super) fn birth_topic(&self) -> Option<&String> {
        self.birth_topic.as_ref()
    }

    pub(super) fn is_birth(&self, message: &Received) -> bool {
        self.birth_topic() == Some(&message.topic) && message.payload.as_deref() == Ok(b"online")
    }

    pub(super) fn announce(&self, outbox: &Outbox) {
        for (topic, message) in &self.messages {
            outbox.push(topic, message, Delivery::State);
        }
    }
}
