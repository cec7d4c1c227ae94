//! HTTPS for the API and the pages.

use std::net::SocketAddr;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use axum::serve::Listener;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio_native_tls::{TlsAcceptor, TlsStream, native_tls};

const LONGEST_HANDSHAKE: Duration = Duration::from_secs(10);

/// A certificate and its key.
pub struct Certificate(TlsAcceptor);

impl Certificate {
    /// Reads two PEM files. The first may hold the chain too.
    pub fn read(certificate: &Path, key: &Path) -> Result<Self> {
        let read = |path: &Path| {
            std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))
        };
        let pkcs8 = tideline_cloud::private_key(&read(key)?);
        let pkcs8 = pkcs8
            .with_context(|| format!("{} holds no PEM key without a passphrase", key.display()))?;
        let mut builder = native_tls::Identity::from_pkcs8(&read(certificate)?, &pkcs8)
            .map(native_tls::TlsAcceptor::builder)
            .with_context(|| format!("{} holds no PEM certificate", certificate.display()))?;
        let acceptor = builder.min_protocol_version(Some(native_tls::Protocol::Tlsv12)).build();
        Ok(Self(
            acceptor
                .with_context(|| {
                    format!("{} is not the key of {}", key.display(), certificate.display())
                })?
                .into(),
        ))
    }
}

/// Shakes hands with many clients at once, so that a silent one holds up no other.
pub(crate) struct TlsListener {
    plain: TcpListener,
    certificate: Certificate,
    handshakes: JoinSet<Option<(TlsStream<TcpStream>, SocketAddr)>>,
}

impl TlsListener {
    pub(crate) fn new(plain: TcpListener, certificate: Certificate) -> Self {
        Self { plain, certificate, handshakes: JoinSet::new() }
    }
}

impl Listener for TlsListener {
    type Io = TlsStream<TcpStream>;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (Self::Io, SocketAddr) {
        loop {
            tokio::select! {
                (stream, address) = Listener::accept(&mut self.plain) => {
                    let acceptor = self.certificate.0.clone();
                    self.handshakes.spawn(async move {
                        let handshake = tokio::time::timeout(LONGEST_HANDSHAKE, acceptor.accept(stream));
                        Some((handshake.await.ok()?.ok()?, address))
                    });
                }
                Some(ended) = self.handshakes.join_next() => {
                    if let Ok(Some(connection)) = ended {
                        return connection;
                    }
                }
            }
        }
    }

    fn local_addr(&self) -> std::io::Result<SocketAddr> {
        self.plain.local_addr()
    }
}
