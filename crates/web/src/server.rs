//! The listeners: one for the API and the pages, and one for metrics.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;

use anyhow::{Context as _, Result};
use axum::Router;
use tideline_cloud::Keystone;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use crate::gate::Gate;
use crate::site::App;
use crate::{Meters, Site, api, metrics};

/// How long the requests under way get when the daemon stops.
const GRACE: Duration = Duration::from_secs(2);

/// A listener that is open, and not yet answering.
pub struct Server {
    listener: TcpListener,
    router: Router,
}

impl Server {
    /// Where the API listens unless it is told otherwise.
    pub const USUAL_ADDRESS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 8470);

    /// The API and the pages. Callers need a token of `keystone`'s beyond loopback, or if required.
    pub async fn api(
        site: Site,
        address: SocketAddr,
        keystone: Keystone,
        require_token: bool,
    ) -> Result<Self> {
        let is_guarded = require_token || !address.ip().is_loopback();
        let gate = is_guarded.then(|| Gate::new(keystone).into());
        Self::bind("the API", address, api::router(App { site, gate })).await
    }

    /// Prometheus metrics, for anyone.
    pub async fn metrics(site: Site, address: SocketAddr, meters: Meters) -> Result<Self> {
        Self::bind("metrics", address, metrics::router(site, meters)).await
    }

    async fn bind(what: &str, address: SocketAddr, router: Router) -> Result<Self> {
        let listener = TcpListener::bind(address).await;
        let listener = listener.with_context(|| format!("cannot serve {what} on {address}"))?;
        tracing::info!("serving {what} on http://{}", listener.local_addr()?);
        Ok(Self { listener, router })
    }

    /// Kept-alive connections are closed too, so that none outlives its configuration.
    pub async fn serve(self, stop: CancellationToken) {
        let serving = axum::serve(self.listener, self.router)
            .with_graceful_shutdown(stop.clone().cancelled_owned());
        tokio::select! {
            _ = serving => {}
            () = async { stop.cancelled().await; tokio::time::sleep(GRACE).await } => {}
        }
    }
}
