//! The listeners: one for the API and the pages, and one for metrics.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;

use anyhow::{Context as _, Result};
use axum::Router;
use tideline_cloud::Keystone;
use tideline_service::operate::Registry;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use crate::connections::{Handler, Limits};
use crate::site::App;
use crate::validator::TokenValidator;
use crate::{Certificate, Meters, Site, api, metrics};

/// A listener that is open, and not yet answering.
pub struct Server {
    listener: TcpListener,
    handler: Handler,
}

/// Whom the API lets in, and what they may do.
#[non_exhaustive]
pub struct ApiOptions {
    /// Where callers' tokens are checked. Beyond loopback, every caller needs one.
    pub keystone: Keystone,
    /// Whether they need one on loopback too.
    pub require_token: bool,
    /// For HTTPS.
    pub certificate: Option<Certificate>,
    /// Lets tenants declare services. Every caller then needs a token.
    pub registry: Option<Arc<dyn Registry>>,
}

impl ApiOptions {
    /// Plain HTTP, on which tenants declare nothing.
    pub fn new(keystone: Keystone) -> Self {
        Self { keystone, require_token: false, certificate: None, registry: None }
    }
}

impl Server {
    /// Where the API listens unless it is told otherwise.
    pub const USUAL_ADDRESS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 8470);

    /// The API and the pages.
    pub async fn open_api(site: Site, address: SocketAddr, options: ApiOptions) -> Result<Self> {
        let ApiOptions { keystone, require_token, certificate, registry } = options;
        let is_guarded = require_token || registry.is_some() || !address.ip().is_loopback();
        let validator = is_guarded.then(|| TokenValidator::new(keystone).into());
        let router =
            api::router(App { site, validator, registry, is_secure: certificate.is_some() });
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
