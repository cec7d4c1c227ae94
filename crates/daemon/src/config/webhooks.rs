//! The webhooks that services may name.

use std::collections::BTreeMap;
use std::path::PathBuf;

use secrecy::SecretString;
use serde::Deserialize;
use tideline_service::{EventKind, Subscription};

/// One entry of `webhooks`. `docs/events.md` describes each key.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct WebhookEntry {
    pub(crate) url: SecretString,
    #[serde(default)]
    pub(crate) format: WebhookFormat,
    #[serde(default)]
    pub(crate) headers: BTreeMap<String, SecretString>,
    pub(crate) ca_file: Option<PathBuf>,
    events: Option<Vec<EventKind>>,
    projects: Option<Vec<String>>,
    #[serde(default)]
    all_services: bool,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum WebhookFormat {
    /// `tideline.v1.Event` in its JSON form.
    #[default]
    Json,
    /// `{"text": "one line"}`.
    Chat,
}

impl WebhookEntry {
    pub(super) fn subscription(&self) -> Subscription {
        let mut subscription = Subscription::default();
        (subscription.events, subscription.projects) = (self.events.clone(), self.projects.clone());
        subscription.all_services = self.all_services;
        subscription
    }
}
