//! The samples of many messages, sorted into the streams that services want.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::RangeInclusive;
use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::Dialect;
use crate::group::server_of;

/// How long samples stay in the store. Older ones, and those an hour ahead, are not taken in.
pub const SAMPLES_KEPT: Duration = Duration::from_hours(12);
const CLOCK_SKEW: Duration = Duration::from_hours(1);

/// The name under which one metric of one group is stored. A project's id has no slash, so no
/// group's name can reach into another project.
pub fn stream(project: &str, group: &str, metric: &str) -> String {
    [project, "/", group, " ", metric].concat()
}

/// In place of a group in a wanted stream, this asks for the samples that name none, and
/// [`EVERY_SERVER`] for all. Those are stored by server.
pub const NO_GROUP: &str = "";
/// See [`NO_GROUP`]. No group that a service can name starts like this.
pub const EVERY_SERVER: &str = "@";

pub(super) fn stream_of_server(project: &str, server: &str, metric: &str) -> String {
    stream(project, &[EVERY_SERVER, server].concat(), metric)
}

/// The stored form, which postcard writes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct StoredSample {
    pub(super) member: String,
    pub(super) millisecond: i64,
    pub(super) value: f64,
    pub(super) vcpus: Option<f64>,
}

/// What was read since the last commit.
#[derive(Debug, Default)]
pub struct SampleBatch {
    streams: HashMap<String, Vec<StoredSample>>,
    /// For each partition, the time before which all its messages have been read.
    pub progress: BTreeMap<i32, Timestamp>,
    /// How many partitions the topic has, if the broker was asked.
    pub partitions: Option<usize>,
    /// The samples seen, wanted or not.
    pub samples: u64,
    /// The messages that could not be read.
    pub skipped: u64,
    /// Where the last of those was, and what was wrong with it.
    pub complaint: Option<String>,
}

impl SampleBatch {
    /// Adds a message's samples, if they are of a `wanted` stream and from around `now`.
    pub fn add(
        &mut self,
        dialect: Dialect,
        message: &[u8],
        wanted: &HashSet<String>,
        now: Timestamp,
    ) -> Result<(), String> {
        let recent = now.checked_sub(SAMPLES_KEPT).unwrap_or(now)
            ..now.checked_add(CLOCK_SKEW).unwrap_or(now);
        let outcome = dialect.read(message, |sample| {
            self.samples += 1;
            let of = |group| {
                Some(stream(sample.project, group, sample.metric))
                    .filter(|name| wanted.contains(name))
            };
            let (own, is_unnamed) =
                (of(sample.group), [NO_GROUP, EVERY_SERVER].contains(&sample.group));
            let is_by_server = dialect == Dialect::Ceilometer
                && ((is_unnamed && own.is_some()) || of(EVERY_SERVER).is_some());
            let by_server = is_by_server
                .then(|| stream_of_server(sample.project, server_of(sample.member), sample.metric));
            let streams = own.filter(|_| !is_unnamed).into_iter().chain(by_server);
            for stream in streams.filter(|_| recent.contains(&sample.time)) {
                self.streams.entry(stream).or_default().push(StoredSample {
                    member: sample.member.to_owned(),
                    millisecond: sample.time.as_millisecond(),
                    value: sample.value,
                    vcpus: sample.vcpus,
                });
            }
        });
        self.skipped += u64::from(outcome.is_err());
        outcome
    }

    /// For each stream: its name, the milliseconds that its samples span, and their stored form.
    pub fn bundles(&self) -> impl Iterator<Item = (&str, RangeInclusive<i64>, Vec<u8>)> {
        self.streams.iter().filter_map(|(stream, samples)| {
            let times = || samples.iter().map(|sample| sample.millisecond);
            Some((&**stream, times().min()?..=times().max()?, postcard::to_stdvec(samples).ok()?))
        })
    }
}
