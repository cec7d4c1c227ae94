//! Against canned answers. The integration tests ask a real Gnocchi.

use std::sync::Mutex;
use std::time::Duration;

use serde_json::{Value, json};
use tideline_cloud::{Project, RateLimiter, Reply, Request, Transport};

use super::*;
use crate::Kind;

struct Canned<F>(F, Mutex<Vec<Value>>);

#[async_trait]
impl<F: Fn(&Request) -> Reply + Send + Sync> Transport for Canned<F> {
    async fn send(&self, request: &Request) -> Result<Reply, tideline_cloud::Error> {
        self.1.lock().unwrap().extend(request.body.clone());
        tokio::task::yield_now().await;
        Ok(self.0(request))
    }

    async fn renew(&self) -> Result<(), tideline_cloud::Error> {
        Ok(())
    }
}

fn gnocchi<F: Fn(&Request) -> Reply + Send + Sync + 'static>(
    answer: F,
) -> (Arc<Gnocchi>, Arc<Canned<F>>) {
    let canned = Arc::new(Canned(answer, Mutex::default()));
    (
        Gnocchi::new(Project::new(
            "ours",
            canned.clone(),
            Arc::new(RateLimiter::new(f64::INFINITY)),
        )),
        canned,
    )
}

fn cpu(gnocchi: &Arc<Gnocchi>, key: &str, slot: u64) -> ServerGroup {
    let boot_time = Duration::ZERO;
    let metric = Metric {
        name: "cpu".into(),
        kind: Kind::Counter,
        ceiling_per_instance: Some(8.0),
        boot_time,
    };
    ServerGroup::new(gnocchi.clone(), key, metric, Grid::new(Duration::from_secs(slot)).unwrap())
}

fn resource(id: &str) -> Value {
    json!({"id": id, "server_group": id, "started_at": "1960-01-01T00:00:00+00:00"})
}

/// One server for each group asked about, using two cores, in buckets of (start, length).
fn aggregates(request: &Request, buckets: &[(i64, i64)]) -> Reply {
    let groups = request.body.as_ref().unwrap()["search"]["and"][0]["in"]["server_group"]
        .as_array()
        .unwrap();
    let groups: Vec<_> = groups.iter().map(|group| group.as_str().unwrap()).collect();
    if groups.contains(&"odd") {
        return Reply::new(
            404,
            &json!({"description": "Aggregation method 'mean' does not exist"}),
        );
    }
    let measure = |&(start, length): &(i64, i64)| {
        json!([
            jiff::Timestamp::from_second(start).unwrap(),
            length,
            2e9 * (start + length / 2) as f64
        ])
    };
    let series = json!({"cpu": {"mean": buckets.iter().map(measure).collect::<Vec<_>>()}});
    let measures: Value = groups.iter().map(|&id| (id, series.clone())).collect();
    let references: Value = groups.iter().map(|id| resource(id)).collect();
    Reply::new(200, &json!({"measures": measures, "references": references}))
}

#[tokio::test]
async fn coarse_buckets_serve_where_fine_ones_have_expired() {
    let buckets =
        [(0, 3600), (0, 300), (300, 300), (600, 300), (780, 60), (840, 60), (900, 60), (960, 60)];
    let (gnocchi, asked) = gnocchi(move |request| aggregates(request, &buckets));
    let readings = cpu(&gnocchi, "web", 300).read(Slot(1)..Slot(4)).await.unwrap();
    assert_eq!(readings, [Some(Reading::Exact(2.0)); 3]);
    assert_eq!(
        asked.1.lock().unwrap()[0]["search"]["and"][1],
        json!({"=": {"project_id": "ours"}})
    );
}

#[tokio::test]
async fn a_longer_slot_is_advised_only_if_the_archive_policy_has_no_finer_granularity() {
    // With a granularity of one minute, the same buckets mean a gap.
    for (finest, advice) in [("0:05:00", "set slot to 5m or more"), ("0:01:00", "Ceilometer polls")]
    {
        let definition = json!([{"granularity": "1 day, 0:00:00"}, {"granularity": finest}]);
        let (gnocchi, _) = gnocchi(move |request| match request.path[0].as_str() {
            "search" => Reply::new(200, &json!([resource("web")])),
            "resource" => Reply::new(200, &json!({"archive_policy": {"definition": definition}})),
            _ => aggregates(request, &[(0, 300), (300, 300)]),
        });
        let source = cpu(&gnocchi, "web", 60);
        assert_eq!(source.read(Slot(9)..Slot(10)).await.unwrap(), [None]);
        let why = source.why_empty(Slot(9)..Slot(10)).await;
        assert!(why.contains(advice), "{why}");
    }
}

#[tokio::test]
async fn new_servers_are_not_taken_for_a_coarse_archive() {
    let (gnocchi, _) = gnocchi(|request| {
        let new =
            json!([{"id": "web", "server_group": "web", "started_at": "1970-01-01T00:09:50Z"}]);
        let measures = json!({"web": {"cpu": {"mean": [["1970-01-01T00:05:00Z", 300, 1]]}}});
        let aggregates = json!({"measures": measures, "references": new});
        Reply::new(200, if request.path[0] == "search" { &new } else { &aggregates })
    });
    let why = cpu(&gnocchi, "web", 60).why_empty(Slot(9)..Slot(10)).await;
    assert!(why.contains("have only just started"), "{why}");
}

