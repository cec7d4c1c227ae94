//! Ceilometer's samples from a broker into the store, beside a consumer that only counts them.

use std::collections::HashSet;
use std::process::Command;
use std::time::Duration;

use anyhow::{Result, ensure};
use jiff::Timestamp;
use rdkafka::consumer::{BaseConsumer, Consumer as _};
use rdkafka::producer::{BaseProducer, BaseRecord, Producer};
use rustix::time::{ClockId, clock_gettime};
use serde_json::{Value, json};
use tideline_collector::kafka::{Consumer, Dialect, stream};
use tideline_kafka::Broker;
use tideline_store::{Delivery, Location, Store};

use crate::measure::{Case, Row};

pub(crate) const CASES: &[Case] = &[Case { name: "kafka", measure }];

/// The test broker sends a whole topic in one reply, so the topic is short, and is read often.
const SAMPLES: usize = 40_000;
const ROUNDS: usize = 30;
/// Ceilometer's usual batch.
const BATCH: usize = 50;
const GROUPS: usize = 1000;
const TOPIC: &str = "ceilometer";
const ID: &str = "0123abcd-4567-89ab-cdef-0123456789ab";
const WAIT: Duration = Duration::from_mins(1);

/// With every field that Ceilometer's `cpu` sample has.
fn sample(number: usize, time: &str) -> Value {
    let link = |kind: &str| format!("http://nova.example:8774/{kind}/{ID}");
    let links = |kind| json!([{"rel": "bookmark", "href": link(kind)}]);
    let flavor = json!({
        "id": ID, "links": links("flavors"), "name": "small", "vcpus": 1, "ram": 512, "disk": 1, "ephemeral": 0,
    });
    let metadata = json!({
        "display_name": "web-group-abcdefghijkl-0-abcdefghijkl", "name": "instance-00000002",
        "instance_id": ID, "instance_type": "small", "host": "h".repeat(56), "instance_host": "compute-1",
        "flavor": flavor, "status": "active", "state": "active", "task_state": null,
        "image": {"id": ID, "links": links("images"), "name": "tiny"},
        "image_ref": ID, "image_ref_url": link("images"), "OS-EXT-AZ:availability_zone": "nova",
        "kernel_id": null, "ramdisk_id": null, "vcpus": 1, "memory_mb": 512, "disk_gb": 1,
        "ephemeral_gb": 0, "root_gb": 1, "cpu_number": 1,
        "user_metadata": {"server_group": format!("{:036}", number % GROUPS)},
    });
    json!({
        "source": "openstack", "counter_name": "cpu", "counter_type": "cumulative", "counter_unit": "ns",
        "counter_volume": number * 1_000_003, "user_id": "u".repeat(32), "project_id": "p".repeat(32),
        "resource_id": format!("{:036}", number % (5 * GROUPS)), "timestamp": time,
        "resource_metadata": metadata, "message_id": ID, "monotonic_time": null,
        "message_signature": "s".repeat(64),
    })
}

fn fill(broker: &Broker) -> Result<()> {
    let producer: BaseProducer = broker.client(&[]).create()?;
    let time = Timestamp::now().strftime("%FT%T%.6f").to_string();
    let envelope = |first: usize| {
        let payload: Value = (first..first + BATCH).map(|number| sample(number, &time)).collect();
        let message = json!({"event_type": "metering", "payload": payload}).to_string();
        json!({"oslo.version": "2.0", "oslo.message": message}).to_string()
    };
    let messages: Vec<_> = (0..5 * GROUPS).step_by(BATCH).map(envelope).collect();
    for _ in 0..SAMPLES / (5 * GROUPS) {
        for message in &messages {
            producer.send(BaseRecord::<(), _>::to(TOPIC).payload(message)).map_err(|(e, _)| e)?;
        }
        producer.flush(WAIT)?;
    }
    Ok(())
}

fn count(broker: &Broker, group: &str) -> Result<()> {
    let settings = [("group.id", group), ("auto.offset.reset", "earliest")];
    let consumer: BaseConsumer = broker.client(&settings).create()?;
    consumer.subscribe(&[TOPIC])?;
    for message in consumer.iter().take(SAMPLES / BATCH) {
        message?;
    }
    Ok(())
}

fn take_in(broker: &Broker, group: &str) -> Result<()> {
    let (runtime, folder) = (tokio::runtime::Runtime::new()?, tempfile::tempdir()?);
    let store = runtime.block_on(Store::serve(&Location::Folder(folder.path().to_owned())))?;
    let name = |group| stream(&"p".repeat(32), &format!("{group:036}"), "cpu");
    let wanted: HashSet<_> = (0..GROUPS).map(name).collect();
    let (mut consumer, mut samples) =
        (Consumer::join(broker, group, TOPIC, Dialect::Ceilometer)?, 0);
    while samples < SAMPLES as u64 {
        let read_batch = consumer.read_batch(&wanted, Timestamp::now());
        let bundles: Vec<_> = read_batch.bundles().collect();
        ensure!(
            read_batch.skipped == 0 && bundles.is_empty() == (read_batch.samples == 0),
            "samples were lost"
        );
        let delivery =
            Delivery { bundles, progress: &read_batch.progress, partitions: read_batch.partitions };
        runtime.block_on(store.add_samples("bench", delivery, Timestamp::UNIX_EPOCH))?;
        consumer.commit()?;
        samples += read_batch.samples;
    }
    Ok(())
}

/// The samples for each second of CPU, of the intake and of the counter. A round's time includes
/// waiting for the broker and getting memory from the kernel, which vary much. So the two take
/// turns, and each one's best round counts.
fn best_rates(broker: &Broker) -> Result<[f64; 2]> {
    let cpu_time = || Duration::try_from(clock_gettime(ClockId::ProcessCPUTime));
    let mut best = [0.0_f64; 2];
    for round in 0..ROUNDS {
        for (rate, work) in best.iter_mut().zip([take_in, count]) {
            let before = cpu_time()?;
            work(broker, &round.to_string())?;
            *rate = rate.max(SAMPLES as f64 / (cpu_time()? - before).as_secs_f64());
        }
    }
    Ok(best)
}

fn measure() -> Result<Vec<Row>> {
    let broker = |word: &str| -> Result<String> {
        let script =
            concat!(env!("CARGO_MANIFEST_DIR"), "/../integration-tests/services/testkafka");
        let output = Command::new(script).arg(word).env("TESTKAFKA_PORT", "23021").output()?;
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Ok(String::from_utf8(output.stdout)?)
    };
    broker("wipe")?;
    // The test broker answers an idle fetch at once, so a client that fetches ahead spins.
    let options = json!({"queued.min.messages": "1"});
    let started: Broker =
        serde_json::from_value(json!({"brokers": broker("up")?.trim(), "options": options}))?;
    let rates = fill(&started).and_then(|()| best_rates(&started));
    broker("wipe")?;
    let [ours, peer] = rates?;
    Ok(vec![Row {
        work: "Ceilometer samples from Kafka into SQLite, per second of CPU".to_owned(),
        ours: format!("{:.0} thousand, which is {:.2} of the peer's", ours / 1e3, ours / peer),
        peer: Some(format!("{:.0} thousand, only counting messages", peer / 1e3)),
        target: "0.35 of the peer",
        met: ours >= 0.35 * peer,
    }])
}
