//! HTTPS for the API and the pages.

use std::path::Path;

use anyhow::{Context, Result};
use tokio::net::TcpStream;
use tokio_native_tls::{TlsAcceptor, TlsStream, native_tls};

/// A certificate and its key.
#[derive(Clone)]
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

    pub(crate) async fn handshake(
        &self,
        stream: TcpStream,
    ) -> native_tls::Result<TlsStream<TcpStream>> {
        self.0.accept(stream).await
    }
}
