//! The chart's alerts and dashboard, with the real `promtool` and Prometheus. No Grafana runs.

use std::process::Command;

use serde_json::{Value, json};

use super::helm::render;
use crate::support::{
    Home, Prometheus, Receiver, checkout, free_port, script, simulated, succeed, until,
};

fn rendered(home: &Home, kind: &str, part: &str) -> Value {
    let values = json!({"openstack": {"existingSecret": "s"}, "alerts": {"enabled": true}, "dashboard": {"enabled": true}});
    let mut all = render(home, &values).into_iter().filter(|manifest| manifest["kind"] == kind);
    all.find_map(|manifest| manifest.pointer(part).cloned()).unwrap()
}

#[test]
fn each_alert_fires_for_its_fault_and_not_before() {
    script("scripts/install-packages", &["prometheus"]);
    let home = Home::new([]);
    home.write("rules.yaml", &rendered(&home, "PrometheusRule", "/spec").to_string());
    std::fs::copy(
        checkout("integration-tests/tests/package/alerts.yaml"),
        home.folder.path().join("test.yaml"),
    )
    .unwrap();
    succeed(
        Command::new("promtool")
            .args(["test", "rules", "test.yaml"])
            .current_dir(home.folder.path()),
    );
}

#[test]
fn each_panel_has_data_from_a_real_daemon_and_each_alert_names_its_metrics() {
    let (cloud, port) = (simulated(&["web"]), free_port());
    // An unknown webhook gives a condition, and a dead one gives unsent events.
    cloud.cloud().stacks.get_mut("web").unwrap().properties["webhooks"] =
        json!(["live", "dead", "unknown"]);
    let (live, dead) = (Receiver::start(&[]), format!("http://127.0.0.1:{}", free_port()));
    let home = Home::new(cloud.variables("ours")).configured(&json!({
        "metrics_listen": format!("127.0.0.1:{port}"),
        "webhooks": {"live": {"url": live.url}, "dead": {"url": dead}},
    }));
    let (_daemon, prometheus) = (home.start(), Prometheus::start(&[port]));
    let has_data = |query: &str| {
        let escaped: String = query.bytes().map(|byte| format!("%{byte:02x}")).collect();
        until(query, || prometheus.count(&escaped) > 0);
    };
    let dashboard: Value =
        serde_json::from_str(rendered(&home, "ConfigMap", "/data/tideline.json").as_str().unwrap())
            .unwrap();
    let targets = dashboard["panels"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|panel| panel["targets"].as_array().unwrap());
    let queries: Vec<_> = targets.map(|target| target["expr"].as_str().unwrap()).collect();
    assert_eq!(queries.len(), 12);
    for query in queries {
        has_data(
            &query.replace("$job", "test").replace("$name", ".*").replace("$__rate_interval", "1m"),
        );
    }
    let rules = rendered(&home, "PrometheusRule", "/spec").to_string();
    let words = rules.split(|c: char| !c.is_ascii_alphabetic() && c != '_');
    let metrics: Vec<_> = words.filter(|word| word.starts_with("tideline_")).collect();
    assert_eq!(metrics.len(), 7);
    metrics.into_iter().for_each(has_data);
}
