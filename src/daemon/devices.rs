//! A scene task's side of its cameras and feeds.

use std::sync::Arc;

use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;

use super::camera::{Name, Order};
use super::metrics::FeedMetrics;
use super::mqtt::Received;
use super::outbox::Delivery;
use super::task::Mail;
use super::{Shared, camera};
use crate::config;
use crate::scene::incoming::Entry;
use crate::scene::{Channel, Topic};
use crate::tower::driver::CameraStatus;
use crate::tower::feeds::Feed;
use crate::tower::messages::outgoing;
use crate::tower::scene::TowerScene;
use crate::tower::settings::TowerSettings;

pub(super) struct Devices {
    settings: Arc<TowerSettings>,
    shared: Arc<Shared>,
    /// For each camera, if it has a driver.
    orders: Vec<Option<watch::Sender<Order>>>,
    published: Vec<Option<CameraStatus>>,
    feeds: Vec<(Feed, FeedMetrics)>,
}

impl Devices {
    pub(super) fn start(
        settings: &Arc<TowerSettings>,
        devices: &config::Devices,
        inbox: &mpsc::Sender<Mail>,
        shared: &Arc<Shared>,
        tasks: &mut JoinSet<()>,
    ) -> Self {
        let orders = devices
            .drivers
            .iter()
            .zip(&settings.cameras)
            .enumerate()
            .map(|(index, (driver, camera))| {
                let (orders, receiver) = watch::channel(Order::Rest);
                let name = Name {
                    scene: settings.id.clone(),
                    camera: camera.id().into(),
                    index,
                };
                tasks.spawn(
                    camera::Task::new(
                        name,
                        driver.as_ref()?,
                        receiver,
                        inbox.clone(),
                        shared.clone(),
                    )
                    .run(),
                );
                Some(orders)
            });
        let feeds = devices.feeds.iter().map(|feed| {
            (
                feed.clone(),
                shared.metrics.devices.feed(&settings.id, &feed.id),
            )
        });
        Self {
            settings: settings.clone(),
            shared: shared.clone(),
            orders: orders.collect(),
            published: vec![None; settings.cameras.len()],
            feeds: feeds.collect(),
        }
    }

    pub(super) fn read_feed(&self, index: usize, message: &Received) -> Option<Entry> {
        let (feed, metrics) = &self.feeds[index];
        let entry = feed.read(
            &message.topic,
            message.payload.as_deref(),
            &self.settings.plane,
        );
        metrics.count(entry.as_ref().map(Result::is_ok));
        entry
    }

    /// Replaces whatever the camera's driver has not yet begun. A camera that has gone since gets nothing.
    pub(super) fn order(&self, camera: usize, order: Order, scene: &TowerScene) {
        let order = if scene.is_available(camera) {
            order
        } else {
            Order::Rest
        };
        if let Some(orders) = &self.orders[camera] {
            orders.send_if_modified(|held| {
                std::mem::replace(held, order) != order || order != Order::Rest
            });
        }
    }

    /// Withdraws the orders of cameras that are out of the plan, and publishes each status that has changed.
    pub(super) fn follow(&mut self, scene: &TowerScene) {
        for (index, camera) in self.settings.cameras.iter().enumerate() {
            if !scene.is_available(index) {
                self.order(index, Order::Rest, scene);
            }
            let status = scene.camera_status(index);
            if self.published[index].as_ref() != Some(&status) {
                let channel = Channel::Status {
                    camera: camera.id(),
                };
                let topic = Topic {
                    root: &self.shared.root,
                    scene: &self.settings.id,
                    channel,
                };
                self.shared
                    .outbox
                    .push(topic, &outgoing::camera_status(&status), Delivery::State);
                self.published[index] = Some(status);
            }
        }
    }

    /// The broker may have lost what was retained.
    pub(super) fn publish_again(&mut self) {
        self.published.fill(None);
    }
}
