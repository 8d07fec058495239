//! Who wants the topics of other systems: the scenes' feeds, and Home Assistant's discovery.

use std::collections::BTreeMap;

use serde_json::Value;

use super::mqtt::Received;
use super::outbox::{Delivery, Outbox};
use crate::config::Config;
use crate::scene;
use crate::tower::messages::home_assistant::HomeAssistant;

pub(super) struct Listeners {
    /// For each filter, its feeds: the scene's place in the configuration, and the feed's in the scene.
    feeds: BTreeMap<String, Vec<(usize, usize)>>,
    birth_topic: Option<String>,
    discovery: Vec<(String, Value)>,
}

impl Listeners {
    pub(super) fn new(config: &Config) -> Self {
        let mut feeds = BTreeMap::<_, Vec<_>>::new();
        for (scene, devices) in config.devices.iter().enumerate() {
            for (index, feed) in devices.feeds.iter().enumerate() {
                feed.filters()
                    .into_iter()
                    .for_each(|filter| feeds.entry(filter).or_default().push((scene, index)));
            }
        }
        let discovery = config.home_assistant.iter().flat_map(|home| {
            config
                .scenes
                .iter()
                .flat_map(|scene| home.discovery(&config.mqtt.root, &config.instance, scene))
        });
        let birth_topic = config
            .home_assistant
            .as_ref()
            .map(HomeAssistant::birth_topic);
        Self {
            feeds,
            birth_topic,
            discovery: discovery.collect(),
        }
    }

    pub(super) fn subscriptions(&self) -> impl Iterator<Item = Vec<String>> {
        self.feeds
            .keys()
            .chain(&self.birth_topic)
            .map(|filter| vec![filter.clone()])
    }

    pub(super) fn feeds_of(&self, topic: &str) -> Vec<(usize, usize)> {
        self.feeds
            .iter()
            .filter(|(filter, _)| scene::matches(filter, topic))
            .flat_map(|(_, feeds)| feeds)
            .copied()
            .collect()
    }

    pub(super) fn is_birth(&self, message: &Received) -> bool {
        self.birth_topic.as_ref() == Some(&message.topic)
            && message.payload.as_deref() == Ok(b"online")
    }

    pub(super) fn announce(&self, outbox: &Outbox) {
        self.discovery
            .iter()
            .for_each(|(topic, message)| outbox.push(topic, message, Delivery::State));
    }
}
