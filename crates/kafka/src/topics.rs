//! The topics of events, and following them.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::{Message, Offset, TopicPartitionList};
use serde::Deserialize;

use crate::v1::Event;
use crate::v1::event::Body;
use crate::{Broker, Error, Format};

const KINDS: [&str; 6] =
    ["forecasts", "plans", "decisions", "operations", "notifications", "health"];
/// How often a follower looks for topics that did not exist before.
const SURVEY: Duration = Duration::from_secs(5);

/// The `events` section of the configuration.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Topics {
    /// What the topics' names start with.
    pub prefix: String,
    /// How events are written.
    pub format: Format,
}

impl Default for Topics {
    fn default() -> Self {
        Self { prefix: "tideline".to_owned(), format: Format::default() }
    }
}

impl Topics {
    /// The name of each topic.
    pub fn names(&self) -> [String; 6] {
        KINDS.map(|kind| format!("{}.{kind}", self.prefix))
    }

    /// The topic that an event goes to.
    pub fn of(&self, event: &Event) -> String {
        let [forecasts, plans, decisions, operations, notifications, health] = self.names();
        match event.body {
            Some(Body::Forecast(_)) => forecasts,
            Some(Body::Plan(_)) => plans,
            Some(Body::Decision(_)) => decisions,
            Some(Body::Operation(_)) => operations,
            Some(Body::Notification(_)) => notifications,
            Some(Body::Health(_)) | None => health,
        }
    }
}

/// Reads the topics without joining a group, so it takes nothing from other readers.
pub struct Follower {
    consumer: BaseConsumer,
    names: [String; 6],
    followed: BTreeSet<(String, i32)>,
    surveyed: Instant,
}

impl Follower {
    /// Starts at the oldest event that is kept, or else with the next one.
    pub fn new(broker: &Broker, topics: &Topics, from_start: bool) -> Result<Self, Error> {
        let group = broker.group("events");
        let consumer = broker.client(&[("group.id", &group), ("enable.auto.commit", "false")]);
        let mut follower = Self {
            consumer: consumer.create()?,
            names: topics.names(),
            followed: BTreeSet::new(),
            surveyed: Instant::now(),
        };
        follower.survey(if from_start { Offset::Beginning } else { Offset::End })?;
        Ok(follower)
    }

    /// Blocks until the next event, or until something goes wrong. Call it again either way.
    pub fn receive(&mut self) -> Result<Event, Error> {
        loop {
            if self.surveyed.elapsed() >= SURVEY {
                self.survey(Offset::Beginning)?;
            }
            if let Some(message) = self.consumer.poll(SURVEY).transpose()? {
                let bytes = message.payload().unwrap_or_default();
                return Format::of(bytes).decode(bytes).map_err(|error| {
                    let (topic, offset) = (message.topic(), message.offset());
                    Error(format!("the message at offset {offset} of {topic} is no event: {error}"))
                });
            }
        }
    }

    fn survey(&mut self, offset: Offset) -> Result<(), Error> {
        self.surveyed = Instant::now();
        let metadata = self.consumer.fetch_metadata(None, SURVEY * 2)?;
        let mut new = TopicPartitionList::new();
        for topic in metadata.topics().iter().filter(|t| self.names.iter().any(|n| n == t.name())) {
            for partition in topic.partitions() {
                if self.followed.insert((topic.name().to_owned(), partition.id())) {
                    new.add_partition_offset(topic.name(), partition.id(), offset)?;
                }
            }
        }
        if new.count() > 0 {
            self.consumer.incremental_assign(&new)?;
        }
        Ok(())
    }
}
