//! The listeners: one for the API and the pages, and one for metrics.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use anyhow::{Context as _, Result};
use axum::Router;
use tideline_cloud::Keystone;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use crate::connections::{Handler, Limits};
use crate::gate::Gate;
use crate::site::App;
use crate::{Certificate, Meters, Site, api, metrics};

/// A listener that is open, and not yet answering.
pub struct Server {
    listener: TcpListener,
    handler: Handler,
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
        certificate: Option<Certificate>,
    ) -> Result<Self> {
        let is_guarded = require_token || !address.ip().is_loopback();
        let gate = is_guarded.then(|| Gate::new(keystone).into());
        let router = api::router(App { site, gate, is_secure: certificate.is_some() });
        Self::bind("the API", address, certificate, router).await
    }

    /// Prometheus metrics, for anyone.
    pub async fn metrics(site: Site, address: SocketAddr, meters: Meters) -> Result<Self> {
        Self::bind("metrics", address, None, metrics::router(site, meters)).await
    }

    async fn bind(
        what: &str,
        address: SocketAddr,
        certificate: Option<Certificate>,
        router: Router,
    ) -> Result<Self> {
        let listener = TcpListener::bind(address).await;
        let listener = listener.with_context(|| format!("cannot serve {what} on {address}"))?;
        let scheme = if certificate.is_some() { "https" } else { "http" };
        tracing::info!("serving {what} on {scheme}://{}", listener.local_addr()?);
        Ok(Self { listener, handler: Handler::new(router, certificate, Limits::default()) })
    }

    /// Kept-alive connections are closed too, so that none outlives its configuration.
    pub async fn serve(self, stop: CancellationToken) {
        self.handler.serve(self.listener, stop).await;
    }
}
