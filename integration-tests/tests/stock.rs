//! The real Gnocchi with Ceilometer's stock archive policy. The test cloud polls every few
//! seconds, so these measures are backdated, five minutes apart.

use jiff::Timestamp;
use serde_json::{Value, json};

use crate::support::{Client, Cloud, Home, Project, Template, until};

const POLL: i64 = 300;
const HOUR: i64 = 3600;
/// What each server uses.
const CORES: f64 = 0.5;

/// Gnocchi as Ceilometer writes to it, for one project.
struct Meter<'a> {
    gnocchi: Client,
    project: &'a Project,
    now: i64,
}

impl<'a> Meter<'a> {
    fn new(cloud: &Cloud, project: &'a Project) -> Self {
        let meter = Self { gnocchi: cloud.admin(2), project, now: Timestamp::now().as_second() };
        // The first is `ceilometer-low-rate`, and the last `ceilometer-low`.
        let rates = ["mean", "rate:mean"];
        for (name, methods, seconds) in
            [("stock", &rates[..], 300), ("fine", &rates, 60), ("plain", &rates[..1], 300)]
        {
            let definition = [json!({"granularity": seconds, "timespan": "30 days"})];
            let policy = json!({
                "name": meter.policy(name), "back_window": 0,
                "aggregation_methods": methods, "definition": definition,
            });
            meter.gnocchi.call("POST /v1/archive_policy", &policy);
        }
        meter
    }

    fn policy(&self, name: &str) -> String {
        format!("{name}-{}", self.project.name)
    }

    /// The polls between two times before now, each at `phase` in its bucket.
    fn polls(&self, (from, to): (i64, i64), phase: i64) -> Vec<i64> {
        (self.now - from..self.now - to).filter(|second| second % POLL == phase).collect()
    }

    /// A server of which Gnocchi has had these polls, and no word of a deletion.
    fn server(&self, group: &str, policy: &str, polls: &[i64]) {
        let time = |second| Timestamp::from_second(second).unwrap();
        let resource = json!({
            "id": format!("{group}-{policy}-{}", polls[0]), "project_id": self.project.id,
            "user_id": self.project.user, "started_at": time(polls[0]), "server_group": group,
            "display_name": "web", "host": "compute", "flavor_id": "gone", "flavor_name": "gone",
            "metrics": {"cpu": {"archive_policy_name": self.policy(policy)}},
        });
        let made = self.gnocchi.call("POST /v1/resource/instance", &resource);
        let path = format!("/v1/metric/{}/measures", made["metrics"]["cpu"].as_str().unwrap());
        let measure = |&at: &i64| json!({"timestamp": time(at), "value": (at - polls[0]) as f64 * CORES * 1e9});
        self.gnocchi.call(&format!("POST {path}"), &polls.iter().map(measure).collect());
        self.gnocchi.get(&format!("{path}?refresh=true"));
    }

    /// A stack of `size` members that observes its group, which is called by the stack's id.
    fn group(&self, name: &str, size: u32) -> String {
        let properties = json!({"mode": "observe", "slot": "5m", "boot_time": "5m"});
        Template::placeholders(size, 0).with(properties).launch(self.project, name).id
    }
}

#[test]
fn late_uneven_and_partial_measures_read_as_what_they_are() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let (meter, all) = (Meter::new(&cloud, &project), (30 * HOUR, 0));
    for (name, policy) in [("even", "stock"), ("mixed", "fine"), ("rateless", "plain")] {
        let group = meter.group(name, 3);
        meter.server(&group, "stock", &meter.polls(all, 10));
        meter.server(&group, "stock", &meter.polls(all, 290));
        meter.server(&group, policy, &meter.polls(all, 150));
        meter.server(&group, "stock", &meter.polls((30 * HOUR, 20 * HOUR), 70));
    }
    let restarted = meter.group("restarted", 3);
    for phase in [250, 260, 270] {
        let polls =
            [meter.polls((30 * HOUR, 2 * HOUR), phase), meter.polls((2 * HOUR, 0), phase - 230)];
        meter.server(&restarted, "stock", &polls.concat());
    }
    let silent = meter.group("silent", 5);
    for (phase, until) in [(10, 0), (20, 0), (30, 0), (40, 3 * HOUR), (50, 3 * HOUR)] {
        meter.server(&silent, "stock", &meter.polls((30 * HOUR, until), phase));
    }

    let home = Home::new(project.variables());
    let daemon = home.start();
    let demand = |name: &str, last: &str| {
        let path = format!("/v1/services/{name}/timeline?last={last}");
        daemon.api("").get(&path)["demand"].as_array().unwrap().clone()
    };
    for name in ["even", "mixed", "rateless", "restarted"] {
        home.shows(name, r#""reading":{"#);
        until("the past is read", || demand(name, "2d").len() > 300);
        let exact = |point: &Value| point["reading"]["exact"].as_f64();
        let cores: Vec<_> = demand(name, "12h").iter().filter_map(exact).collect();
        let is_true = |cores: &f64| (cores / (3.0 * CORES) - 1.0).abs() < 0.02;
        assert!(cores.len() > 130 && cores.iter().all(is_true), "{name}: {cores:?}");
        let service = home.service(name);
        assert_eq!(service["problems"], json!([]), "{service}");
        assert!(matches!(service["lag_seconds"].as_i64(), Some(300 | 600)), "{service}");
    }

    home.shows("silent", "3 of 5 servers report");
    let decision = &home.service("silent")["decision"];
    assert!(decision["size"] == 5 && decision["reading"]["exact"].is_null(), "{decision}");
}

#[test]
fn check_takes_a_young_group_for_a_wait() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let stock = json!({"slot": "5m", "boot_time": "5m"});
    let _stack = Template::servers(1).with(stock).launch(&project, "web");
    let report = Home::new(project.variables()).run("check");
    assert!(report.contains("too new to have been measured: wait up to"), "{report}");
}
