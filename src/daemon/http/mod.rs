//! Metrics, health, the live page and its API.

mod access;
mod api;
mod connections;
mod files;

use std::net::SocketAddr;
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router, middleware};
use tokio::net::TcpListener;
use tokio::sync::{Mutex, Semaphore};
use tokio::time::timeout;

use super::inbox::SceneHandle;
use super::liveness::Liveness;
use super::shared::Shared;
use crate::config::{Backdrop, Config};
use crate::secret::Secret;

/// Requests to the API in progress, from those with the token and again from those without.
const MAX_REQUESTS: usize = 32;
const ANSWER_TIMEOUT: Duration = Duration::from_secs(10);

/// What the server knows of the daemon.
pub(super) struct Server {
    shared: Arc<Shared>,
    pub address: SocketAddr,
    own_token: Secret,
    registry: RwLock<Arc<SceneRegistry>>,
    places: [Semaphore; 2],
    render_lock: Arc<Mutex<()>>,
}

/// What a reload replaces.
#[derive(Default)]
struct SceneRegistry {
    instance: String,
    token: Option<Secret>,
    scenes: Vec<SceneHandle>,
    backdrops: Vec<Backdrop>,
    liveness: Liveness,
}

impl SceneRegistry {
    fn backdrop(&self, scene: &str) -> Option<&Backdrop> {
        self.backdrops
            .iter()
            .find(|backdrop| backdrop.scene == scene)
    }
}

impl Server {
    pub(super) fn new(
        config: &Config,
        address: SocketAddr,
        shared: Arc<Shared>,
    ) -> std::io::Result<Arc<Self>> {
        let directory = config
            .storage_directory
            .as_deref()
            .filter(|_| config.page.token.is_none());
        let places = [(); 2].map(|()| Semaphore::new(MAX_REQUESTS));

        Ok(Arc::new(Self {
            shared,
            address,
            own_token: access::own_token(directory)?,
            registry: RwLock::default(),
            places,
            render_lock: Arc::default(),
        }))
    }

    pub(super) fn show(&self, config: &Config, scenes: &[SceneHandle]) {
        let registry = SceneRegistry {
            instance: config.instance.clone(),
            token: config.page.token.clone(),
            scenes: scenes.to_vec(),
            backdrops: config.page.backdrops.clone(),
            liveness: Liveness::new(scenes),
        };
        *self
            .registry
            .write()
            .unwrap_or_else(PoisonError::into_inner) = Arc::new(registry);
    }

    pub(super) fn token(&self) -> Secret {
        self.registry()
            .token
            .clone()
            .unwrap_or_else(|| self.own_token.clone())
    }

    fn registry(&self) -> Arc<SceneRegistry> {
        self.registry
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    fn scene(&self, id: &str) -> Result<SceneHandle, Refusal> {
        let scene = self
            .registry()
            .scenes
            .iter()
            .find(|scene| scene.info.id == id)
            .cloned();
        scene.ok_or_else(|| Refusal::new(StatusCode::NOT_FOUND, "this instance runs no such scene"))
    }
}

#[derive(Debug)]
struct Refusal(StatusCode, String);

impl Refusal {
    fn new(status: StatusCode, reason: impl Into<String>) -> Self {
        Self(status, reason.into())
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let challenge =
            (self.0 == StatusCode::UNAUTHORIZED).then_some([(header::WWW_AUTHENTICATE, "Bearer")]);
        (
            self.0,
            challenge,
            Json(serde_json::json!({ "error": self.1 })),
        )
            .into_response()
    }
}

pub(super) async fn serve(listener: TcpListener, server: Arc<Server>) {
    let routes = Router::new()
        .route("/metrics", get(metrics))
        .route("/healthz", get(async || "ok\n"))
        .route("/livez", get(liveness))
        .route("/readyz", get(readiness))
        .nest("/api", api::routes(&server))
        .merge(files::routes())
        .layer(middleware::map_response(files::confine))
        .with_state(server);
    connections::serve(listener, routes).await;
}

async fn metrics(State(server): State<Arc<Server>>) -> Response {
    let Shared {
        metrics, outbox, ..
    } = &*server.shared;
    metrics.messages_dropped.inc_by(outbox.take_dropped());
    match metrics.render() {
        Ok(text) => ([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], text).into_response(),
        Err(error) => (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()).into_response(),
    }
}

async fn liveness(State(server): State<Arc<Server>>) -> (StatusCode, &'static str) {
    match timeout(ANSWER_TIMEOUT, server.registry().liveness.is_live()).await {
        Ok(true) => (StatusCode::OK, "working\n"),
        _ => (
            StatusCode::SERVICE_UNAVAILABLE,
            "a scene makes no progress\n",
        ),
    }
}

async fn readiness(State(server): State<Arc<Server>>) -> (StatusCode, &'static str) {
    match server.shared.metrics.connected.get() {
        1 => (StatusCode::OK, "ready\n"),
        _ => (
            StatusCode::SERVICE_UNAVAILABLE,
            "not subscribed at the broker\n",
        ),
    }
}
