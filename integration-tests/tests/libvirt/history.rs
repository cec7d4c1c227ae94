//! A simulated cloud that has no Gnocchi, and days of scrapes.

use jiff::{Timestamp, ToSpan};
use serde_json::{Value, json};
use tideline_cloud::Api;
use tideline_simulator::{Cloud, Served, Stack};

use super::Exporter::{Debian, Inovex, Tinkoff};
use super::{HOUR, config, scrapes, steady};
use crate::support::{Home, Prometheus, until};

const AGE: i64 = 72 * HOUR;

/// The stack `web`, whose servers are `web-4` to `web-6`.
fn cloud() -> Served {
    let properties = json!({"mode": "act", "max_size": 3, "capacity_per_instance": 0.7});
    let stack = Stack::new("ours", properties, (3, Timestamp::now() - 73.hours()), |_| 0.0);
    let cloud = Cloud { stacks: [("web".to_owned(), stack)].into(), ..Cloud::default() };
    Served::start_without(cloud, Some(Api::Gnocchi)).unwrap()
}

#[test]
fn three_exporters_and_a_migration_give_the_history_of_the_groups_own_servers() {
    let (all, moved) = (-AGE..HOUR / 6, -3 * HOUR);
    // The new host shows the server for ten minutes before it runs there.
    let arriving = |age: f64| [1.0 + 0.01 * age.min(600.0) + 0.25 * (age - 600.0).max(0.0), 0.0];
    let samples = [
        scrapes((Debian, "a", 1, "web-4"), all.clone(), steady(0.5, 0.0)),
        scrapes((Inovex, "b", 2, "web-5"), -AGE..moved, steady(0.25, 0.02)),
        scrapes((Inovex, "c", 2, "web-5"), moved - 600..all.end, arriving),
        scrapes((Tinkoff, "d", 3, "web-6"), all.clone(), steady(0.125, 0.02)),
        // Another cell uses the same names, and one id begins as ours does.
        scrapes((Inovex, "e", 2, "theirs"), all.clone(), steady(0.9, 0.0)),
        scrapes((Debian, "a", 4, "web-44"), all, steady(0.9, 0.0)),
    ];
    let (cloud, prometheus) = (cloud(), Prometheus::with_history(&[], &samples.concat()));
    cloud.cloud().stacks.get_mut("web").unwrap().properties["mode"] = json!("observe");
    let home = Home::new(cloud.variables("ours")).configured(&config(&prometheus));
    let report = home.run("check");
    assert!(report.contains("web: cpu: reads 0.87") || report.contains("reads 0.88"), "{report}");

    let survey: Value = serde_json::from_str(&home.run("survey --json")).unwrap();
    let replay = &survey["groups"][0]["replay"];
    let hours = |whose: &str| replay[whose]["instance_hours"].as_f64().expect(whose);
    assert!((hours("tideline") / hours("actual") - 2.0 / 3.0).abs() < 0.02, "{survey}");

    let (daemon, mut slots) = (home.start(), Vec::new());
    home.reads_about("web", 0.875);
    until("the past is read", || {
        let timeline = daemon.api("").get("/v1/services/web/timeline?last=71h");
        slots.clone_from(timeline["demand"].as_array().unwrap());
        slots.len() >= 71 * 12 - 1
    });
    let is_true = |slot: &Value| {
        slot["reading"]["exact"].as_f64().is_some_and(|cores| (cores - 0.875).abs() < 1e-3)
    };
    slots.retain(|slot| !is_true(slot));
    let is_bound =
        |slot: &Value| slot["reading"]["partial"].as_f64().is_some_and(|cores| cores <= 0.876);
    assert!(slots.len() <= 4 && slots.iter().all(is_bound), "{slots:?}");
}

#[test]
fn a_starved_group_is_not_shrunk_and_says_why() {
    let server = |number| {
        let starved = |age: f64| [1000.0 + 0.1 * age, 0.6 * (age - 3.0 * HOUR as f64).max(0.0)];
        scrapes((Inovex, "a", number, &format!("web-{number}")), -4 * HOUR..HOUR / 6, starved)
    };
    let (cloud, prometheus) =
        (cloud(), Prometheus::with_history(&[], &[4, 5, 6].map(server).concat()));
    let home = Home::new(cloud.variables("ours")).configured(&config(&prometheus));
    assert!(home.run("check").contains("wait for their hosts' CPUs"));
    let _daemon = home.start();
    home.shows("web", r#""limit":"starved""#);
    let service = home.service("web");
    assert!(service.to_string().contains("servers_starved"), "{service}");
    assert!(service["decision"]["size"] == 3 && service["decision"]["wanted"] == 1, "{service}");
}

#[test]
fn a_host_that_is_not_scraped_and_a_metric_that_is_not_exported_are_named() {
    let samples = scrapes((Debian, "a", 1, "web-4"), -HOUR..HOUR / 6, steady(0.5, 0.0));
    let (cloud, prometheus) = (cloud(), Prometheus::with_history(&[], &samples));
    let home = Home::new(cloud.variables("ours")).configured(&config(&prometheus));
    let report = home.fails("check", 1);
    assert!(report.contains("1 of 3 servers report: check the libvirt exporter"), "{report}");
    cloud.cloud().stacks.get_mut("web").unwrap().properties["metric"] = json!("memory.usage");
    assert!(home.fails("check", 1).contains("gives only the metric cpu"));
}
