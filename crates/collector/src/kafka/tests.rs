use std::collections::HashSet;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rdkafka::mocking::MockCluster;
use rdkafka::producer::{BaseProducer, BaseRecord, Producer};
use rdkafka::types::RDKafkaApiKey;
use serde_json::json;
use tideline_kafka::{Broker, Format, from_timestamp, v1};

use super::*;
use crate::Kind;

const START: i64 = 1_800_000_000;

fn at(second: i64) -> Timestamp {
    Timestamp::from_second(START + second).unwrap()
}

struct Stored(SampleBatch, Timestamp);

#[async_trait]
impl SampleStore for Stored {
    async fn bundles(&self, stream: &str, _: Range<i64>) -> Result<Vec<Vec<u8>>, Error> {
        Ok(self.0.bundles().filter(|bundle| bundle.0 == stream).map(|bundle| bundle.2).collect())
    }

    async fn complete_until(&self) -> Result<Option<Timestamp>, Error> {
        Ok(Some(self.1))
    }
}

fn oslo(project: &str, server: &str, second: i64, cpu_seconds: f64) -> Vec<u8> {
    let sample = json!({
        "counter_name": "cpu", "counter_volume": cpu_seconds * 1e9, "project_id": project,
        "resource_id": server, "timestamp": at(second).to_string().trim_end_matches('Z'),
        "resource_metadata": {"vcpus": 2, "user_metadata": {"server_group": "web"}},
    });
    let message = json!({"event_type": "metering", "payload": [sample]}).to_string();
    json!({"oslo.version": "2.0", "oslo.message": message}).to_string().into_bytes()
}

fn wanted(metric: &str) -> HashSet<String> {
    [stream("ours", "web", metric)].into()
}

/// The readings of minutes 5 to 9, from a topic that has been read until `complete`.
async fn read(
    dialect: Dialect,
    name: &str,
    messages: &[Vec<u8>],
    complete: i64,
) -> Result<Vec<Option<Reading>>, Error> {
    let mut batch = SampleBatch::default();
    for message in messages {
        batch.add(dialect, message, &wanted(name), at(600)).unwrap();
    }
    let grid = Grid::new(Duration::from_mins(1)).unwrap();
    let metric = Metric {
        name: name.to_owned(),
        kind: Kind::of(name),
        ceiling_per_instance: None,
        boot_time: Duration::from_mins(1),
    };
    let store = Arc::new(Stored(batch, at(complete)));
    let source = Stream::new(store, stream("ours", "web", name), dialect, metric, grid);
    source.read(grid.slot_at(at(300))..grid.slot_at(at(600))).await
}

/// Ten minutes of one server that uses half a core and one that uses a whole one.
fn two_servers() -> Vec<Vec<u8>> {
    let poll = |s: i64| [oslo("ours", "a", s, s as f64 / 2.0), oslo("ours", "b", s, s as f64)];
    (0..=20).flat_map(|n| poll(30 * n)).collect()
}

#[tokio::test]
async fn samples_that_come_twice_and_out_of_order_give_the_same_readings() {
    let mut messages = [two_servers(), two_servers()].concat();
    messages.push(oslo("theirs", "c", 400, 1e6));
    for seed in 0..5 {
        messages.shuffle(&mut rand_chacha::ChaCha8Rng::seed_from_u64(seed));
        let readings = read(Dialect::Ceilometer, "cpu", &messages, 600).await.unwrap();
        assert_eq!(readings, [Some(Reading::Exact(1.5)); 5]);
    }
}

#[tokio::test]
async fn a_late_server_or_an_unread_partition_is_no_fall_in_demand() {
    let mut messages = two_servers();
    assert!(read(Dialect::Ceilometer, "cpu", &messages, 599).await.is_err());
    messages.remove(41);
    messages.remove(39);
    let readings = read(Dialect::Ceilometer, "cpu", &messages, 600).await.unwrap();
    assert_eq!(readings[3..], [Some(Reading::Exact(1.5)), None]);
}

#[tokio::test]
async fn an_applications_samples_are_summed_in_either_form() {
    for (dialect, format) in [(Dialect::Json, Format::Json), (Dialect::Protobuf, Format::Protobuf)]
    {
        let sample = |instance: &str, second, value| v1::Sample {
            project_id: "ours".into(),
            group: "web".into(),
            metric: "calls".into(),
            instance: instance.into(),
            time: Some(from_timestamp(at(second))),
            value: Some(value),
        };
        let samples = (0..=60).flat_map(|n| [sample("a", 10 * n, 40.0), sample("b", 10 * n, 0.0)]);
        let messages: Vec<_> = samples.map(|sample| format.encode(&sample).unwrap()).collect();
        let readings = read(dialect, "calls", &messages, 600).await.unwrap();
        assert_eq!(readings, [Some(Reading::Exact(40.0)); 5]);
    }
}

