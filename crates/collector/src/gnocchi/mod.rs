//! A server group's demand from Gnocchi.
//!
//! It reads each server's plain `mean` at every granularity that is kept. Gnocchi's own
//! `rate:mean` is per poll rather than per bucket, and its sums dip whenever a group changes size.

mod batch;
mod client;
mod diagnosis;
mod measures;

use std::ops::Range;
use std::sync::Arc;

use async_trait::async_trait;
use tideline_core::Reading;
use tideline_core::time::{Grid, Slot};

pub use self::client::Gnocchi;
use self::measures::{Measured, Query};
use crate::group::{Group, Member, Span};
use crate::{Error, Metric, Source};

/// One metric, summed over the servers that share a `metering.server_group`.
pub struct ServerGroup {
    gnocchi: Arc<Gnocchi>,
    key: String,
    group: Group,
}

impl ServerGroup {
    /// The group called `key` in the client's project.
    pub fn new(gnocchi: Arc<Gnocchi>, key: &str, metric: Metric, grid: Grid) -> Self {
        Self { gnocchi, key: key.to_owned(), group: Group { metric, grid } }
    }

    async fn fetch(&self, slots: &Range<Slot>) -> Result<Vec<Measured>, Error> {
        let Group { metric, grid } = &self.group;
        let start = grid.start_of(slots.start - grid.slots_in(self.group.look_back()));
        let query = Query { metric: metric.name.clone(), start, stop: grid.start_of(slots.end) };
        match metric.device_type() {
            Some(kind) => self.gnocchi.devices(&self.key, kind, &query).await,
            None => self.gnocchi.servers(&self.key, query).await,
        }
    }

    /// The finest granularity, and before it begins, each coarser one that a slot can hold.
    fn spans(&self, measured: &Measured, stop: f64) -> Vec<Span> {
        let step = self.group.grid.step().as_secs_f64();
        let mut buckets: Vec<Span> =
            measured.buckets().filter(|b| b.end - b.start <= step && b.end <= stop).collect();
        buckets.sort_by(|a, b| {
            (a.end - a.start).total_cmp(&(b.end - b.start)).then(a.start.total_cmp(&b.start))
        });
        let mut spans: Vec<Span> = Vec::new();
        for archive in buckets.chunk_by(|a, b| a.end - a.start == b.end - b.start) {
            let covered_from = spans.first().map_or(stop, |span| span.start);
            let earlier =
                self.group.levels(archive).into_iter().filter(|span| span.start < covered_from);
            spans.splice(..0, earlier.map(|span| Span { end: span.end.min(covered_from), ..span }));
        }
        spans
    }
}

#[async_trait]
impl Source for ServerGroup {
    async fn read(&self, slots: Range<Slot>) -> Result<Vec<Option<Reading>>, Error> {
        let stop = self.group.grid.start_of(slots.end).as_second() as f64;
        let needs_vcpus =
            self.group.metric.is_cpu() && self.group.metric.ceiling_per_instance.is_none();
        let mut members = Vec::new();
        for measured in self.fetch(&slots).await? {
            let (resource, spans) = (&measured.resource, self.spans(&measured, stop));
            let ceiling = match &resource.flavor_id {
                Some(flavor) if needs_vcpus => self.gnocchi.vcpus(flavor).await,
                _ => None,
            };
            // Gnocchi's `started_at` is when it first heard of a server, which its measures may precede.
            let first_heard = spans.first().map_or(f64::MAX, |span| span.end);
            let started = (resource.started_at.0.as_second() as f64).min(first_heard);
            let ended = resource.ended_at.map(|time| time.0.as_second() as f64);
            members.push(Member { started, ended, ceiling, spans });
        }
        Ok(self.group.sum(&members, slots))
    }

    async fn why_empty(&self, slots: Range<Slot>) -> String {
        diagnosis::why_empty(self, slots).await.unwrap_or_else(|error| error.to_string())
    }

    fn sums_instances(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests;
