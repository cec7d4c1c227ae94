//! The real Gnocchi with Ceilometer's stock archive policy. The test cloud polls every few
//! seconds, so these measures are backdated, five minutes apart.

use serde_json::{Value, json};

use crate::support::{Cloud, Home, Meter, Project, Template, until};

const HOUR: i64 = 3600;
/// What each server uses.
const CORES: f64 = 0.5;

/// A stack of `size` members that observes its group, which is called by the stack's id.
fn group(project: &Project, name: &str, size: u32) -> String {
    // Nova does not know these servers, so it cannot tell their vCPUs.
    let properties =
        json!({"mode": "observe", "slot": "5m", "boot_time": "5m", "ceiling_per_instance": 1});
    Template::placeholders(size, 0).with(properties).launch(project, name).id
}

#[test]
fn late_uneven_and_partial_measures_read_as_what_they_are() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let (meter, all) = (Meter::new(&cloud, &project), (30 * HOUR, 0));
    for (name, policy) in [("even", "stock"), ("mixed", "fine"), ("rateless", "plain")] {
        let group = group(&project, name, 3);
        meter.server(&group, "stock", &meter.polls(all, 10), |_| CORES);
        meter.server(&group, "stock", &meter.polls(all, 290), |_| CORES);
        meter.server(&group, policy, &meter.polls(all, 150), |_| CORES);
        meter.server(&group, "stock", &meter.polls((30 * HOUR, 20 * HOUR), 70), |_| CORES);
    }
    let restarted = group(&project, "restarted", 3);
    for phase in [250, 260, 270] {
        let polls =
            [meter.polls((30 * HOUR, 2 * HOUR), phase), meter.polls((2 * HOUR, 0), phase - 230)];
        meter.server(&restarted, "stock", &polls.concat(), |_| CORES);
    }
    let silent = group(&project, "silent", 5);
    for (phase, until) in [(10, 0), (20, 0), (30, 0), (40, 3 * HOUR), (50, 3 * HOUR)] {
        meter.server(&silent, "stock", &meter.polls((30 * HOUR, until), phase), |_| CORES);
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

#[test]
fn a_longer_slot_is_advised_for_a_coarse_archive_policy_and_not_after_a_gap() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let meter = Meter::new(&cloud, &project);
    for (name, policy, silence) in [("coarse", "stock", 0), ("gap", "daily-too", 1500)] {
        let stack = Template::placeholders(1, 0).with(json!({"slot": "1m"})).launch(&project, name);
        meter.server(&stack.id, policy, &meter.polls((7200, silence), 10), |_| 0.5);
    }
    let report = Home::new(project.variables()).fails("check", 1);
    let line =
        |name: &str| report.lines().find(|line| line.contains(&format!("{name}: cpu"))).unwrap();
    assert!(line("coarse").contains("set slot to 5m or more"), "{report}");
    assert!(line("gap").contains("check that Ceilometer polls"), "{report}");
}
