//! Everything that touches a socket, a thread or the clock.
//!
//! `mqtt` -> `router` -> one `scene` task each <-> `solvers`, and back out through the `outbox`.
//! Only the way in ever waits for room, so a flood slows the broker down and cannot deadlock.

#[cfg(feature = "embedded-broker")]
mod broker;
mod camera;
mod clock;
mod devices;
pub(crate) mod elements;
mod fleet;
mod http;
mod listeners;
pub(crate) mod logging;
mod metrics;
pub(crate) mod mqtt;
pub(crate) mod outbox;
mod pictures;
mod router;
mod scene;
pub(crate) mod signals;
mod solvers;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::task::JoinSet;

pub(crate) use clock::Clock;
use metrics::Metrics;
use outbox::Outbox;

use crate::config::{Config, Mqtt};
use crate::drivers::Lines;
use crate::wire;

/// How long a stopping daemon waits for the broker to take its last messages.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);

#[derive(Debug, thiserror::Error)]
pub(crate) enum DaemonError {
    #[error("cannot serve {what} on {address}: {cause}")]
    Listen { what: &'static str, address: SocketAddr, cause: String },
    #[error("cannot start: {0}")]
    System(#[from] std::io::Error),
    #[error("cannot set up the metrics: {0}")]
    Metrics(#[from] prometheus::Error),
    #[error("a part of the daemon ended unexpectedly")]
    Ended,
}

/// What the daemon's tasks have in common.
struct Shared {
    root: String,
    clock: Clock,
    metrics: Metrics,
    outbox: Arc<Outbox>,
    solvers: solvers::Pool,
    lines: Lines,
    pictures: pictures::Pictures,
}

/// A running daemon. Dropping it stops it at once.
#[cfg_attr(not(feature = "embedded-broker"), expect(dead_code, reason = "only the demo asks for the addresses"))]
pub(crate) struct Daemon {
    /// The broker, with the port that an embedded one really got.
    pub mqtt: Mqtt,
    pub http: SocketAddr,
    shared: Arc<Shared>,
    /// Take in work. They stop first.
    control: JoinSet<()>,
    /// Carry its results out.
    services: JoinSet<()>,
}

impl Daemon {
    /// Binds the listeners and starts every task. The broker need not be up.
    pub(crate) async fn start(config: &Config, clock: Clock) -> Result<Self, DaemonError> {
        let (mut control, mut services) = (JoinSet::new(), JoinSet::new());
        let listener = TcpListener::bind(config.http_listen).await.map_err(|error| DaemonError::Listen {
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
            metrics: Metrics::new()?,
            outbox: Arc::default(),
            solvers: solvers::Pool::start(config.scenes.len() + config.fleets.len())?,
            lines: Lines::default(),
            pictures: pictures::Pictures::new(config.storage_directory.as_deref(), config.picture_limit_bytes),
        });
        let scenes = config.scenes.iter().zip(&config.devices);
        let scenes = scenes.map(|(settings, devices)| scene::start(settings, devices, &shared, &mut control));
        let mut scenes: Vec<_> = scenes.collect();
        scenes.extend(config.fleets.iter().map(|settings| fleet::start(settings, &shared, &mut control)));
        let listeners = listeners::Listeners::new(config);
        let requests = config.scenes.iter().map(|scene| wire::subscriptions(&mqtt.root, &scene.id));
        let of_fleets = config.fleets.iter().map(|fleet| wire::fleet_subscriptions(&mqtt.root, &fleet.id));
        let link = mqtt::Link {
            broker: mqtt.clone(),
            client_id: config.instance.clone(),
            status_topic: Some(wire::status_topic(&mqtt.root, &config.instance)),
            subscriptions: requests.chain(of_fleets).chain(listeners.subscriptions()).collect(),
            outbox: shared.outbox.clone(),
        };
        let notices = link.start(&mut services);
        control.spawn(router::run(notices, scenes, listeners, shared.clone()));
        services.spawn(http::serve(listener, shared.clone()));
        tracing::info!(version = env!("CARGO_PKG_VERSION"), scenes = config.scenes.len() + config.fleets.len(), %http, "started");
        Ok(Self { mqtt, http, shared, control, services })
    }

    /// Runs until `stop` is ready, then lets the last messages out.
    pub(crate) async fn run_until(mut self, stop: impl Future<Output = ()>) -> Result<(), DaemonError> {
        tokio::select! {
            () = stop => {}
            _ = self.control.join_next() => return Err(DaemonError::Ended),
            _ = self.services.join_next() => return Err(DaemonError::Ended),
        }
        self.control.shutdown().await;
        let connected = self.shared.metrics.connected.get() == 1;
        if connected && tokio::time::timeout(FLUSH_TIMEOUT, self.shared.outbox.drained()).await.is_err() {
            tracing::warn!("the broker did not take the last messages in time");
        }
        // Closing without a DISCONNECT has the broker publish the will, which says offline.
        self.services.shutdown().await;
        tracing::info!("stopped");
        Ok(())
    }
}
