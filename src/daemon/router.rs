//! Hands what comes from the broker to the scene that it is for.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use tokio::sync::mpsc;

use super::Shared;
use super::listeners::Listeners;
use super::mqtt::{Notice, Receipt};
use super::task::{Handle, Mail};
use crate::scene::{Channel, Input, Topic};

pub(super) async fn run(
    mut notices: mpsc::Receiver<Notice>,
    scenes: Vec<Handle>,
    listeners: Listeners,
    shared: Arc<Shared>,
) {
    let by_id: HashMap<&str, &Handle> = scenes
        .iter()
        .map(|scene| (scene.id.as_str(), scene))
        .collect();
    let metrics = &shared.metrics;
    while let Some(notice) = notices.recv().await {
        match notice {
            Notice::Message(message) => {
                if let Some(scene) = Topic::parse(&shared.root, &message.topic)
                    .and_then(|topic| by_id.get(topic.scene))
                {
                    scene.send(Mail::Message(message)).await;
                } else {
                    if listeners.is_birth(&message) {
                        listeners.announce(&shared.outbox);
                    }
                    let message = Arc::new(message);
                    for (scene, feed) in listeners.feeds_of(&message.topic) {
                        message.receipt.iter().for_each(Receipt::share);
                        scenes[scene]
                            .send(Mail::Feed {
                                feed,
                                message: message.clone(),
                            })
                            .await;
                    }
                    message.receipt.iter().for_each(Receipt::settle);
                }
            }
            Notice::Connected {
                undelivered,
                version,
                is_resumed,
            } => {
                let topics: Vec<_> = undelivered
                    .iter()
                    .filter_map(|topic| Topic::parse(&shared.root, topic))
                    .collect();
                for scene in &scenes {
                    let undelivered = topics.iter().filter_map(|topic| commanded(topic, scene));
                    let undelivered = undelivered.collect::<BTreeSet<_>>().into_iter().collect();
                    scene
                        .send(Mail::Input(Input::Connected { undelivered }))
                        .await;
                }
                listeners.announce(&shared.outbox);
                metrics.connected.set(1);
                metrics.connections.inc();
                tracing::info!(version, resumed = is_resumed, "subscribed at the broker");
            }
            Notice::Disconnected => {
                metrics.connected.set(0);
                for scene in &scenes {
                    scene.send(Mail::Input(Input::Disconnected)).await;
                }
            }
        }
    }
}

/// The camera or satellite that a topic commands.
fn commanded(topic: &Topic, scene: &Handle) -> Option<usize> {
    match topic.channel {
        Channel::Command { camera: id }
        | Channel::SatelliteCommand { satellite: id }
        | Channel::Packets { satellite: id }
            if topic.scene == scene.id =>
        {
            scene.equipment.iter().position(|own| own == id)
        }
        _ => None,
    }
}
