//! Demand from a real Prometheus, and Tideline's own metrics in it.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{
    Client, Cloud, Daemon, Home, Process, Prometheus, Template, free_port, script, simulated,
    succeed, until,
};

fn calls(more: Value) -> Template {
    let properties =
        json!({"source": "prom", "metric": "calls", "capacity_per_instance": 100, "slot": "5s"});
    Template::placeholders(1, 0).with(properties).with(more)
}

/// The decisions to grow.
fn growth(daemon: &Daemon<'_>) -> Vec<Value> {
    let decisions =
        daemon.timeline("web", "journal").into_iter().map(|e| e["decision"]["decision"].clone());
    decisions.filter(|decision| decision["size"].as_u64() > decision["from"].as_u64()).collect()
}

#[test]
fn a_stack_is_filled_in_and_scaled_and_tidelines_own_metrics_are_sound() {
    let (cloud, metrics) = (Cloud::shared(), free_port());
    let (project, prometheus) = (cloud.project(), Prometheus::start(&[metrics]));
    let stack = calls(json!({})).launch(&project, "web");
    calls(json!({"metric": "everything"})).launch(&project, "prying");
    prometheus.expose(&stack.id, &[("calls", 40.0)]);
    until("there is history", || prometheus.count("calls offset 15s") == 1);

    let config =
        json!({"sources": prometheus.sources(), "metrics_listen": format!("127.0.0.1:{metrics}")});
    let (started, home) =
        (json!(jiff::Timestamp::now()), Home::new(project.variables()).configured(&config));
    let report = home.fails("check", 1);
    assert!(
        report.contains("web: calls: reads 40")
            && report.contains("no query \"everything\" for this project"),
        "{report}"
    );
    let daemon = home.start();
    home.shows("web", r#""exact":40.0"#);
    assert!(daemon.timeline("web", "demand")[1]["at"].as_str() < started.as_str());
    prometheus.expose(&stack.id, &[("calls", 280.0)]);
    stack.settles_at(3..);

    until("Prometheus scrapes Tideline", || prometheus.count("tideline_operations_total") == 1);
    home.write("metrics", Client::local(metrics, "").get("/metrics").as_str().unwrap());
    let file = std::fs::File::open(home.folder.path().join("metrics")).unwrap();
    succeed(Command::new("promtool").args(["check", "metrics"]).stdin(file));
}

#[test]
fn an_adjusted_kriging_forecast_leads_to_an_action() {
    let cloud = Cloud::shared();
    let (project, prometheus) = (cloud.project(), Prometheus::start(&[]));
    let stack = calls(json!({"policy": "kriging"})).launch(&project, "web");
    let home = Home::new(project.variables()).configured(&json!({"sources": prometheus.sources()}));
    let (daemon, started) = (home.start(), std::time::Instant::now());
    until("a steady climb is met", || {
        prometheus.expose(&stack.id, &[("calls", 10.0 + started.elapsed().as_secs_f64())]);
        daemon.log().contains("was done")
    });
    let first = &growth(&daemon)[0];
    assert_eq!(first["reason"], json!({"forecaster": "kriging"}));
    assert!(first["reading"]["exact"].as_f64() < Some(100.0), "it was not early: {first}");
    assert!(stack.members("group") >= 2);
}

#[test]
fn an_anomaly_notification_leads_to_an_action() {
    let cloud = Cloud::shared();
    let (project, prometheus) = (cloud.project(), Prometheus::start(&[]));
    let stack =
        calls(json!({"watch": [{"metric": "cores", "role": "resource"}]})).launch(&project, "web");
    prometheus.expose(&stack.id, &[("calls", 40.0), ("cores", 0.4)]);
    let home = Home::new(project.variables()).configured(&json!({"sources": prometheus.sources()}));
    let daemon = home.start();
    home.decisions("web", 36);

    prometheus.expose(&stack.id, &[("calls", 400.0), ("cores", 4.0)]);
    home.shows("web", r#""kind":"both_up""#);
    assert!(home.run("status").contains("Anomaly     since"));
    stack.settles_at(4..);
    let reasons = json!(growth(&daemon)).to_string();
    assert!(reasons.contains("both_up"), "{reasons}");
}

#[test]
fn a_guarded_server_gets_its_certificate_header_and_newest_token_and_tenants_see_none_of_it() {
    let (cloud, prometheus, port) = (simulated(&["web"]), Prometheus::start(&[]), free_port());
    let properties = json!({"source": "prom", "metric": "calls", "slot": "5s", "max_size": 9, "capacity_per_instance": 9});
    cloud.cloud().stacks.get_mut("web").unwrap().properties = properties;
    let mut sources = prometheus.sources();
    sources["prom"]["prometheus"] = json!({
        "url": format!("https://127.0.0.1:{port}"), "ca_file": "tls.crt", "certificate_file": "tls.crt",
        "key_file": "tls.key", "bearer_token_file": "token", "headers": {"X-Scope-OrgID": "telecom"},
    });
    let home = Home::new(cloud.variables("ours")).configured(&json!({"sources": sources}));
    home.certify();
    home.write("token", "old\n");
    let daemon = home.start();
    let shows_only = |words: &str| {
        home.shows("web", words);
        let shown = daemon.api("").get("/v1/services/web").to_string();
        assert!(!shown.contains("127.0.0.1") && !shown.contains("sum("), "{shown}");
    };
    shows_only("cannot be reached");
    daemon.logs(&format!("https://127.0.0.1:{port}"));

    script("scripts/install-packages", &["haproxy"]);
    let pem = ["tls.crt", "tls.key"]
        .map(|name| std::fs::read_to_string(home.folder.path().join(name)).unwrap());
    home.write("both.pem", &pem.concat());
    let behind = prometheus.client.root.trim_start_matches("http://");
    home.write("guard.cfg", &[
        "listen guard\nmode http",
        &format!("bind 127.0.0.1:{port} ssl crt both.pem ca-file tls.crt verify required"),
        "http-request deny unless { req.hdr(x-scope-orgid) telecom } { req.hdr(authorization) -m end new }",
        &format!("server prometheus {behind}\n"),
    ].join("\n"));
    let _guard = Process::start(
        Command::new("/usr/sbin/haproxy")
            .args(["-q", "-f", "guard.cfg"])
            .current_dir(home.folder.path()),
    );
    shows_only("403");
    home.write("token", "new\n");
    shows_only("no recent value");
    prometheus.expose("web", &[("calls", 40.0)]);
    shows_only(r#""exact":40.0"#);
}
