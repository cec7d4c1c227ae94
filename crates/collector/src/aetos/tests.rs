//! Stock timing, which the real Aetos of the integration tests would take hours to give.

use std::time::Duration;

use serde_json::{Value, json};
use tideline_cloud::{RateLimiter, Reply, Transport};
use tideline_core::Reading;

use super::*;
use crate::{Kind, Source, Tally};

const NOW: i64 = 3640;

/// Each server's id, birth, cores in use once booted, and the last second that its agent lived.
struct Cloud(Vec<(&'static str, i64, f64, i64)>);

#[async_trait]
impl Transport for Cloud {
    async fn send(&self, request: &Request) -> Result<Reply, tideline_cloud::Error> {
        // An agent polls every 300 s from the server's birth, and is scraped every 30 s.
        let series = |&(id, born, cores, last): &(&str, i64, f64, i64)| {
            let used =
                |second: i64| ((second - born) / 300 * 300 - 300).max(0) as f64 * cores * 1e9;
            let scrapes = (born..last)
                .step_by(30)
                .map(|at| json!([at, (used(at) + 3e11 * f64::from(at >= born + 300)).to_string()]));
            json!({"metric": {"resource": id, "flavor_id": "one"}, "values": scrapes.collect::<Value>()})
        };
        let server = |&(id, born, ..): &(&str, i64, f64, i64)| {
            let (created, metadata) =
                (Timestamp::from_second(born).unwrap(), json!({"metering.server_group": "web"}));
            json!({"id": id, "status": "ACTIVE", "created": created, "metadata": metadata})
        };
        Ok(Reply::new(
            200,
            &match &*request.path[0] {
                "query" if request.query.iter().any(|(_, text)| text.contains("resource=")) => {
                    json!({"data": {"result": []}})
                }
                "query" => {
                    json!({"data": {"result": self.0.iter().map(series).collect::<Value>()}})
                }
                "flavors" => json!({"flavor": {"vcpus": 1}}),
                _ => json!({"servers": self.0.iter().map(server).collect::<Value>()}),
            },
        ))
    }

    async fn renew(&self) -> Result<(), tideline_cloud::Error> {
        Ok(())
    }
}

/// The slot from 3000 to 3300.
async fn tally(servers: &[(&'static str, i64, f64, i64)]) -> Tally {
    let project =
        Project::new("ours", Arc::new(Cloud(servers.to_vec())), Arc::new(RateLimiter::new(1e6)));
    let boot_time = Duration::from_mins(5);
    let metric = Metric {
        name: "cpu".to_owned(),
        kind: Kind::Counter,
        ceiling_per_instance: None,
        boot_time,
    };
    let (servers, grid) =
        (Servers::new(project.clone(), Some("web"), None), Grid::new(boot_time).unwrap());
    let group = ServerGroup::new(Aetos::new(project), servers, metric, grid);
    group.tally(Slot(10)..Slot(11), Timestamp::from_second(NOW).unwrap(), None).await.unwrap()[0]
}

#[tokio::test]
async fn boots_silent_servers_and_ceilings_are_told_from_demand() {
    let steady = ("a", 0, 0.5, NOW);
    assert_eq!(tally(&[steady, ("b", 170, 0.25, NOW)]).await.reading, Some(Reading::Exact(0.75)));
    assert_eq!(tally(&[steady, ("b", 2900, 0.25, NOW)]).await.reading, Some(Reading::Partial(0.5)));
    let Tally { reading, reporting, running, .. } = tally(&[steady, ("b", 170, 0.25, 2000)]).await;
    assert_eq!((reading, reporting, running), (Some(Reading::Partial(0.5)), 1, 2));
    assert_eq!(
        tally(&[("a", 0, 1.0, NOW), ("b", 170, 1.0, NOW)]).await.reading,
        Some(Reading::Saturated(2.0))
    );
}
