//! The listeners: one for the API and the pages, and one for metrics.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;

use anyhow::{Context as _, Result};
use axum::Router;
use axum::serve::{Listener, ListenerExt};
use tideline_cloud::Keystone;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use crate::gate::Gate;
use crate::site::App;
use crate::tls::TlsListener;
use crate::{Certificate, Meters, Site, api, metrics};

/// How long the requests under way get when the daemon stops.
const GRACE: Duration = Duration::from_secs(2);

/// A listener that is open, and not yet answering.
pub struct Server {
    listener: TcpListener,
    certificate: Option<Certificate>,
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
        Ok(Self { listener, certificate, router })
    }

    /// Kept-alive connections are closed too, so that none outlives its configuration.
    pub async fn serve(self, stop: CancellationToken) {
        match self.certificate {
            Some(certificate) => {
                serve(TlsListener::new(self.listener, certificate), self.router, stop).await
            }
            None => serve(self.listener, self.router, stop).await,
        }
    }
}

async fn serve(
    listener: impl Listener<Addr = SocketAddr>,
    router: Router,
    stop: CancellationToken,
) {
    // Only a listener that is tapped tells the routes each caller's address.
    let (listener, routes) =
        (listener.tap_io(|_| {}), router.into_make_service_with_connect_info::<SocketAddr>());
    let serving =
        axum::serve(listener, routes).with_graceful_shutdown(stop.clone().cancelled_owned());
    tokio::select! {
        _ = serving => {}
        () = async { stop.cancelled().await; tokio::time::sleep(GRACE).await } => {}
    }
}