#[test]
fn a_damaged_message_is_counted_or_read_and_never_panics() {
    let (whole, mut batch) = (oslo("ours", "a", 0, 1.0), SampleBatch::default());
    for dialect in [Dialect::Ceilometer, Dialect::Json, Dialect::Protobuf] {
        let before = batch.skipped;
        for end in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[end] ^= 0x7e;
            let _ = batch.add(dialect, &flipped, &wanted("cpu"), at(0));
            assert!(batch.add(dialect, &whole[..end], &wanted("cpu"), at(0)).is_err());
        }
        assert!(batch.skipped - before >= whole.len() as u64);
    }
}

#[test]
fn what_was_not_committed_is_read_again() {
    let cluster = MockCluster::new(1).unwrap();
    cluster.create_topic("samples", 3, 1).unwrap();
    let broker = json!({"brokers": cluster.bootstrap_servers(), "options": {"session.timeout.ms": "3000", "heartbeat.interval.ms": "300"}});
    let broker: Broker = serde_json::from_value(broker).unwrap();
    let producer: BaseProducer = broker.client(&[]).create().unwrap();
    for message in two_servers().iter().chain([&b"rubbish".to_vec()]) {
        producer.send(BaseRecord::<(), _>::to("samples").payload(message)).unwrap();
    }
    producer.flush(Duration::from_secs(30)).unwrap();

    let drain = |commit: bool| {
        let mut consumer = Consumer::join(&broker, "test", "samples", Dialect::Ceilometer).unwrap();
        let mut counts = (0, 0);
        for _ in 0..60 {
            let batch = consumer.read_batch(&wanted("cpu"), at(600));
            counts = (counts.0 + batch.samples, counts.1 + batch.skipped);
            if batch.progress.values().filter(|&&time| time > at(600)).count() == 3 {
                commit.then(|| consumer.commit().unwrap());
                return counts;
            }
        }
        panic!("the topic was never read to its end");
    };
    assert_eq!([drain(false), drain(true), drain(true)], [(42, 1), (42, 1), (0, 0)]);
}

#[test]
fn a_sample_without_a_group_is_kept_by_server_if_its_project_wants_that() {
    let server = "0b9e2c1a-5d0e-4b8e-9d0b-6f1f6f0f3c11";
    let named = oslo("ours", &format!("instance-00000007-{server}-tap0"), 0, 1.0);
    let unnamed = String::from_utf8(named.clone()).unwrap().replace("server_group", "other");
    let (grouped, single) = ("ours/web cpu".to_owned(), format!("ours/@{server} cpu"));
    for (project, more, message, expected) in [
        ("ours", NO_GROUP, unnamed.as_bytes(), vec![&single]),
        ("ours", NO_GROUP, &named, vec![&grouped]),
        ("ours", EVERY_SERVER, &named, vec![&single, &grouped]),
        ("theirs", NO_GROUP, unnamed.as_bytes(), vec![]),
    ] {
        let (mut batch, mut wanted) = (SampleBatch::default(), wanted("cpu"));
        wanted.insert(stream(project, more, "cpu"));
        batch.add(Dialect::Ceilometer, message, &wanted, at(1)).unwrap();
        let mut streams: Vec<_> = batch.bundles().map(|bundle| bundle.0).collect();
        streams.sort();
        assert_eq!(streams, expected);
    }
}

#[test]
fn a_partition_without_a_leader_is_not_read_up_to_now() {
    let cluster = MockCluster::new(1).unwrap();
    cluster.create_topic("samples", 2, 1).unwrap();
    // The mock broker crashes when a later version fetches a partition that has no leader.
    cluster.apiversion(RDKafkaApiKey::Fetch, Some(0), Some(11)).unwrap();
    let broker = Broker::at(&cluster.bootstrap_servers());
    let mut consumer = Consumer::join(&broker, "test", "samples", Dialect::Ceilometer).unwrap();
    let up_to_date = |consumer: &mut Consumer| {
        Vec::from_iter(consumer.read_batch(&wanted("cpu"), at(0)).progress.into_keys())
    };
    assert!((0..60).any(|_| up_to_date(&mut consumer) == [0, 1]));
    cluster.partition_leader("samples", 1, None).unwrap();
    assert_eq!(up_to_date(&mut consumer), [0]);
    let problem = consumer.commit().unwrap_err().to_string();
    assert!(problem.contains("partition 1 of \"samples\" has no leader"), "{problem}");
    cluster.partition_leader("samples", 1, Some(1)).unwrap();
    assert!((0..60).any(|_| up_to_date(&mut consumer) == [0, 1]));
}

#[test]
fn a_consumer_can_use_the_newer_group_protocol() {
    let broker = json!({"brokers": "", "options": {"group.protocol": "consumer"}});
    let broker: Broker = serde_json::from_value(broker).unwrap();
    Consumer::join(&broker, "test", "samples", Dialect::Ceilometer).unwrap();
}