#[tokio::test]
async fn groups_share_requests_and_an_odd_one_fails_alone() {
    let (gnocchi, asked) = gnocchi(|request| aggregates(request, &[(0, 60), (60, 60)]));
    let read_all = async |keys: Vec<String>| {
        let mut tasks = tokio::task::JoinSet::new();
        for source in keys.iter().map(|key| cpu(&gnocchi, key, 60)) {
            tasks.spawn(async move { source.read(Slot(1)..Slot(2)).await });
        }
        let answers = tasks.join_all().await.into_iter().flatten();
        answers.filter(|readings| readings == &[Some(Reading::Exact(2.0))]).count()
    };
    assert_eq!(read_all((0..102).map(|n| n.to_string()).collect()).await, 102);
    assert_eq!(asked.1.lock().unwrap().len(), 4);
    assert_eq!(read_all(["a", "b", "c", "odd", "d"].map(String::from).into()).await, 4);
}

#[tokio::test]
async fn an_unknown_metric_is_named_whichever_status_gnocchi_gives_it() {
    for status in [400, 404] {
        let (gnocchi, _) = gnocchi(move |request| match request.path[0].as_str() {
            "search" => Reply::new(200, &json!([resource("web")])),
            _ => Reply::new(status, &json!({"description": {"cause": "Metrics not found"}})),
        });
        let source = cpu(&gnocchi, "web", 60);
        assert_eq!(source.read(Slot(9)..Slot(10)).await.unwrap(), [None]);
        let why = source.why_empty(Slot(9)..Slot(10)).await;
        assert!(why.contains("has the metric \"cpu\""), "{why}");
    }
}

/// The readings of two servers that are polled 100 s into each bucket, and use a core each. The
/// second is stopped at 1250, is started at 4550, and uses 4 cores for the 200 s of its boot.
async fn stopped_and_started(has_log: bool) -> Vec<Tally> {
    let time = |second: i64| jiff::Timestamp::from_second(second).unwrap();
    let series = move |used: fn(i64) -> Option<i64>| {
        let bucket = |start| Some(json!([time(start), 300, used(start + 100)? * 1_000_000_000]));
        json!({"cpu": {"mean": (-3000..7200).step_by(300).filter_map(bucket).collect::<Value>()}})
    };
    let (gnocchi, _) = gnocchi(move |request| {
        let server = |id, updated| json!({"id": id, "status": "ACTIVE", "created": time(-9000), "updated": time(updated)});
        let action =
            |name, at| json!({"action": name, "start_time": time(at), "updated_at": time(at + 5)});
        let pooled = |at| match at {
            ..1250 => Some(9000 + at),
            1250..4550 => None,
            _ => Some(at - 4550 + 3 * (at - 4550).min(200)),
        };
        let resources = ["a", "b"]
            .map(|id| json!({"id": id, "server_group": "web", "started_at": time(-9000)}));
        let answer = match request.path.last().unwrap().as_str() {
            "detail" => json!({"servers": [server("a", -9000), server("b", 4555)]}),
            "os-instance-actions" if !has_log => return Reply::new(403, &json!({})),
            "os-instance-actions" => {
                json!({"instanceActions": [action("start", 4550), action("stop", 1250)]})
            }
            _ => {
                json!({"measures": {"a": series(|at| Some(9000 + at)), "b": series(pooled)}, "references": resources})
            }
        };
        Reply::new(200, &answer)
    });
    let mut source = cpu(&gnocchi, "web", 300);
    source.group.metric.boot_time = Duration::from_mins(5);
    source.tally(Slot(0)..Slot(22), time(7300), None).await.unwrap()
}

#[tokio::test]
async fn a_server_that_is_stopped_and_started_is_never_missed_and_its_boot_is_not_demand() {
    for has_log in [true, false] {
        let tallies = stopped_and_started(has_log).await;
        assert!(tallies.iter().all(|tally| tally.reporting == tally.running), "{tallies:?}");
        let exact = |tally: &Tally| match tally.reading {
            Some(Reading::Exact(cores)) => format!("{cores}"),
            Some(Reading::Partial(..=2.0)) => "-".to_owned(),
            other => format!("{other:?}"),
        };
        assert_eq!(
            tallies.iter().map(exact).collect::<String>(),
            "222--1111111111-222222",
            "{has_log}"
        );
    }
}

#[tokio::test]
async fn a_cloud_without_gnocchi_is_told_of_the_other_sources() {
    struct Absent;

    #[async_trait]
    impl Transport for Absent {
        async fn send(&self, request: &Request) -> Result<Reply, tideline_cloud::Error> {
            let cause = tideline_cloud::Cause::NotOffered("metric");
            Err(tideline_cloud::Error { api: request.api, cause })
        }

        async fn renew(&self) -> Result<(), tideline_cloud::Error> {
            Ok(())
        }
    }

    let project = Project::new("ours", Arc::new(Absent), Arc::new(RateLimiter::new(f64::INFINITY)));
    let error = cpu(&Gnocchi::new(project), "web", 60).read(Slot(9)..Slot(10)).await.unwrap_err();
    let text = error.to_string();
    assert!(text.starts_with("Gnocchi is not in the catalog") && text.contains("the key libvirt"));
}
