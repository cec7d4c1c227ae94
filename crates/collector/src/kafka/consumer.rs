//! One member of a topic's consumer group. Its calls block.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use rdkafka::Message;
use rdkafka::consumer::{BaseConsumer, CommitMode, Consumer as _};
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use tideline_kafka::{Broker, Error};

use super::{Dialect, SampleBatch};

const BATCH_TIME: Duration = Duration::from_secs(1);
/// Keeps a batch small, and its transaction short, while a backlog is being read.
const MOST_SAMPLES: u64 = 40_000;
const PATIENCE: Duration = Duration::from_secs(3);

/// Reads a topic, and moves the group's offsets only when told to.
pub struct Consumer {
    client: BaseConsumer,
    topic: String,
    dialect: Dialect,
    /// The partitions that had nothing more to read.
    drained: BTreeSet<i32>,
    problem: Option<Error>,
}

impl Consumer {
    /// Joins the group of the source called `name`.
    pub fn join(broker: &Broker, name: &str, topic: &str, dialect: Dialect) -> Result<Self, Error> {
        let own = [
            ("group.id", &*broker.group(name)),
            ("enable.auto.commit", "false"),
            ("auto.offset.reset", "earliest"),
            ("enable.partition.eof", "true"),
            ("fetch.wait.max.ms", "200"),
            ("fetch.queue.backoff.ms", "10"),
            ("session.timeout.ms", "15000"),
            ("topic.metadata.refresh.interval.ms", "10000"),
        ];
        let client: BaseConsumer = broker.client(&own).create()?;
        client.subscribe(&[topic])?;
        let topic = topic.to_owned();
        Ok(Self { client, topic, dialect, drained: BTreeSet::new(), problem: None })
    }

    /// Reads for a second at most. Store the result before the next call to [`Self::commit`].
    pub fn read_batch(&mut self, wanted: &HashSet<String>, now: Timestamp) -> SampleBatch {
        let (mut batch, started) = (SampleBatch::default(), Instant::now());
        // A silent partition looks the same as a broker that is down, so the broker is asked.
        let has_leader = self.leaders().map_err(|error| self.problem = Some(error)).ok();
        batch.partitions = has_leader.as_ref().map(BTreeMap::len);
        let deadline = Instant::now() + BATCH_TIME;
        while let Some(left) = deadline.checked_duration_since(Instant::now())
            && batch.samples < MOST_SAMPLES
        {
            match self.client.poll(left) {
                Some(Ok(message)) => {
                    let (partition, offset) = (message.partition(), message.offset());
                    let payload = message.payload().unwrap_or_default();
                    if let Err(cause) = batch.add(self.dialect, payload, wanted, now) {
                        let place =
                            format!("{}, partition {partition}, offset {offset}", self.topic);
                        batch.complaint = Some(format!("{place}: {cause}"));
                    }
                    self.drained.remove(&partition);
                    let sent = message.timestamp().to_millis().map(Timestamp::from_millisecond);
                    batch
                        .progress
                        .extend(sent.and_then(Result::ok).map(|t| (partition, t.min(now))));
                }
                Some(Err(KafkaError::PartitionEOF(partition))) => {
                    self.drained.insert(partition);
                }
                Some(Err(error)) => self.problem = Some(error.into()),
                None => break,
            }
        }
        let assigned = self.client.assignment().unwrap_or_default();
        self.drained.retain(|&partition| assigned.find_partition(&self.topic, partition).is_some());
        let end = now.checked_add(started.elapsed()).unwrap_or(now);
        for (partition, has_leader) in has_leader.into_iter().flatten() {
            if !has_leader {
                // It is silent because nobody can write to it or read it.
                let problem = format!("partition {partition} of {:?} has no leader", self.topic);
                self.problem = Some(Error(problem));
            } else if self.drained.contains(&partition) {
                batch.progress.insert(partition, end);
            }
        }
        batch
    }

    /// Tells the group that all read so far is stored, and reports what went wrong meanwhile.
    pub fn commit(&mut self) -> Result<(), Error> {
        match self.client.commit_consumer_state(CommitMode::Async) {
            Ok(()) | Err(KafkaError::ConsumerCommit(RDKafkaErrorCode::NoOffset)) => {
                self.problem.take().map_or(Ok(()), Err)
            }
            Err(error) => Err(error.into()),
        }
    }

    /// For each of the topic's partitions, whether it has a leader.
    fn leaders(&self) -> Result<BTreeMap<i32, bool>, Error> {
        let metadata = self.client.fetch_metadata(Some(&self.topic), PATIENCE)?;
        match metadata.topics().first().map(|topic| topic.partitions()) {
            None | Some([]) => Err(Error(format!("there is no topic {:?}", self.topic))),
            Some(all) => Ok(all.iter().map(|one| (one.id(), one.leader() >= 0)).collect()),
        }
    }
}
