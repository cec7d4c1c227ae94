//! Which certificates to trust, and which to show.

use reqwest::{Certificate, ClientBuilder, Identity};

use super::BadCredentials;
use super::values::Values;

#[derive(Clone)]
pub(crate) struct Tls {
    authorities: Vec<Certificate>,
    identity: Option<Identity>,
    insecure: bool,
}

impl Tls {
    pub(super) fn read(values: &Values) -> Result<Self, BadCredentials> {
        let verify = values.flag("verify");
        // In place of true or false, `verify` may name the authorities.
        let roots =
            if verify.is_none() && values.get("cacert").is_none() { "verify" } else { "cacert" };
        let authorities = values.file(roots)?.map(|pem| {
            let found = Certificate::from_pem_bundle(&pem).ok().filter(|found| !found.is_empty());
            found.ok_or_else(|| values.blame(roots, "names a file without a PEM certificate"))
        });
        let key = values.file("key")?;
        let identity = values.file("cert")?.map(|cert| {
            crate::client_identity(&cert, key.as_deref())
                .ok_or_else(|| values.blame("cert", "and its key must be PEM, with no passphrase"))
        });
        Ok(Self {
            authorities: authorities.transpose()?.unwrap_or_default(),
            identity: identity.transpose()?,
            insecure: values.flag("insecure") == Some(true) || verify == Some(false),
        })
    }

    pub(crate) fn apply(&self, builder: ClientBuilder) -> ClientBuilder {
        let builder =
            self.authorities.iter().cloned().fold(builder, ClientBuilder::add_root_certificate);
        let builder = self.identity.iter().cloned().fold(builder, ClientBuilder::identity);
        builder.danger_accept_invalid_certs(self.insecure)
    }
}
