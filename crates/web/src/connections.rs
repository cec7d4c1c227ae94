//! Accepts connections and bounds them in number and in time. Each one takes an open file from the
//! process that also scales the services, and systemd allows that process 1,024 by default.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::pin::pin;
use std::time::Duration;

use axum::extract::ConnectInfo;
use axum::http::StatusCode;
use axum::serve::Listener;
use axum::{Extension, Router};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{AbortHandle, JoinSet};
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tower::Layer;
use tower_http::timeout::TimeoutLayer;

use crate::Certificate;

/// How long the requests under way get when the daemon stops.
const GRACE: Duration = Duration::from_secs(2);

/// What one listener allows.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    connections: usize,
    /// For a TLS handshake, and then for each request's headers. So it also ends an idle connection.
    headers: Duration,
    /// From a request's headers until its answer is ready, which includes reading its body.
    request: Duration,
    /// A connection takes no new request after this. It ends a client that never reads its answer.
    lifetime: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            connections: 200,
            headers: Duration::from_secs(10),
            request: Duration::from_mins(1),
            lifetime: Duration::from_mins(5),
        }
    }
}

/// What a listener does with each connection.
#[derive(Clone)]
pub(crate) struct Handler {
    router: Router,
    certificate: Option<Certificate>,
    limits: Limits,
}

impl Handler {
    pub(crate) fn new(router: Router, certificate: Option<Certificate>, limits: Limits) -> Self {
        let deadline = TimeoutLayer::with_status_code(StatusCode::REQUEST_TIMEOUT, limits.request);
        Self { router: router.layer(deadline), certificate, limits }
    }

    /// Serves until `stop`, and then closes every connection.
    pub(crate) async fn serve(self, mut listener: TcpListener, stop: CancellationToken) {
        let mut open = OpenConnections::default();
        while let Some((stream, peer)) =
            stop.run_until_cancelled(Listener::accept(&mut listener)).await
        {
            open.make_room(self.limits.connections).await;
            open.spawn(peer.ip(), self.clone().connection(stream, peer, stop.clone()));
        }
        drop(listener);
        let _ = timeout(GRACE, async { while open.tasks.join_next().await.is_some() {} }).await;
    }

    async fn connection(self, stream: TcpStream, peer: SocketAddr, stop: CancellationToken) {
        let Some(certificate) = &self.certificate else {
            return self.requests(stream, peer, stop).await;
        };
        let handshake = timeout(self.limits.headers, certificate.handshake(stream));
        if let Some(Ok(Ok(stream))) = stop.run_until_cancelled(handshake).await {
            self.requests(stream, peer, stop).await;
        }
    }

    async fn requests(
        &self,
        stream: impl AsyncRead + AsyncWrite + Unpin,
        peer: SocketAddr,
        stop: CancellationToken,
    ) {
        let routes = Extension(ConnectInfo(peer)).layer(self.router.clone());
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(self.limits.headers)
            .serve_connection(TokioIo::new(stream), TowerToHyperService::new(routes));
        let mut connection = pin!(connection);
        tokio::select! {
            _ = &mut connection => {}
            _ = timeout(self.limits.lifetime, stop.cancelled()) => {
                connection.as_mut().graceful_shutdown();
                let _ = timeout(self.limits.request, connection).await;
            }
        }
    }
}

/// Dropping this closes them all.
#[derive(Default)]
struct OpenConnections {
    tasks: JoinSet<()>,
    /// The oldest is first.
    peers: Vec<(IpAddr, AbortHandle)>,
}

impl OpenConnections {
    fn spawn(&mut self, peer: IpAddr, connection: impl Future<Output = ()> + Send + 'static) {
        self.peers.push((peer, self.tasks.spawn(connection)));
    }

    /// With `most` open, closes the oldest connection of the address that has the most. If the
    /// newcomer had to wait instead, silent clients could keep a health check out.
    async fn make_room(&mut self, most: usize) {
        while self.tasks.try_join_next().is_some() {}
        self.peers.retain(|(_, task)| !task.is_finished());
        if self.tasks.len() < most {
            return;
        }
        let mut counts = HashMap::<_, usize>::new();
        self.peers.iter().for_each(|&(peer, _)| *counts.entry(peer).or_default() += 1);
        // Of equal keys, the last one wins.
        if let Some((_, task)) = self.peers.iter().rev().max_by_key(|(peer, _)| counts.get(peer)) {
            task.abort();
        }
        self.tasks.join_next().await;
    }
}

#[cfg(test)]
mod tests;
