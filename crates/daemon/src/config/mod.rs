//! The configuration file, for whatever goes beyond `OS_*` variables and Heat templates.

mod services;
mod sources;
mod webhooks;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use tideline_collector::prometheus::{Access, Prometheus};
use tideline_kafka::{Broker, Topics};
use tideline_store::Location;

use self::services::ServiceEntry;
use self::sources::{SourceEntry, Topic};
pub(crate) use self::webhooks::{WebhookEntry, WebhookFormat};
use crate::webhook::Webhook;
use tideline_service::Webhooks;
use tideline_service::declaration::{Catalog, Spec, duration, is_webhook_name, number};

/// A configuration or credentials that cannot work, however long one waits.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadConfig(pub(crate) String);

/// What the file holds. `docs/configuration.md` describes each key.
#[derive(Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[allow(missing_docs, reason = "as in the manual")]
pub struct Config {
    pub state_dir: Option<PathBuf>,
    pub database: Option<Location>,
    /// The older name of `database`.
    pub postgres: Option<SecretString>,
    pub listen: Option<SocketAddr>,
    /// Ask for a Keystone token on loopback too.
    pub require_token: bool,
    /// Let tenants declare services through the API. Every caller then needs a token.
    pub trusts: bool,
    /// The most services that one project may declare that way.
    #[serde(deserialize_with = "count")]
    pub services_per_project: usize,
    /// Serve the API and the pages over HTTPS.
    pub tls: Option<Tls>,
    pub metrics_listen: Option<SocketAddr>,
    pub clouds: Vec<CloudEntry>,
    /// The cap for each API of each cloud.
    #[serde(deserialize_with = "number")]
    pub requests_per_second: f64,
    /// How long a silent replica keeps its services.
    #[serde(deserialize_with = "duration")]
    pub lease: Duration,
    pub kafka: Option<Broker>,
    /// Without it, no events are published to Kafka.
    pub events: Option<Topics>,
    /// The Prometheus that scrapes the libvirt exporters.
    pub(crate) libvirt: Option<Access>,
    pub(crate) sources: BTreeMap<String, SourceEntry>,
    pub(crate) webhooks: BTreeMap<String, WebhookEntry>,
    pub(crate) services: BTreeMap<String, ServiceEntry>,
}

/// The PEM files of the API's certificate.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tls {
    /// The certificate, and after it any chain.
    pub certificate_file: PathBuf,
    /// Its key.
    pub key_file: PathBuf,
}

/// One set of credentials.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CloudEntry {
    /// The entry of `clouds.yaml`. Without it, the environment decides.
    pub name: Option<String>,
    /// One of its regions, if not the usual one.
    pub region: Option<String>,
    /// Serve every project in which the user has a role.
    pub all_projects: bool,
}

/// Reads `50`, in quotes or not.
fn count<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<usize, D::Error> {
    let given = number(deserializer)?;
    let wrong = || serde::de::Error::custom(format!("{given} is not a whole number from 0 up"));
    (given >= 0.0 && given.fract() == 0.0).then_some(given as usize).ok_or_else(wrong)
}

/// The variables of the process.
pub(crate) fn environment<Map: FromIterator<(String, String)>>() -> Map {
    let text = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
    std::env::vars_os().map(|(name, value)| (text(name), text(value))).collect()
}

impl Default for Config {
    fn default() -> Self {
        Self {
            state_dir: None,
            database: None,
            postgres: None,
            listen: None,
            require_token: false,
            trusts: false,
            services_per_project: 50,
            tls: None,
            metrics_listen: None,
            clouds: vec![CloudEntry::default()],
            requests_per_second: 20.0,
            lease: Duration::from_secs(15),
            kafka: None,
            events: None,
            libvirt: None,
            sources: BTreeMap::new(),
            webhooks: BTreeMap::new(),
            services: BTreeMap::new(),
        }
    }
}

impl Config {
    /// Reads and checks a file.
    pub fn read(path: &Path) -> Result<Self, BadConfig> {
        let blame = |cause: String| BadConfig(format!("{}: {cause}", path.display()));
        let bytes = std::fs::read(path).map_err(|error| blame(error.to_string()))?;
        let text =
            tideline_files::decode(&bytes).map_err(|_| blame("it is not a text file".into()))?;
        // The lines around a fault may hold a password, so the message shows none of them.
        let options = serde_saphyr::options! { with_snippet: false }.with_properties(environment());
        let config: Option<Self> =
            serde_saphyr::from_str_with_options(&text, options).map_err(|error| {
                blame(error.render_with_formatter(&serde_saphyr::UserMessageFormatter))
            })?;
        let config = config.unwrap_or_default();
        config.check().map_err(blame)?;
        Ok(config)
    }

