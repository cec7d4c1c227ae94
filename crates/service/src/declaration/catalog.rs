//! The sources that the operator offers, beside Gnocchi.

use std::collections::BTreeMap;

use tideline_collector::kafka::Dialect;

/// The offers, by the name that a service gives as its `source`.
pub type Catalog = BTreeMap<String, Offer>;

/// What a service may read from one source.
#[derive(Clone, Debug)]
pub enum Offer {
    /// Its own project's samples in a topic of this dialect.
    Kafka(Dialect),
    /// Named queries.
    Prometheus {
        /// PromQL, by the name that a service gives as its metric.
        queries: BTreeMap<String, String>,
        /// The projects whose templates may use the queries that are not tied to one project.
        projects: Vec<String>,
    },
}
