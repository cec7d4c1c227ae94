//! Service models on real services: the gateway that ships, several metrics, and a learned capacity.

mod server;

use std::time::Duration;

use jiff::{Timestamp, ToSpan};
use serde_json::{Value, json};

use self::server::{Client, Server};
use crate::support::{Cloud, Home, Prometheus, Stack, Template, checkout, until};

fn home(variables: impl Into<Vec<(&'static str, String)>>, prometheus: &Prometheus) -> Home {
    let mut sources = prometheus.sources();
    let rate = |name: &str| format!("sum(rate({name}{{service=\"$id\"}}[$slot]))");
    let queries = &mut sources["prom"]["queries"];
    queries["rejected"] = json!("sum(rejected{service=\"$id\"})");
    queries["requests"] = json!(rate("requests_total"));
    queries["latency"] =
        json!(format!("{} / {}", rate("request_seconds_total"), rate("requests_total")));
    Home::new(variables).configured(&json!({"sources": sources}))
}

#[test]
fn the_gateway_follows_its_tables_and_names_its_tiers() {
    let cloud = Cloud::shared();
    let (project, prometheus) = (cloud.project(), Prometheus::start(&[]));
    let template = std::fs::read_to_string(checkout("heat/examples/gateway.yaml")).unwrap();
    let parameters = json!({
        "image": "tiny", "flavor": "small", "source": "prom", "mode": "act", "slot": "10s", "boot_time": "10s",
    });
    let stack = Stack::launch(&project, "gateway", &json!(template), &parameters);
    let sizes = || [stack.members("signalling"), stack.members("media")];
    prometheus.expose(&stack.id, &[("calls", 1300.0), ("rejected", 0.0)]);
    let home = home(project.variables(), &prometheus);
    let daemon = home.start();
    daemon.logs("growing signalling 3 → 4, media 4 → 5");
    until("both tiers have grown", || sizes() == [4, 5]);
    home.shows("gateway", r#""source":"given""#);

    assert!(
        home.fails("pause gateway --size video=2", 2).contains("the tiers are signalling, media")
    );
    assert!(
        home.fails("pause gateway --size media=3", 2)
            .contains("the size of media must be from 4 to 12")
    );
    daemon.logs("was done");
    let paused = home.run("pause gateway --size signalling=3");
    assert!(paused.contains("paused, with signalling 3, media 5"), "{paused}");
    until("only that tier has shrunk", || sizes() == [3, 5]);

    let row = |hours: i64| format!("{:.0},2800\n", Timestamp::now() - hours.hours());
    home.write("past.csv", &format!("time,calls\n{}", (1..=50).rev().map(row).collect::<String>()));
    home.run("import gateway past.csv");
    let plan: Value = serde_json::from_str(&home.run("plan gateway --json")).unwrap();
    assert_eq!(plan["tiers"][0], json!({"name": "signalling", "sizes": [4]}), "{plan}");
}

#[test]
#[ignore = "slow"]
fn cpu_and_calls_from_two_sources_each_decide_and_a_freeze_window_holds_both() {
    let cloud = Cloud::shared();
    let (project, prometheus) = (cloud.project(), Prometheus::start(&[]));
    let metrics = json!([{"metric": "calls", "source": "prom", "capacity_per_instance": 100}, {"metric": "cpu"}]);
    // The maximum must stay above what the calls need, or it would be the cause of the shortage.
    let properties = json!({"capacity_per_instance": 0, "metrics": metrics, "max_size": 12});
    let template = || Template::servers(1).with(properties.clone());
    let stack = template().launch(&project, "web");
    stack.load(0.2);
    prometheus.expose(&stack.id, &[("calls", 270.0)]);
    let home = home(project.variables(), &prometheus);
    let daemon = home.start();
    daemon.logs("growing from 1 to 3: for calls");
    stack.settles_at(3..=3);

    prometheus.expose(&stack.id, &[]);
    home.shows("web", "for calls, data is missing");
    stack.load(2.6);
    stack.settles_at(4..);
    assert!(home.run("explain web").contains("Metrics     cpu needs"));

    let (now, size) = (Timestamp::now(), stack.members("group"));
    let window = json!([{"start": now, "end": now + 1.hour(), "tag": "audit", "freeze": true}]);
    home.run("pause web");
    home.decisions("web", 2);
    until("no change is under way", || stack.status() == "UPDATE_COMPLETE");
    let mut frozen = template().with(json!({"calendar": window}));
    frozen.0["parameters"]["size"]["default"] = json!(size);
    stack.replace(&frozen, &json!("tideline"));
    prometheus.expose(&stack.id, &[("calls", 900.0)]);
    home.decisions("web", 3);
    home.run("resume web");
    home.shows("web", "short_while_frozen");
    assert_eq!(stack.members("group"), size);
}

const LATENCY: f64 = 0.07;

/// The highest rate at which one server keeps to the objective, between two steps of a load test.
/// A busy machine can only add latency, so one slow step does not end the test.
fn load_test() -> f64 {
    let mut client = Client::new(vec![Server::start().address]);
    let step = |rate: f64| {
        let (requests, seconds) = client.totals();
        client.offer(rate, Duration::from_secs(20), |_| {});
        (rate, (client.totals().1 - seconds) / (client.totals().0 - requests))
    };
    let steps: Vec<_> = (50..=100).step_by(5).map(f64::from).map(step).collect();
    let last_met = steps.iter().rposition(|&(_, latency)| latency <= LATENCY).unwrap();
    let (met, broken) = (steps[last_met], steps[last_met + 1]);
    met.0 + (broken.0 - met.0) * (LATENCY - met.1) / (broken.1 - met.1)
}

#[test]
#[ignore = "slow"]
fn real_requests_teach_the_capacity_that_a_load_test_finds() {
    let cloud = Cloud::shared();
    let (project, prometheus) = (cloud.project(), Prometheus::start(&[]));
    let properties = json!({
        "mode": "observe", "source": "prom", "metric": "requests", "capacity_per_instance": 0,
        "objective": {"metric": "latency", "at_most": LATENCY}, "slot": "5s",
    });
    let stack = Template::placeholders(2, 0).with(properties).launch(&project, "web");
    let home = home(project.variables(), &prometheus);
    let _daemon = home.start();
    home.shows("web", r#""source":"unknown""#);

    let measured = std::thread::spawn(load_test);
    let mut client = Client::new(vec![Server::start().address, Server::start().address]);
    for each in (0..3).flat_map(|_| (50..=98).step_by(6)) {
        client.offer(2.0 * f64::from(each), Duration::from_secs(10), |(requests, seconds)| {
            prometheus.expose(
                &stack.id,
                &[("requests_total", requests), ("request_seconds_total", seconds)],
            );
        });
    }
    let (measured, capacity) = (measured.join().unwrap(), home.service("web")["capacity"].clone());
    let report: Value = serde_json::from_str(&home.run("capacity web --json")).unwrap();
    println!(
        "a load test finds {measured:.1}; {capacity}; from history {}",
        report["capacity_per_instance"]
    );
    assert_eq!(capacity["source"], "learned");
    for found in [&capacity["learned"]["per_instance"], &report["capacity_per_instance"]] {
        assert!(
            (found.as_f64().unwrap() / measured - 1.0).abs() <= 0.15,
            "{found}, for {measured}"
        );
    }
    assert!(home.run("status").contains("the objective was met"));
}