    fn check(&self) -> Result<(), String> {
        let rules = [
            (!self.clouds.is_empty(), "clouds must have an entry"),
            (self.requests_per_second >= 0.1, "requests_per_second must be at least 0.1"),
            ((3..=3600).contains(&self.lease.as_secs()), "lease must be from 3s to 1h"),
            (
                self.state_dir.is_none() || self.postgres.is_none(),
                "give state_dir or postgres, not both",
            ),
            (
                self.database.is_none() || (self.state_dir.is_none() && self.postgres.is_none()),
                "give only one of database, postgres and state_dir",
            ),
            (self.events.is_none() || self.kafka.is_some(), "events needs the section kafka"),
        ];
        if let Some((_, rule)) = rules.iter().find(|(holds, _)| !holds) {
            return Err((*rule).to_owned());
        }
        self.kafka.iter().try_for_each(Broker::check).map_err(|error| error.to_string())?;
        if let Some(access) = &self.libvirt {
            Prometheus::new(access).map_err(|problem| format!("libvirt: {problem}"))?;
        }
        for (name, source) in &self.sources {
            let checked = source.check(name, self.kafka.is_some());
            checked.map_err(|problem| format!("source {name:?}: {problem}"))?;
        }
        for (name, entry) in &self.webhooks {
            if !is_webhook_name(name) {
                return Err("a webhook's name must have 1 to 200 letters, digits, dots, dashes or underscores".to_owned());
            }
            Webhook::new(entry).map_err(|problem| format!("webhook {name:?}: {problem}"))?;
        }
        self.services.iter().try_for_each(|(name, service)| {
            let checked = self
                .cloud_of(service)
                .and_then(|_| Spec::new(&service.declaration("")?, "", &self.catalog()));
            checked.map(drop).map_err(|problem| format!("service {name:?}: {problem}"))
        })
    }

    /// The sources that services may name.
    pub fn catalog(&self) -> Catalog {
        self.sources.iter().map(|(name, source)| (name.clone(), source.offer())).collect()
    }

    /// The webhooks that services may name.
    pub(crate) fn subscriptions(&self) -> Webhooks {
        self.webhooks.iter().map(|(name, entry)| (name.clone(), entry.subscription())).collect()
    }

    /// The sources that are Kafka topics, by name.
    pub(crate) fn topics(&self) -> impl Iterator<Item = (&String, &Topic)> {
        self.sources.iter().filter_map(|(name, source)| Some((name, source.kafka.as_ref()?)))
    }

    /// The index of the entry of `clouds` that a service uses.
    pub(crate) fn cloud_of(&self, service: &ServiceEntry) -> Result<usize, String> {
        let fits =
            |asked: &Option<String>, given: &Option<String>| asked.is_none() || asked == given;
        let is_meant = |cloud: &CloudEntry| {
            fits(&service.cloud, &cloud.name) && fits(&service.region, &cloud.region)
        };
        self.clouds.iter().position(is_meant).ok_or_else(|| {
            let asked = [("cloud", &service.cloud), ("region", &service.region)];
            let asked = asked.map(|(key, name)| Some(format!("{key} {:?}", name.as_ref()?)));
            format!(
                "{} is not listed under clouds",
                asked.into_iter().flatten().collect::<Vec<_>>().join(" with ")
            )
        })
    }

    /// The database, else the state folder, else systemd's or the user's usual place for state.
    pub fn location(&self) -> Location {
        let variable = |name: &str| {
            std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
        };
        let users =
            || variable("XDG_STATE_HOME").or_else(|| Some(variable("HOME")?.join(".local/state")));
        let usual = || {
            variable("STATE_DIRECTORY")
                .unwrap_or_else(|| users().unwrap_or_default().join("tideline"))
        };
        match (&self.database, &self.postgres) {
            (Some(database), _) => database.clone(),
            // Opening the store reports a URL that cannot be used.
            (None, Some(url)) => {
                url.expose_secret().parse().unwrap_or_else(|_| Location::Postgres(url.clone()))
            }
            (None, None) => Location::Folder(self.state_dir.clone().unwrap_or_else(usual)),
        }
    }
}
