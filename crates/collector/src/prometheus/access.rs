//! How a Prometheus server is reached, and who Tideline is to it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use reqwest::{Client, ClientBuilder, Identity, Url};
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use tideline_cloud::external_client;

/// How to reach a Prometheus server, as the configuration says.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Access {
    url: SecretString,
    ca_file: Option<PathBuf>,
    certificate_file: Option<PathBuf>,
    key_file: Option<PathBuf>,
    bearer_token: Option<SecretString>,
    bearer_token_file: Option<PathBuf>,
    #[serde(default)]
    headers: BTreeMap<String, SecretString>,
}

fn read(key: &str, path: &Path) -> Result<Vec<u8>, String> {
    std::fs::read(path).map_err(|error| format!("{key} {}: {error}", path.display()))
}

impl Access {
    /// That of range queries. A user and password in it are sent as basic authentication.
    pub(super) fn url(&self) -> Result<Url, String> {
        let url = Url::parse(self.url.expose_secret()).ok();
        let mut url = url
            .filter(|url| ["http", "https"].contains(&url.scheme()))
            .ok_or("url must be like http://prometheus.example:9090")?;
        url.set_path(&format!("{}/api/v1/query_range", url.path().trim_end_matches('/')));
        Ok(url)
    }

    /// A file is read each time, since such tokens are replaced while the daemon runs.
    pub(super) fn token(&self) -> Result<Option<SecretString>, String> {
        match (&self.bearer_token, &self.bearer_token_file) {
            (Some(_), Some(_)) => {
                Err("give bearer_token or bearer_token_file, not both".to_owned())
            }
            (_, Some(path)) => {
                Ok(Some(String::from_utf8_lossy(&read("bearer_token_file", path)?).trim().into()))
            }
            (token, None) => Ok(token.clone()),
        }
    }

    pub(super) fn client(&self) -> Result<Client, String> {
        let mut http = external_client(&self.headers, self.ca_file.as_deref())?;
        if !self.headers.is_empty() {
            // They may hold secrets, which a redirect would take to whatever host it names.
            http = http.redirect(reqwest::redirect::Policy::none());
        }
        self.identity()?
            .into_iter()
            .fold(http.timeout(Duration::from_secs(30)), ClientBuilder::identity)
            .build()
            .map_err(|error| error.to_string())
    }

    fn identity(&self) -> Result<Option<Identity>, String> {
        let Some(path) = &self.certificate_file else {
            return self
                .key_file
                .as_ref()
                .map_or(Ok(None), |_| Err("key_file needs certificate_file".to_owned()));
        };
        let certificate = read("certificate_file", path)?;
        let key = self.key_file.as_ref().map(|path| read("key_file", path)).transpose()?;
        let identity = tideline_cloud::client_identity(&certificate, key.as_deref());
        identity.map(Some).ok_or_else(|| {
            "certificate_file and its key must be PEM, with no passphrase".to_owned()
        })
    }
}
