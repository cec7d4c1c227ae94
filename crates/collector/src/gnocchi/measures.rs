//! What Gnocchi is asked for, and the resources and measures that it answers with.

use jiff::Timestamp;
use serde::Deserialize;
use tideline_cloud::Time;

use crate::group::Span;

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Query {
    pub(super) metric: String,
    pub(super) start: Timestamp,
    pub(super) stop: Timestamp,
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
    pub(super) measures: Vec<Measure>,
}

impl Measured {
    pub(super) fn buckets(&self) -> impl Iterator<Item = Span> + '_ {
        self.measures.iter().map(|&(time, seconds, value)| {
            let start = time.0.as_second() as f64;
            Span { start, end: start + seconds, value }
        })
    }
}
