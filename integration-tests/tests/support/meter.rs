//! Backdated measures, five minutes apart, in the real Gnocchi.

use jiff::Timestamp;
use serde_json::{Value, json};

use super::{Client, Cloud, Project};

const POLL: i64 = 300;

/// Gnocchi as Ceilometer writes to it, for one project.
pub(crate) struct Meter<'a> {
    gnocchi: Client,
    pub(crate) project: &'a Project,
    pub(crate) now: i64,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(cloud: &Cloud, project: &'a Project) -> Self {
        let meter = Self { gnocchi: cloud.admin(2), project, now: Timestamp::now().as_second() };
        // The first is `ceilometer-low-rate`, and the last `ceilometer-low`.
        let rates = ["mean", "rate:mean"];
        for (name, methods, granularities) in [
            ("stock", &rates[..], &[300][..]),
            ("fine", &rates, &[60]),
            ("daily-too", &rates, &[60, 86_400]),
            ("plain", &rates[..1], &[300]),
        ] {
            let entry = |seconds| json!({"granularity": seconds, "timespan": "30 days"});
            let definition: Value = granularities.iter().map(entry).collect();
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
    pub(crate) fn polls(&self, (from, to): (i64, i64), phase: i64) -> Vec<i64> {
        (self.now - from..self.now - to).filter(|second| second % POLL == phase).collect()
    }

    /// A server of which Gnocchi has had these polls, and no word of a deletion. After each, it
    /// used so many `cores`.
    pub(crate) fn server(
        &self,
        group: &str,
        policy: &str,
        polls: &[i64],
        cores: impl Fn(i64) -> f64,
    ) {
        let time = |second| Timestamp::from_second(second).unwrap();
        let resource = json!({
            "id": format!("{group}-{policy}-{}", polls[0]), "project_id": self.project.id,
            "user_id": self.project.user, "started_at": time(polls[0]), "server_group": group,
            "display_name": "web", "host": "compute", "flavor_id": "gone", "flavor_name": "gone",
            "metrics": {"cpu": {"archive_policy_name": self.policy(policy)}},
        });
        let made = self.gnocchi.call("POST /v1/resource/instance", &resource);
        let path = format!("/v1/metric/{}/measures", made["metrics"]["cpu"].as_str().unwrap());
        let (mut last, mut used) = (polls[0], 0.0);
        let measure = |&at: &i64| {
            used += (at - last) as f64 * cores(std::mem::replace(&mut last, at)) * 1e9;
            json!({"timestamp": time(at), "value": used})
        };
        self.gnocchi.call(&format!("POST {path}"), &polls.iter().map(measure).collect());
        self.gnocchi.get(&format!("{path}?refresh=true"));
    }
}
