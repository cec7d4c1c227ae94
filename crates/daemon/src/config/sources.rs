//! The sources that services may name, beside Gnocchi.

use std::collections::BTreeMap;

use serde::Deserialize;
use tideline_collector::kafka::Dialect;
use tideline_collector::prometheus::{Access, Prometheus};
use tideline_service::declaration::Offer;

/// One entry of `sources`: either a topic, or a Prometheus server with its queries.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SourceEntry {
    pub(crate) kafka: Option<Topic>,
    pub(crate) prometheus: Option<Access>,
    /// PromQL, by the name that a service gives as its metric.
    #[serde(default)]
    pub(crate) queries: BTreeMap<String, String>,
    /// The projects whose templates may use the queries that are not tied to one project.
    #[serde(default)]
    pub(crate) projects: Vec<String>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Topic {
    pub(crate) topic: String,
    #[serde(default)]
    pub(crate) format: Dialect,
}

impl SourceEntry {
    pub(super) fn offer(&self) -> Offer {
        let named =
            || Offer::Prometheus { queries: self.queries.clone(), projects: self.projects.clone() };
        self.kafka.as_ref().map_or_else(named, |topic| Offer::Kafka(topic.format))
    }

    pub(super) fn check(&self, name: &str, has_broker: bool) -> Result<(), String> {
        let problem = match (&self.kafka, &self.prometheus) {
            _ if name == "gnocchi" => "that name is taken",
            (Some(_), None) if !has_broker => "it needs the section kafka, with brokers",
            (Some(_), None) if self.queries.is_empty() && self.projects.is_empty() => return Ok(()),
            (Some(_), None) => "queries and projects are for Prometheus only",
            (None, Some(_)) if self.queries.is_empty() => "it needs queries",
            (None, Some(access)) => return Prometheus::new(access).map(drop),
            _ => "give either kafka or prometheus",
        };
        Err(problem.to_owned())
    }
}
