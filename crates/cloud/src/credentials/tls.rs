//! Which certificates to trust, and which to show.

use reqwest::{Certificate, ClientBuilder, Identity};

use super::Values;

#[derive(Clone)]
pub(crate) struct Tls {
    authorities: Vec<Certificate>,
    identity: Option<Identity>,
    insecure: bool,
}

/// The setting at fault, and what is wrong with it.
type Fault = (&'static str, String);

impl Tls {
    pub(super) fn load(values: &Values) -> Result<Self, Fault> {
        let file = |key: &'static str| {
            let read = |path: &String| {
                std::fs::read(path).map_err(|e| (key, format!("names {path}: {e}")))
            };
            values.get(key).map(read).transpose()
        };
        let flag = |key: &str| {
            values.get(key).map(|text| matches!(&*text.to_lowercase(), "true" | "yes" | "1"))
        };
        let authorities = file("cacert")?.map(|pem| {
            let found = Certificate::from_pem_bundle(&pem).ok().filter(|found| !found.is_empty());
            found.ok_or(("cacert", "names a file without a PEM certificate".to_owned()))
        });
        let key = file("key")?;
        let identity = file("cert")?.map(|cert| {
            let key = crate::private_key(key.as_ref().unwrap_or(&cert));
            key.and_then(|key| Identity::from_pkcs8_pem(&cert, &key).ok())
                .ok_or(("cert", "and its key must be PEM, with no passphrase".to_owned()))
        });
        Ok(Self {
            authorities: authorities.transpose()?.unwrap_or_default(),
            identity: identity.transpose()?,
            insecure: flag("insecure") == Some(true)
                || values
                    .get("verify")
                    .is_some_and(|text| matches!(&*text.to_lowercase(), "false" | "no" | "0")),
        })
    }

    pub(crate) fn apply(&self, builder: ClientBuilder) -> ClientBuilder {
        let builder =
            self.authorities.iter().cloned().fold(builder, ClientBuilder::add_root_certificate);
        let builder = self.identity.iter().cloned().fold(builder, ClientBuilder::identity);
        builder.danger_accept_invalid_certs(self.insecure)
    }
}
