//! HTTP clients for the servers outside OpenStack that an operator names, such as a webhook.

use std::collections::BTreeMap;
use std::path::Path;

use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use reqwest::{Certificate, Client, ClientBuilder};
use secrecy::{ExposeSecret, SecretString};

/// A client that sends these `headers`, and also trusts the authorities in `ca_file`. An error names
/// the key of the configuration, and never a header's value.
pub fn external_client(
    headers: &BTreeMap<String, SecretString>,
    ca_file: Option<&Path>,
) -> Result<ClientBuilder, String> {
    let header = |(name, value): (&String, &SecretString)| {
        let value = value.expose_secret().parse::<HeaderValue>().ok();
        let parts = name.parse::<HeaderName>().ok().zip(value);
        parts.ok_or_else(|| format!("headers: {name:?} or its value cannot be sent"))
    };
    let headers: HeaderMap = headers.iter().map(header).collect::<Result<_, _>>()?;
    let client = Client::builder().default_headers(headers);
    let Some(path) = ca_file else { return Ok(client) };
    let blame = |error: &dyn std::error::Error| format!("ca_file {}: {error}", path.display());
    let bundle = std::fs::read(path).map_err(|error| blame(&error))?;
    let roots = Certificate::from_pem_bundle(&bundle).map_err(|error| blame(&error))?;
    Ok(roots.into_iter().fold(client, ClientBuilder::add_root_certificate))
}
