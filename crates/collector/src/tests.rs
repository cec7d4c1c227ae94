//! What Gnocchi, Aetos and Kafka must agree on, for one server with two vCPUs.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_cloud::{Project, RateLimiter, Reply, Request, Transport};
use tideline_core::Reading;
use tideline_core::time::{Grid, Slot};

use crate::kafka::{self, Dialect, SampleBatch, SampleStore};
use crate::{Error, Kind, Metric, Servers, Source, aetos, gnocchi};

const NOW: i64 = 6000;

fn at(second: i64) -> Timestamp {
    Timestamp::from_second(second).unwrap()
}

/// The server's flavor has been deleted, and it uses both its cores.
struct Cloud {
    /// Whether the server's own record has its vCPUs.
    tells_vcpus: bool,
    /// What Aetos answers.
    series: Value,
}

/// One host's series, scraped every 30 s within `seconds`. The host polls every 300 s from their start.
fn exported(host: &str, seconds: Range<i64>, value: impl Fn(i64) -> f64) -> Value {
    let scrape = |at: i64| json!([at, value(at - (at - seconds.start) % 300).to_string()]);
    let values: Value = seconds.clone().step_by(30).map(scrape).collect();
    json!({"metric": {"resource": "a", "instance": host}, "values": values})
}

#[async_trait]
impl Transport for Cloud {
    async fn send(&self, request: &Request) -> Result<Reply, tideline_cloud::Error> {
        let server = |flavor| {
            let metadata = json!({"metering.server_group": "web"});
            json!({"id": "a", "status": "ACTIVE", "created": at(0), "metadata": metadata, "flavor": flavor})
        };
        let answer = match request.path.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["query"] => json!({"data": {"result": self.series}}),
            ["aggregates"] => {
                let means = (0..NOW).step_by(300).map(|s| json!([at(s), 300, 2e9 * s as f64]));
                let resource = json!({"id": "a", "server_group": "web", "flavor_id": "gone", "started_at": at(0)});
                json!({"measures": {"a": {"cpu": {"mean": means.collect::<Value>()}}}, "references": [resource]})
            }
            ["servers", "detail"] => json!({"servers": [server(json!({"id": "gone"}))]}),
            ["servers", "a"] if self.tells_vcpus => {
                json!({"server": server(json!({"vcpus": 2, "ram": 512}))})
            }
            _ => return Ok(Reply::new(404, &json!({}))),
        };
        Ok(Reply::new(200, &answer))
    }

    async fn renew(&self) -> Result<(), tideline_cloud::Error> {
        Ok(())
    }
}

#[async_trait]
impl SampleStore for SampleBatch {
    async fn bundles(&self, _: &str, _: Range<i64>) -> Result<Vec<Vec<u8>>, Error> {
        Ok(self.bundles().map(|bundle| bundle.2).collect())
    }

    async fn complete_until(&self) -> Result<Option<Timestamp>, Error> {
        Ok(Some(at(NOW)))
    }
}

/// Aetos, Gnocchi and Kafka.
fn sources(cloud: Cloud, name: &str) -> [Box<dyn Source>; 3] {
    let project = Project::new("ours", Arc::new(cloud), Arc::new(RateLimiter::new(f64::INFINITY)));
    let (grid, boot_time) = (Grid::new(Duration::from_mins(5)).unwrap(), Duration::ZERO);
    let metric = Metric {
        name: name.to_owned(),
        kind: Kind::of(name),
        ceiling_per_instance: None,
        boot_time,
    };
    let servers = || Servers::new(project.clone(), Some("web"), None);
    let (stream, mut batch) = (kafka::stream("ours", "web", name), SampleBatch::default());
    for second in (0..NOW).step_by(300) {
        let sample = json!({
            "counter_name": name, "counter_volume": 2e9 * second as f64, "project_id": "ours",
            "resource_id": "a", "timestamp": at(second),
            "resource_metadata": {"user_metadata": {"server_group": "web"}},
        });
        let message = json!({"oslo.message": json!({"payload": [sample]}).to_string()}).to_string();
        batch
            .add(Dialect::Ceilometer, message.as_bytes(), &[stream.clone()].into(), at(NOW))
            .unwrap();
    }
    [
        Box::new(aetos::ServerGroup::new(
            aetos::Aetos::new(project.clone()),
            servers(),
            metric.clone(),
            grid,
        )),
        Box::new(gnocchi::ServerGroup::new(
            gnocchi::Gnocchi::new(project.clone()),
            "web",
            metric.clone(),
            grid,
        )),
        Box::new(
            kafka::Stream::new(Arc::new(batch), stream, Dialect::Ceilometer, metric, grid)
                .of(servers()),
        ),
    ]
}

#[tokio::test]
async fn without_a_flavor_the_ceiling_comes_from_the_servers_record_or_is_said_to_be_lacking() {
    for (tells_vcpus, reading) in [(true, Reading::Saturated(2.0)), (false, Reading::Exact(2.0))] {
        let series = json!([exported("host", 0..NOW, |second| 2e9 * second as f64)]);
        for source in sources(Cloud { tells_vcpus, series }, "cpu") {
            let tally = source.tally(Slot(15)..Slot(16), at(NOW), None).await.unwrap()[0];
            assert_eq!((tally.reading, tally.lacks_ceiling), (Some(reading), !tells_vcpus));
        }
    }
}

#[tokio::test]
async fn a_host_that_still_exports_a_migrated_server_does_not_change_its_readings() {
    for (name, unit) in [("cpu", 1e9), ("network.incoming.bytes", 1.0), ("memory.usage", 1.0)] {
        // The level is 1 on the old host, which last polls at 1800, and 0.5 on the new one.
        let value = |level: f64, seconds: i64| match Kind::of(name) {
            Kind::Counter => level * unit * seconds as f64,
            Kind::Gauge => level,
        };
        for (frozen_until, moved) in [(2100, 2110), (2400, 2110), (NOW, 2110), (NOW, 2100)] {
            let series = json!([
                exported("first", 0..frozen_until, |second| value(1.0, second.min(1800))),
                exported("second", moved..NOW, |second| value(0.5, second - 2000)),
            ]);
            let [aetos, ..] = sources(Cloud { tells_vcpus: true, series }, name);
            let tallies = aetos.tally(Slot(2)..Slot(18), at(NOW), None).await.unwrap();
            for (slot, tally) in (2..).zip(tallies) {
                let level = tally.reading.map(|reading| (reading.value() * 1e6).round() / 1e6);
                let is_right = match slot {
                    ..6 => level == Some(1.0),
                    6..8 => level.is_none_or(|level| (0.5..=1.0).contains(&level)),
                    _ => level == Some(0.5),
                };
                assert!(
                    is_right && !tally.lacks_ceiling,
                    "{name} {frozen_until} {slot}: {tally:?}"
                );
            }
        }
    }
}
