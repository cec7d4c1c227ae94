//! Samples from a Kafka topic, which come late, twice and out of order.
//!
//! A topic spreads one service's samples over all replicas. So each replica's [`Consumer`] stores
//! what it gets, and the service's [`Stream`] makes readings from what all have stored.

mod batch;
mod ceilometer;
mod consumer;
mod message;
mod sample;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use tideline_cloud::Project;
use tideline_core::Reading;
use tideline_core::time::{Grid, Slot};

pub use self::batch::{EVERY_SERVER, NO_GROUP, SAMPLES_KEPT, SampleBatch, stream};
use self::batch::{StoredSample, stream_of_server};
pub use self::consumer::Consumer;
pub use self::message::Dialect;
#[allow(deprecated)]
pub use crate::compat::{Harvest, Shelf};
use crate::group::{Found, Group, Member, server_of};
use crate::{Error, Metric, Servers, Source, Tally};

/// Where the batches of one topic are stored.
#[async_trait]
pub trait SampleStore: Send + Sync {
    /// The bundles of a stream that overlap these milliseconds.
    async fn bundles(&self, stream: &str, within: Range<i64>) -> Result<Vec<Vec<u8>>, Error>;

    /// The time before which every partition's messages have been stored.
    async fn complete_until(&self) -> Result<Option<Timestamp>, Error>;
}

/// One metric of one group, summed over the instances that report it.
pub struct Stream {
    store: Arc<dyn SampleStore>,
    name: String,
    dialect: Dialect,
    group: Group,
    /// For Ceilometer's samples, whose they may be.
    servers: Option<Servers>,
}

impl Stream {
    /// The samples that are stored under `name`, which [`stream`] gives.
    pub fn new(
        store: Arc<dyn SampleStore>,
        name: String,
        dialect: Dialect,
        mut metric: Metric,
        grid: Grid,
    ) -> Self {
        // An application may send one total, so its senders cannot be counted as its instances.
        metric.ceiling_per_instance.take_if(|_| dialect != Dialect::Ceilometer);
        Self { store, name, dialect, group: Group::new(metric, grid), servers: None }
    }

    /// Holds Ceilometer's samples against the servers of `group` that run in `project`.
    #[must_use]
    pub fn of_servers(self, project: Project, group: &str) -> Self {
        self.of(Servers::new(project, Some(group), None))
    }

    /// As [`Self::of_servers`]. Samples that do not name the group are taken from these servers.
    #[must_use]
    pub fn of(self, servers: Servers) -> Self {
        Self { servers: self.sums_instances().then_some(servers), ..self }
    }

    async fn stored(&self, stream: &str, times: &Range<Timestamp>) -> Result<Vec<Member>, Error> {
        let (mut samples, within) =
            (Vec::new(), times.start.as_millisecond()..times.end.as_millisecond() + 1);
        for bundle in self.store.bundles(stream, within).await? {
            let unreadable = |error| Error::Other(format!("stored samples are damaged: {error}"));
            samples.extend(postcard::from_bytes::<Vec<StoredSample>>(&bundle).map_err(unreadable)?);
        }
        samples.sort_by(|a, b| (&a.member, a.millisecond).cmp(&(&b.member, b.millisecond)));
        samples.dedup_by(|a, b| (&a.member, a.millisecond) == (&b.member, b.millisecond));
        let member = |own: &[StoredSample]| {
            let values: Vec<_> =
                own.iter().map(|one| (one.millisecond as f64 / 1000.0, one.value)).collect();
            let ceiling = own.last()?.vcpus.filter(|_| self.group.metric.is_cpu());
            Some(Member { ceiling, ..self.group.member(server_of(&own.first()?.member), &values)? })
        };
        Ok(samples.chunk_by(|a, b| a.member == b.member).filter_map(member).collect())
    }

    async fn members(&self, slots: &Range<Slot>, now: Timestamp) -> Result<Found, Error> {
        let Group { metric, grid, .. } = &self.group;
        // With a partition unread, some servers are unheard, and the sum would read as a fall.
        let complete = self.store.complete_until().await?;
        if complete.is_none_or(|complete| complete < grid.start_of(slots.end)) {
            let problem = "the Kafka topic has not been read up to now: see the log";
            return Err(Error::Other(problem.to_owned()));
        }
        let first = slots.start - grid.slots_in(self.group.look_back() + metric.boot_time);
        let times = grid.start_of(first)..grid.start_of(slots.end);
        let Some(servers) = &self.servers else {
            return Ok((self.stored(&self.name, &times).await?, Vec::new()));
        };
        let mut members =
            if servers.key.is_some() { self.stored(&self.name, &times).await? } else { Vec::new() };
        let present = servers.present(now).await?;
        if now.duration_since(times.end).unsigned_abs() < SAMPLES_KEPT {
            for server in servers.unheard((&present, &members), times.start, now).await? {
                let stream = stream_of_server(servers.project.id(), &server, &metric.name);
                members.extend(self.stored(&stream, &times).await?);
            }
        }
        Ok((members, present))
    }
}

#[async_trait]
impl Source for Stream {
    async fn read(&self, slots: Range<Slot>) -> Result<Vec<Option<Reading>>, Error> {
        Ok(self.group.sum(&self.members(&slots, Timestamp::now()).await?.0, slots))
    }

    async fn tally(
        &self,
        slots: Range<Slot>,
        now: Timestamp,
        size: Option<u32>,
    ) -> Result<Vec<Tally>, Error> {
        let (members, present) = self.members(&slots, now).await?;
        let Some(servers) = &self.servers else {
            // An application's senders are not servers, and have no vCPUs to lack.
            let tally = |tally: Tally| Tally {
                lacks_ceiling: tally.lacks_ceiling && self.sums_instances(),
                ..tally
            };
            return Ok(self.group.tally(&members, slots, None).into_iter().map(tally).collect());
        };
        servers.tally(&self.group, (members, present), (slots, now, size)).await
    }

    async fn too_young(&self, now: Timestamp) -> Option<Duration> {
        self.servers.as_ref()?.too_young(&self.group, now).await
    }

    async fn why_empty(&self, _: Range<Slot>) -> String {
        format!(
            "the Kafka topic has no recent samples of {:?} (project/group metric) from every instance: check those names, and that slot is no shorter than the time between samples",
            self.name
        )
    }

    fn sums_instances(&self) -> bool {
        self.dialect == Dialect::Ceilometer
    }

    fn server_loads(&self) -> BTreeMap<String, f64> {
        self.group.loads.by_server()
    }

    fn running_servers(&self) -> Option<u32> {
        self.group.running_servers()
    }
}

#[cfg(test)]
mod tests;
