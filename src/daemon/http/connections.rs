//! Connections, limited in number and time so that HTTP clients cannot use up the files that cameras and the store need.

use std::time::Duration;

use axum::Router;
use axum::serve::Listener;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio::time::timeout;

pub(super) const ANSWER_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_CONNECTIONS: usize = 256;
/// A connection carries one request. This is enough for the largest backdrop at 1 Mbit/s.
const LIFETIME: Duration = Duration::from_mins(5);

/// Closes connections past the limit at once.
pub(super) async fn serve(mut listener: TcpListener, routes: Router) {
    let mut connections = JoinSet::new();
    let mut http = http1::Builder::new();
    http.keep_alive(false)
        .timer(TokioTimer::new())
        .header_read_timeout(ANSWER_TIMEOUT);
    loop {
        // Axum's `accept` waits out errors.
        let (stream, _) = Listener::accept(&mut listener).await;
        while connections.try_join_next().is_some() {}
        if connections.len() < MAX_CONNECTIONS {
            let service = TowerToHyperService::new(routes.clone());
            connections.spawn(timeout(
                LIFETIME,
                http.serve_connection(TokioIo::new(stream), service),
            ));
        }
    }
}
