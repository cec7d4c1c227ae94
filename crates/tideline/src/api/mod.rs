//! The HTTP API, which `openapi.yaml` describes, the pages, and the listener for metrics.

mod access;
mod failure;
mod metrics;
mod page;
mod routes;

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context as _, Result};
use axum::Router;
use tideline_cloud::Keystone;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use self::access::Gate;
use crate::daemon::{Account, Context};

const USUAL_ADDRESS: (Ipv4Addr, u16) = (Ipv4Addr::LOCALHOST, 8470);
/// How long the requests under way get when the daemon stops.
const GRACE: Duration = Duration::from_secs(2);

/// What every route can reach.
#[derive(Clone)]
struct App {
    context: Arc<Context>,
    /// `None` lets in everyone on this machine.
    gate: Option<Arc<Gate>>,
}

pub(crate) struct Server {
    listener: TcpListener,
    router: Router,
}

/// Opens the listeners. The usual address is no demand of the operator's, so it may be taken.
pub(crate) async fn bind(context: &Arc<Context>, accounts: &[Account]) -> Result<Vec<Server>> {
    let config = &context.config;
    let address = config.listen.unwrap_or(USUAL_ADDRESS.into());
    let guard = accounts.first().filter(|_| config.require_token || !address.ip().is_loopback());
    let keystone = guard.map(|account| Keystone::new(&account.credentials)).transpose()?;
    let app = App { context: context.clone(), gate: keystone.map(|k| Gate::new(k).into()) };

    let mut servers = Vec::new();
    match Server::bind("the API", address, routes::router(&app)).await {
        Err(error) if config.listen.is_none() => {
            tracing::warn!("{error:#}: choose one with --listen")
        }
        server => servers.push(server?),
    }
    if let Some(address) = config.metrics_listen {
        servers.push(Server::bind("metrics", address, metrics::router(context, accounts)).await?);
    }
    Ok(servers)
}

impl Server {
    async fn bind(what: &str, address: SocketAddr, router: Router) -> Result<Self> {
        let listener = TcpListener::bind(address).await;
        let listener = listener.with_context(|| format!("cannot serve {what} on {address}"))?;
        tracing::info!("serving {what} on http://{}", listener.local_addr()?);
        Ok(Self { listener, router })
    }

    /// Kept-alive connections are closed too, so that none outlives its configuration.
    pub(crate) async fn serve(self, stop: CancellationToken) {
        let serving = axum::serve(self.listener, self.router)
            .with_graceful_shutdown(stop.clone().cancelled_owned());
        tokio::select! {
            _ = serving => {}
            () = async { stop.cancelled().await; tokio::time::sleep(GRACE).await } => {}
        }
    }
}
