//! Each command that Tideline suggests, carried out by the owner of a saturated group.

use serde_json::{Value, json};

use super::Site;
use crate::support::{Cloud, Home, Stack, Template, until};

/// Grows a group by one, as an alarm does, which leaves its parameter behind.
fn signal(stack: &Stack, members: usize) {
    stack.heat.call("POST /resources/up/signal", &json!({}));
    until("the signal has been carried out", || {
        stack.members("group") == members
            && !stack.heat.get("/resources/group/metadata").to_string().contains("true")
    });
}

#[test]
#[ignore = "slow"]
fn no_advice_resets_a_group_that_an_alarm_has_grown() {
    let site = Site::new();
    let alarm = json!({"type": "OS::Aodh::EventAlarm", "properties": {"alarm_actions": [{"get_attr": ["down", "signal_url"]}]}});
    let template = Template::servers(1)
        .auto_scaling(1, 2)
        .beside("up", Template::policy("group", 1))
        .beside("down", Template::policy("group", -1))
        .beside("low", alarm)
        .beside("db", json!({"type": "OS::Heat::TestResource"}));
    let body = json!({"stack_name": "web", "template": template.0, "disable_rollback": false});
    let stack = Stack::create(&site.project, body);
    stack.load(9.0);
    signal(&stack, 2);
    let (servers, home, _daemon) = (site.running(), &site.home, site.home.start());
    home.shows("web", r#""saturated":"#);
    home.shows("web", "update_resets_size");
    let follow = |code: &str, containing: &str| {
        site.follow_advice(home, "web", code, containing);
        until("the stack is at rest", || stack.status().ends_with("COMPLETE"));
        assert_eq!(site.running(), servers, "{containing}");
        until("the condition has gone", || !home.service("web").to_string().contains(code));
    };

    site.follow_advice(home, "web", "shrinking_alarm_enabled", "alarm update");
    follow("change_would_harm", "--rollback disabled");
    until("the alarm is known to be off", || {
        !home.service("web").to_string().contains("shrinking_alarm_enabled")
    });
    for way in ["--reset", "stack update"] {
        stack.heat.call("PATCH /resources/db", &json!({"mark_unhealthy": true}));
        follow("target_blocked", way);
    }
    stack.heat.call("PATCH ", &json!({"tags": "theirs"}));
    follow("cannot_run", "--tags");
    assert_eq!(stack.heat.get("")["stack"]["tags"], json!(["theirs", "tideline"]));
    home.shows("web", "short_at_maximum");
}

#[test]
fn the_advice_after_the_owners_failure_on_the_quota_succeeds() {
    let site = Site::new();
    let stack = Template::servers(1).launch(&site.project, "web");
    stack.load(9.0);
    site.cloud.set_quota(&site.project, "instances", 1);
    stack.set(json!({"size": 3}));
    until("it has failed", || stack.status() == "UPDATE_FAILED");
    let (servers, _daemon) = (site.running(), site.home.start());
    site.home.shows("web", r#""saturated":"#);
    site.follow_advice(&site.home, "web", "target_blocked", "stack update");
    stack.settles_at(1..=1);
    assert_eq!(site.running(), servers);
}

#[test]
fn a_group_with_a_fixed_desired_capacity_gets_a_warning_and_no_command() {
    let site = Site::new();
    let mut template = Template::placeholders(1, 0)
        .auto_scaling(1, 4)
        .with(json!({"group": "group"}))
        .beside("up", Template::policy("group", 1));
    template.0["resources"]["group"]["properties"]["desired_capacity"] = json!(1);
    template.0["parameters"] = json!({});
    let stack = template.launch(&site.project, "web");
    signal(&stack, 2);
    stack.heat.call("PATCH /resources/group", &json!({"mark_unhealthy": true}));
    let report = site.home.fails("check", 1);
    assert!(
        report.contains("must remove desired_capacity") && !report.contains("stack update"),
        "{report}"
    );
    assert!(report.contains("next update of the stack will reset"), "{report}");
}

#[test]
#[ignore = "stops Heat's engine, so no other test can run meanwhile"]
fn an_outage_of_the_engine_during_a_scaling_is_degraded_and_the_advice_ends_it() {
    let site = Site::in_cloud(Cloud::alone());
    let mut template =
        Template::slow_to_go(1).auto_scaling(1, 4).beside("up", Template::policy("group", 1));
    template.0["resources"].as_object_mut().unwrap().remove("scaling");
    let body =
        json!({"stack_name": "web", "template": template.0, "tags": "theirs", "timeout_mins": 1});
    let stack = Stack::create(&site.project, body);
    stack.load(9.0);
    signal(&stack, 2);
    let servers = site.running();
    stack.heat.call("POST /resources/up/signal", &json!({}));
    let is_scaling = |metadata: Value| metadata["metadata"]["scaling_in_progress"] == true;
    until("it is scaling", || is_scaling(stack.heat.get("/resources/group/metadata")));
    site.cloud.command("kill heat-engine");
    site.cloud.command("up");

    let properties = json!({"mode": "act", "slot": "10s", "boot_time": "10s"});
    let config = json!({"services": {"web": {"stack": "web", "properties": properties}}});
    let home = Home::new(site.home.variables.clone()).configured(&config);
    let _daemon = home.start();
    home.shows("web", "short_while_busy");
    assert_eq!(home.service("web")["health"], "degraded");
    // The engine may or may not have begun on the members.
    if stack.heat.get("/resources?nested_depth=2").to_string().contains("IN_PROGRESS") {
        site.follow_advice(&home, "web", "target_blocked", "stack update");
    }
    site.follow_advice(&home, "web", "short_while_busy", "mark unhealthy");
    until("it grows again", || site.running().len() == 4);
    assert!(site.running().is_superset(&servers));
}
