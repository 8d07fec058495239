//! Everything that touches a socket, a thread or the clock.
//!
//! `mqtt` -> `router` -> one `scene` task each <-> `solvers`, and back out through the `outbox`.
//! Only the way in ever waits for room, so a flood slows the broker down and cannot deadlock.
//! A scene hands its changes to the `store`, which acknowledges their messages once they are on disk.

#[cfg(feature = "embedded-broker")]
mod broker;
mod camera;
pub(crate) mod clock;
mod devices;
mod durable;
mod http;
mod listeners;
mod liveness;
pub(crate) mod logging;
pub(crate) mod metrics;
pub(crate) mod mqtt;
mod orbit_task;
pub(crate) mod outbox;
mod pictures;
mod query;
pub(crate) mod record;
mod reload;
mod router;
pub(crate) mod signals;
mod solvers;
mod store;
pub(crate) mod systemd;
mod task;
pub(crate) mod watched_files;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use clock::Clock;
use metrics::Metrics;
use outbox::Outbox;
use record::{Recorder, Step};
use store::{OpenError, Store};
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio::time::timeout;

use crate::config::{Config, Mqtt};
use crate::drivers::line::Lines;

/// How long a stopping daemon waits for the broker to take its last messages.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);
/// The same for the disk.
const STORE_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Debug, thiserror::Error)]
pub(crate) enum DaemonError {
    #[error("cannot serve {what} on {address}: {cause}")]
    Listen {
        what: &'static str,
        address: SocketAddr,
        cause: String,
    },
    #[error("cannot start: {0}")]
    System(#[from] std::io::Error),
    #[error("cannot set up the metrics: {0}")]
    Metrics(#[from] prometheus::Error),
    #[error(transparent)]
    Store(#[from] OpenError),
    #[error("a part of the daemon ended unexpectedly")]
    Ended,
}

/// What the daemon's tasks have in common.
struct Shared {
    root: String,
    clock: Clock,
    metrics: Metrics,
    outbox: Arc<Outbox>,
    store: Store,
    recorder: Recorder,
    solvers: solvers::Pool,
    lines: Lines,
    pictures: pictures::Pictures,
}

/// A running daemon. Dropping it stops it at once.
pub(crate) struct Daemon {
    /// The broker, with the port that an embedded one really got.
    pub mqtt: Mqtt,
    config: Config,
    shared: Arc<Shared>,
    server: Arc<http::Server>,
    /// Take in work. They stop first.
    control: JoinSet<()>,
    /// Carries its results out.
    link: JoinSet<()>,
    /// Stay through a reload.
    services: JoinSet<()>,
}

impl Daemon {
    /// Opens the store, binds the listeners and starts every task. The broker need not be up.
    pub(crate) async fn start(
        config: &Config,
        clock: Clock,
        recorder: Recorder,
    ) -> Result<Self, DaemonError> {
        let metrics = Metrics::new()?;
        let store = Store::open(config.storage_directory.as_deref(), metrics.storage.clone())?;
        #[cfg_attr(
            not(feature = "embedded-broker"),
            expect(unused_mut, reason = "only the broker starts this early")
        )]
        let mut services = JoinSet::new();
        let listener = TcpListener::bind(config.http_listen)
            .await
            .map_err(|error| DaemonError::Listen {
                what: "HTTP",
                address: config.http_listen,
                cause: error.to_string(),
            })?;
        let http = listener.local_addr()?;
        let mqtt = config.mqtt.clone();
        #[cfg(feature = "embedded-broker")]
        let mqtt = broker::start_if_embedded(mqtt, &mut services).await?;

        let shared = Arc::new(Shared {
            root: mqtt.root.clone(),
            clock,
            metrics,
            outbox: store.outbox.clone(),
            store,
            recorder,
            solvers: solvers::Pool::start()?,
            lines: Lines::default(),
            pictures: pictures::Pictures::new(
                config.storage_directory.as_deref(),
                config.picture_limit_bytes,
            ),
        });
        let (control, link) = Default::default();
        let server = http::Server::new(config, http, shared.clone())?;
        let mut daemon = Self {
            mqtt,
            config: config.clone(),
            shared,
            server,
            control,
            link,
            services,
        };
        daemon.start_scenes().await?;
        daemon
            .services
            .spawn(http::serve(listener, daemon.server.clone()));
        tracing::info!(version = env!("CARGO_PKG_VERSION"), scenes = config.scenes.len() + config.fleets.len(), %http, "started");
        Ok(daemon)
    }

    /// Starts each scene from what is stored of it, and then the link that feeds them.
    async fn start_scenes(&mut self) -> Result<(), DaemonError> {
        let Self {
            config,
            shared,
            control,
            mqtt,
            ..
        } = self;
        let ids = config
            .scenes
            .iter()
            .map(|scene| &scene.id)
            .chain(config.fleets.iter().map(|fleet| &fleet.id));
        let mut memories = shared
            .store
            .recall(
                ids.cloned().collect(),
                config.state_limit_bytes,
                shared.clock.now(),
            )
            .await?;
        let mut memory = |id: &String| memories.remove(id).unwrap_or_default();
        shared.recorder.note("", || Step::Configure {
            version: env!("CARGO_PKG_VERSION").into(),
            root: shared.root.clone(),
            recipe: config.recipe.clone(),
        });
        let scenes = config.scenes.iter().zip(&config.devices);
        let scenes = scenes.map(|(scene, devices)| {
            task::start(scene, devices, memory(&scene.id), shared, control)
        });
        let mut scenes: Vec<_> = scenes.collect();
        scenes.extend(
            config
                .fleets
                .iter()
                .map(|fleet| orbit_task::start(fleet, memory(&fleet.id), shared, control)),
        );
        shared.metrics.show_only(
            scenes
                .iter()
                .map(|scene| (scene.id.clone(), scene.equipment.clone()))
                .collect(),
        );
        self.server.show(config, &scenes);
        control.spawn(systemd::watchdog(
            liveness::Liveness::new(config, &scenes),
            shared.clone(),
        ));
        let listeners = listeners::Listeners::new(config);
        let requests = config
            .scenes
            .iter()
            .map(|scene| crate::scene::subscriptions(&mqtt.root, &scene.id));
        let of_fleets = config
            .fleets
            .iter()
            .map(|fleet| crate::scene::fleet_subscriptions(&mqtt.root, &fleet.id));
        let link = mqtt::Link {
            broker: mqtt.clone(),
            client_id: config.instance.clone(),
            is_durable: true,
            status_topic: Some(crate::scene::status_topic(&mqtt.root, &config.instance)),
            subscriptions: requests
                .chain(of_fleets)
                .chain(listeners.subscriptions())
                .collect(),
            outbox: shared.outbox.clone(),
        };
        control.spawn(router::run(
            link.start(&mut self.link),
            scenes,
            listeners,
            shared.clone(),
        ));
        Ok(())
    }

    /// Whatever a scene has not taken in stays unacknowledged, so the broker brings it again.
    async fn stop_scenes(&mut self) {
        self.control.shutdown().await;
        let Shared {
            metrics,
            outbox,
            store,
            ..
        } = &*self.shared;
        if timeout(STORE_TIMEOUT, store.flush()).await.is_err() {
            tracing::warn!("the disk did not take the last changes in time");
        }
        if metrics.connected.get() == 1 && timeout(FLUSH_TIMEOUT, outbox.drained()).await.is_err() {
            tracing::warn!("the broker did not take the last messages in time");
        }
        // Closing without a DISCONNECT has the broker publish the will, which says offline.
        self.link.shutdown().await;
        metrics.connected.set(0);
    }

    /// The live page's address, with the token that allows changes.
    #[cfg(feature = "embedded-broker")]
    pub(crate) fn page_link(&self) -> String {
        format!(
            "http://{}/#token={}",
            self.server.address,
            self.server.token().expose()
        )
    }

    /// Runs until `signal` is ready.
    pub(crate) async fn run_until<T>(
        &mut self,
        signal: impl Future<Output = T>,
    ) -> Result<T, DaemonError> {
        tokio::select! {
            signal = signal => Ok(signal),
            _ = self.control.join_next() => Err(DaemonError::Ended),
            _ = self.link.join_next() => Err(DaemonError::Ended),
            _ = self.services.join_next() => Err(DaemonError::Ended),
        }
    }

    /// Lets the last changes onto the disk and the last messages out.
    pub(crate) async fn stop(mut self) {
        self.stop_scenes().await;
        self.services.shutdown().await;
        timeout(FLUSH_TIMEOUT, self.shared.store.close()).await.ok();
        self.shared.recorder.finish();
        tracing::info!("stopped");
    }
}
