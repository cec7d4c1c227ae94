//! Samples from a Kafka topic, which come late, twice and out of order.
//!
//! A topic spreads one service's samples over all replicas. So each replica's [`Consumer`] stores
//! what it gets, and the service's [`Stream`] makes readings from what all have stored.

mod ceilometer;
mod consumer;
mod harvest;
mod heard;
mod message;

use std::ops::Range;
use std::sync::Arc;

use async_trait::async_trait;
use jiff::Timestamp;
use tideline_cloud::Project;
use tideline_core::Reading;
use tideline_core::time::{Grid, Slot};

pub use self::consumer::Consumer;
use self::harvest::Sample;
pub use self::harvest::{Harvest, SAMPLES_KEPT, stream};
pub use self::message::Dialect;
use crate::group::{Group, Member, Roll, Span};
use crate::{Error, Kind, Metric, Source, Tally};

/// Where the harvests of one topic are stored.
#[async_trait]
pub trait Shelf: Send + Sync {
    /// The bundles of a stream that overlap these milliseconds.
    async fn bundles(&self, stream: &str, within: Range<i64>) -> Result<Vec<Vec<u8>>, Error>;

    /// The time before which every partition's messages have been stored.
    async fn complete_until(&self) -> Result<Option<Timestamp>, Error>;
}

/// One metric of one group, summed over the instances that report it.
pub struct Stream {
    shelf: Arc<dyn Shelf>,
    name: String,
    dialect: Dialect,
    group: Group,
    /// Whom to ask which of its servers run, and the group's name there.
    cloud: Option<(Project, String)>,
}

impl Stream {
    /// The samples that are stored under `name`, which [`stream`] gives.
    pub fn new(
        shelf: Arc<dyn Shelf>,
        name: String,
        dialect: Dialect,
        mut metric: Metric,
        grid: Grid,
    ) -> Self {
        // An application may send one total, so its senders cannot be counted as its instances.
        metric.ceiling_per_instance.take_if(|_| dialect != Dialect::Ceilometer);
        Self { shelf, name, dialect, group: Group { metric, grid }, cloud: None }
    }

    /// Holds Ceilometer's samples against the servers of `group` that run in `project`.
    #[must_use]
    pub fn of_servers(self, project: Project, group: &str) -> Self {
        let cloud = self.sums_instances().then(|| (project, group.to_owned()));
        Self { cloud, ..self }
    }

    /// A sample has no word of its server's birth, so the first one stands for that.
    fn member(&self, samples: &[Sample]) -> Option<Member> {
        let second = |sample: &Sample| sample.millisecond as f64 / 1000.0;
        let step = self.group.grid.step().as_secs_f64();
        let mut previous = f64::MIN;
        let span = |sample: &Sample| {
            let end = second(sample);
            let start = std::mem::replace(&mut previous, end);
            // A level holds since the sample before it, unless that is long ago.
            let start = if end - start > 2.0 * step { end - 0.001 } else { start };
            Span { start, end, value: sample.value }
        };
        let spans = self.group.levels(&samples.iter().map(span).collect::<Vec<_>>());
        let first = second(samples.first()?);
        Some(Member {
            started: if self.group.metric.kind == Kind::Gauge { first - 0.001 } else { first },
            server: samples.first()?.member.clone(),
            ceiling: samples.last()?.vcpus.filter(|_| self.group.metric.is_cpu()),
            spans,
            ..Member::default()
        })
    }

    async fn members(&self, slots: &Range<Slot>) -> Result<Vec<Member>, Error> {
        let Group { metric, grid } = &self.group;
        // With a partition unread, some servers are unheard, and the sum would read as a fall.
        let complete = self.shelf.complete_until().await?;
        if complete.is_none_or(|complete| complete < grid.start_of(slots.end)) {
            let problem = "the Kafka topic has not been read up to now: see the log";
            return Err(Error::Other(problem.to_owned()));
        }
        let first = slots.start - grid.slots_in(self.group.look_back() + metric.boot_time);
        let within = [first, slots.end].map(|slot| grid.start_of(slot).as_millisecond());
        let mut samples: Vec<Sample> = Vec::new();
        for bundle in self.shelf.bundles(&self.name, within[0]..within[1] + 1).await? {
            let unreadable = |error| Error::Other(format!("stored samples are damaged: {error}"));
            samples.extend(postcard::from_bytes::<Vec<Sample>>(&bundle).map_err(unreadable)?);
        }
        samples.sort_by(|a, b| (&a.member, a.millisecond).cmp(&(&b.member, b.millisecond)));
        samples.dedup_by(|a, b| (&a.member, a.millisecond) == (&b.member, b.millisecond));
        let members = samples.chunk_by(|a, b| a.member == b.member);
        Ok(members.filter_map(|samples| self.member(samples)).collect())
    }
}

#[async_trait]
impl Source for Stream {
    async fn read(&self, slots: Range<Slot>) -> Result<Vec<Option<Reading>>, Error> {
        Ok(self.group.sum(&self.members(&slots).await?, slots))
    }

    async fn tally(
        &self,
        slots: Range<Slot>,
        now: Timestamp,
        size: Option<u32>,
    ) -> Result<Vec<Tally>, Error> {
        let mut members = self.members(&slots).await?;
        let size = match &self.cloud {
            Some((project, group)) => {
                Roll::call(project, group, &[], &members, now).await?.apply(&mut members, size)
            }
            None => None,
        };
        Ok(self.group.tally(&members, slots, size))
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
}

#[cfg(test)]
mod tests;
