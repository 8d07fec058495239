//! Hands what comes from the broker to the scenes that it is for.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use tokio::sync::mpsc;

use super::discovery::Discovery;
use super::inbox::{Inbound, SHARED_BACKLOG_BYTES, SceneHandle};
use super::logging::{Throttle, log_rejection};
use super::mqtt::{LinkEvent, Received};
use super::shared::Shared;
use crate::config::Config;
use crate::scene;
use crate::scene::{Channel, Delivery, Stream, Topic, incoming, outgoing};
use crate::text::{Fault, InputError};

pub(super) struct Router {
    scenes: Vec<SceneHandle>,
    /// Each scene's place in the list, by its id.
    by_id: HashMap<String, usize>,
    /// The places of the scenes whose feeds listen to each filter.
    by_feed_filter: BTreeMap<String, Vec<usize>>,
    discovery: Discovery,
    shared: Arc<Shared>,
    refusals: Throttle,
}

impl Router {
    pub(super) fn new(config: &Config, scenes: Vec<SceneHandle>, shared: Arc<Shared>) -> Self {
        let mut by_id = HashMap::new();
        let mut by_feed_filter = BTreeMap::<_, Vec<_>>::new();
        for (index, scene) in scenes.iter().enumerate() {
            by_id.insert(scene.info.id.clone(), index);
            for filter in &scene.info.feed_filters {
                by_feed_filter
                    .entry(filter.clone())
                    .or_default()
                    .push(index);
            }
        }
        Self {
            scenes,
            by_id,
            by_feed_filter,
            discovery: Discovery::new(config),
            shared,
            refusals: Throttle::default(),
        }
    }

    /// One list for each SUBSCRIBE packet.
    pub(super) fn subscriptions(&self) -> Vec<Vec<String>> {
        let infos = self.scenes.iter().map(|scene| &scene.info);
        let own =
            infos.map(|info| scene::subscriptions(&self.shared.root, &info.id, info.channels));
        let foreign = self
            .by_feed_filter
            .keys()
            .chain(self.discovery.birth_topic());
        own.chain(foreign.map(|filter| vec![filter.clone()]))
            .collect()
    }

    pub(super) async fn run(mut self, mut events: mpsc::Receiver<LinkEvent>) {
        while let Some(event) = events.recv().await {
            match event {
                LinkEvent::Message(message) => self.route(message).await,
                LinkEvent::Connected {
                    version,
                    is_resumed,
                    ..
                } => {
                    self.tell_all(&event);
                    self.discovery.announce(&self.shared.outbox);
                    self.shared.metrics.connected.set(1);
                    self.shared.metrics.connections.inc();
                    tracing::info!(version, resumed = is_resumed, "subscribed at the broker");
                }
                LinkEvent::Disconnected => {
                    self.shared.metrics.connected.set(0);
                    self.tell_all(&event);
                }
            }
        }
    }

    fn tell_all(&self, event: &LinkEvent) {
        for scene in &self.scenes {
            scene.send(Inbound::Link(event.clone()), None);
        }
    }

    async fn route(&mut self, message: Arc<Received>) {
        if self.discovery.is_birth(&message) {
            self.discovery.announce(&self.shared.outbox);
        }
        for index in self.addressees(&message.topic) {
            let scene = &self.scenes[index];
            // With no other scene to hold up, the broker can be slowed down instead.
            let room = if self.scenes.len() == 1 {
                scene.reserve(message.bytes()).await
            } else {
                scene.try_reserve(message.bytes())
            };
            if room.is_none() {
                self.refuse(index, &message);
                continue;
            }
            if let Some(receipt) = &message.receipt {
                receipt.share();
            }
            scene.send(Inbound::Link(LinkEvent::Message(message.clone())), room);
        }
        if let Some(receipt) = &message.receipt {
            receipt.release();
        }
    }

    /// The scene whose own topic it is, or else those with a feed on it.
    fn addressees(&self, topic: &str) -> BTreeSet<usize> {
        let owner =
            Topic::parse(&self.shared.root, topic).and_then(|topic| self.by_id.get(topic.scene));
        if let Some(&owner) = owner {
            return BTreeSet::from([owner]);
        }
        let listening = self
            .by_feed_filter
            .iter()
            .filter(|(filter, _)| scene::matches(filter, topic));
        listening.flat_map(|(_, scenes)| scenes).copied().collect()
    }

    /// Rejects a message that its scene has no room for.
    fn refuse(&mut self, scene: usize, message: &Received) {
        let SceneHandle { info, metrics, .. } = &self.scenes[scene];
        let root = &self.shared.root;
        let reason = format!(
            "the scene is too far behind: the limit is {} MiB of messages waiting; send it again later",
            SHARED_BACKLOG_BYTES >> 20
        );
        let channel = match Topic::parse(root, &message.topic) {
            Some(topic) => topic.channel,
            None => Channel::Requests {
                stream: Stream::Threats,
                source: &message.topic,
            },
        };
        let rejection =
            incoming::rejection(channel, None, &InputError::new(Fault::Limit, "", reason));
        metrics.rejected(rejection.fault).inc();
        log_rejection(&info.id, &rejection, &mut self.refusals);
        let event = outgoing::rejection(&rejection, info.equipment_name, self.shared.clock.now());
        let events = Topic {
            root,
            scene: &info.id,
            channel: Channel::Events,
        };
        self.shared.outbox.push(events, &event, Delivery::Event);
    }
}
