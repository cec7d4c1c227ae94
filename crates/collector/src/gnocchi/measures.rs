//! What Gnocchi is asked for, and the resources and measures that it answers with.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Deserialize;
use tideline_cloud::{Api, Reply, Time};

use crate::group::Span;

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Query {
    pub(super) metric: String,
    /// Whether to ask for `rate:mean` beside `mean`.
    pub(super) with_rates: bool,
    pub(super) start: Timestamp,
    pub(super) stop: Timestamp,
}

/// The servers that a query is about.
#[derive(Clone)]
pub(super) struct ServerFilter {
    pub(super) group: String,
    /// If known, the only ones that started before the query's start and may have measures.
    pub(super) older: Option<Vec<String>>,
    /// For servers that share no server group, all their ids.
    pub(super) named: Option<Vec<String>>,
}

#[derive(Clone, Deserialize)]
pub(super) struct Resource {
    pub(super) id: String,
    pub(super) started_at: Time,
    pub(super) ended_at: Option<Time>,
    pub(super) server_group: Option<String>,
    pub(super) flavor_id: Option<String>,
    pub(super) instance_id: Option<String>,
}

/// A bucket's start, its length in seconds, and its mean.
pub(super) type Measure = (Time, f64, f64);

#[derive(Clone)]
pub(super) struct Measured {
    pub(super) resource: Resource,
    pub(super) means: Vec<Measure>,
    /// The mean rise from one poll to the next.
    pub(super) rises: Vec<Measure>,
}

#[derive(Deserialize)]
struct Grouped {
    measures: Aggregates,
}

#[derive(Deserialize)]
struct Aggregates {
    /// By resource, metric and aggregation.
    measures: BTreeMap<String, BTreeMap<String, BTreeMap<String, Vec<Measure>>>>,
    references: Vec<Resource>,
}

/// Reads the answer to a query for aggregates, which is a list if it was grouped.
pub(super) fn measured(reply: &Reply) -> Result<Vec<Measured>, tideline_cloud::Error> {
    if reply.body.trim_ascii_start().starts_with(b"[") {
        let groups: Vec<Grouped> = reply.json(Api::Gnocchi)?;
        Ok(groups.into_iter().flat_map(|one| one.measures.into_measured()).collect())
    } else {
        Ok(reply.json::<Aggregates>(Api::Gnocchi)?.into_measured().collect())
    }
}

impl Aggregates {
    fn into_measured(self) -> impl Iterator<Item = Measured> {
        let Self { mut measures, references } = self;
        references.into_iter().map(move |resource| {
            let own = measures.remove(&resource.id).and_then(|mut metrics| metrics.pop_first());
            let (_, mut own) = own.unwrap_or_default();
            let [means, rises] =
                ["mean", "rate:mean"].map(|name| own.remove(name).unwrap_or_default());
            Measured { resource, means, rises }
        })
    }
}

impl Resource {
    /// Its own id, or that of the server whose disk or interface it is.
    pub(super) fn server(&self) -> &str {
        self.instance_id.as_ref().unwrap_or(&self.id)
    }
}

pub(super) fn buckets(measures: &[Measure]) -> impl Iterator<Item = Span> + '_ {
    measures.iter().map(|&(time, seconds, value)| {
        let start = time.0.as_second() as f64;
        Span { start, end: start + seconds, value }
    })
}
