//! A broker, and clients that are not Tideline's.

use std::process::Command;
use std::sync::LazyLock;
use std::time::Duration;

use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::KafkaError;
use rdkafka::producer::{BaseProducer, BaseRecord, Producer};
use rdkafka::{ClientConfig, Message, Offset, TopicPartitionList};

use super::{checkout, free_port, succeed};

const SCRIPT: &str = "integration-tests/services/testkafka";
const WAIT: Duration = Duration::from_secs(30);

static SHARED: LazyLock<String> = LazyLock::new(|| {
    let start = |_| succeed(Command::new(checkout(SCRIPT)).arg("up")).trim().to_owned();
    std::env::var("TEST_KAFKA").unwrap_or_else(start)
});

pub(crate) struct Kafka {
    pub(crate) address: String,
    own_port: Option<u16>,
}

impl Kafka {
    /// The one that Ceilometer writes to: `TEST_KAFKA`, or else one that is started here.
    pub(crate) fn shared() -> Self {
        Self::at(SHARED.clone())
    }

    pub(crate) fn at(address: String) -> Self {
        Self { address, own_port: None }
    }

    /// One that a test may stop.
    pub(crate) fn own() -> Self {
        let port = free_port();
        let kafka = Self { address: format!("127.0.0.1:{port}"), own_port: Some(port) };
        kafka.command("up");
        kafka
    }

    pub(crate) fn command(&self, word: &str) {
        let port = self.own_port.unwrap().to_string();
        succeed(Command::new(checkout(SCRIPT)).arg(word).env("TESTKAFKA_PORT", port));
    }

    fn client(&self) -> ClientConfig {
        let mut config = ClientConfig::new();
        config.set("bootstrap.servers", &self.address);
        config
    }

    pub(crate) fn send(&self, topic: &str, payload: &[u8]) {
        let producer: BaseProducer = self.client().create().unwrap();
        producer.send(BaseRecord::<(), _>::to(topic).payload(payload)).unwrap();
        producer.flush(WAIT).unwrap();
    }

    /// The keys and payloads that a topic holds now.
    pub(crate) fn read(&self, topic: &str) -> Vec<(String, Vec<u8>)> {
        let mut config = self.client();
        config.set("group.id", "reader").set("enable.partition.eof", "true");
        let consumer: BaseConsumer = config.set("enable.auto.commit", "false").create().unwrap();
        let (metadata, mut all) =
            (consumer.fetch_metadata(None, WAIT).unwrap(), TopicPartitionList::new());
        for partition in
            metadata.topics().iter().filter(|t| t.name() == topic).flat_map(|t| t.partitions())
        {
            all.add_partition_offset(topic, partition.id(), Offset::Beginning).unwrap();
        }
        consumer.assign(&all).unwrap();
        let (mut messages, mut unfinished) = (Vec::new(), all.count());
        while unfinished > 0 {
            match consumer.poll(WAIT).unwrap() {
                Err(KafkaError::PartitionEOF(_)) => unfinished -= 1,
                message => {
                    let message = message.unwrap();
                    let key = String::from_utf8(message.key().unwrap().to_vec()).unwrap();
                    messages.push((key, message.payload().unwrap().to_vec()));
                }
            }
        }
        messages
    }
}

impl Drop for Kafka {
    fn drop(&mut self) {
        self.own_port.inspect(|_| self.command("wipe"));
    }
}
