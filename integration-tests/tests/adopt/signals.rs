//! Acting through a group's own policies.

use serde_json::{Value, json};

use super::{foreign, policy, rests_at, signals, untagged};
use crate::support::{Home, Site, Template, until};

fn acting(site: &Site, more: Value) -> Home {
    let mut properties =
        json!({"mode": "act", "slot": "10s", "capacity_per_instance": 0.7, "changes_per_day": 200});
    properties.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    Home::new(site.home.variables.clone())
        .configured(&json!({"services": {"web": {"stack": "web", "properties": properties}}}))
}

#[test]
fn every_type_of_adjustment_is_used_through_cooldowns_and_a_crash_and_a_marked_database_stays() {
    let site = Site::new();
    let template = foreign(Template::placeholders(0, 0), 2, 9)
        .beside("half", policy("percent_change_in_capacity", 50, 12))
        .beside("fewer", policy("change_in_capacity", -1, 0))
        .beside("night", policy("exact_capacity", 2, 0))
        .beside("db", json!({"type": "OS::Heat::TestResource"}));
    let stack = untagged(&site.project, "web", &template, json!({}));
    stack.heat.call("PATCH /resources/db", &json!({"mark_unhealthy": true}));
    let home = acting(&site, json!({}));
    let daemon = home.start();

    // The way from 2 is 3, 4 and 6, and none leads to 5.
    home.hold("web", 5);
    rests_at(&stack, 3);
    daemon.process.end("KILL");
    let daemon = home.start();
    daemon.logs("the change from 2 to 6 was done");
    assert_eq!(home.service("web")["sizes"], json!([6]));
    daemon.logs("the change from 6 to 5 was done");
    home.hold("web", 1);
    daemon.logs("the change from 5 to 1 was done");
    rests_at(&stack, 1);
    assert_eq!((stack.updates(), signals(&stack)), (0, 3 + 1 + 2));
    assert_eq!(stack.heat.get("/resources/db")["resource"]["resource_status"], "CHECK_FAILED");
}

#[test]
fn an_alarms_growth_is_not_undone_and_a_signal_that_meets_the_quota_is_tried_again() {
    let site = Site::new();
    let template = foreign(Template::servers(0), 1, 4)
        .beside("up", policy("change_in_capacity", 1, 0))
        .beside("down", policy("change_in_capacity", -1, 0));
    let stack = untagged(&site.project, "web", &template, json!({}));
    stack.load(0.1);
    let home = acting(&site, json!({"boot_time": "10s"}));
    let daemon = home.start();
    home.shows("web", r#""exact""#);
    stack.heat.call("POST /resources/up/signal", &json!({}));
    home.shows("web", "grown_by_others");
    assert_eq!((stack.members("group"), signals(&stack)), (2, 1));

    site.cloud.set_quota(&site.project, 2);
    let before = site.running();
    home.hold("web", 3);
    daemon.logs("Quota exceeded");
    assert_eq!(site.running(), before);
    site.cloud.set_quota(&site.project, 5);
    until("the third runs", || site.running().len() == 3);
    rests_at(&stack, 3);
    assert!(site.running().is_superset(&before) && stack.updates() == 0);
}
