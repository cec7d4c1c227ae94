//! Rule 12: what the stack's owner has begun, broken or taken away.

use serde_json::{Value, json};

use super::{Site, made_by};
use crate::support::{Kafka, Template, until};

#[test]
fn a_database_that_is_marked_unhealthy_is_not_replaced() {
    let site = Site::new();
    let stack = Template::placeholders(1, 0)
        .beside("db", Template::nova_server())
        .launch(&site.project, "web");
    let database = made_by(&stack, "db");
    let mark = |is: bool| stack.heat.call("PATCH /resources/db", &json!({"mark_unhealthy": is}));
    mark(true);
    let _daemon = site.home.start();
    site.refuses(&stack, "web", 2, "mark unhealthy --reset web db");
    mark(false);
    stack.settles_at(2..=2);
    assert_eq!(site.running(), [database].into());
}

#[test]
#[ignore = "slow"]
fn a_rollout_that_the_owner_cancelled_is_not_carried_on() {
    let site = Site::new();
    let mut template = Template::placeholders(3, 0);
    template.0["parameters"]["release"] = json!({"type": "string", "default": "old"});
    let group = &mut template.0["resources"]["group"];
    group["update_policy"] = json!({"rolling_update": {"max_batch_size": 1, "pause_time": 15}});
    group["properties"]["resource_def"]["properties"]["value"] = json!({"get_param": "release"});
    let stack = template.launch(&site.project, "web");
    stack.set(json!({"release": "new"}));
    until("the rollout runs", || {
        stack.heat.get("/resources/group").to_string().contains("UPDATE_IN_PROGRESS")
    });
    stack.heat.call("POST /actions", &json!({"cancel_without_rollback": null}));
    until("it is cancelled", || stack.status() == "UPDATE_FAILED");

    let _daemon = site.home.start();
    site.refuses(&stack, "web", 2, "openstack stack update --existing web");
    stack.set(json!({"release": "old"}));
    stack.settles_at(2..=2);
}

#[test]
fn the_owners_failure_is_not_taken_for_ours_that_came_before_it() {
    let site = Site::new();
    let mut template = Template::networks(1);
    template.0["parameters"]["release"] = json!({"type": "string", "default": "old"});
    let stack = template.launch(&site.project, "web");
    site.cloud.limit_networks(&site.project, 1);
    let daemon = site.home.start();
    site.home.hold("web", 2);
    daemon.logs("Quota exceeded");
    assert!(daemon.process.end("TERM"));
    until("the stack is at rest", || !stack.status().ends_with("IN_PROGRESS"));
    stack.set(json!({"release": "new", "size": 2}));
    until("it fails again", || stack.status() == "UPDATE_FAILED");
    site.cloud.limit_networks(&site.project, 9);
    let _daemon = site.home.start();
    site.refuses(&stack, "web", 2, "someone else's update");
}

#[test]
fn a_full_update_that_drops_the_tag_or_the_mode_is_news_until_the_owner_forgets_the_service() {
    let (mut site, kafka) = (Site::new(), Kafka::shared());
    let events = json!({"format": "json", "prefix": site.project.name});
    let config = json!({"kafka": {"brokers": kafka.address}, "events": events});
    site.home = crate::support::Home::new(site.home.variables.clone()).configured(&config);
    let template = || Template::placeholders(1, 0);
    let stack = template().launch(&site.project, "web");
    let _daemon = site.home.start();
    site.home.hold("web", 2);
    stack.settles_at(2..=2);
    let announces = |text: &str| {
        site.home.shows("web", text);
        until("a health event says so", || {
            let events = kafka.read(&format!("{}.health", site.project.name));
            events.iter().any(|(_, event)| String::from_utf8_lossy(event).contains(text))
        });
    };
    assert!(site.home.fails("forget web", 2).contains("is still declared"));

    stack.replace(&template().with(json!({"mode": "observe"})), &json!("tideline"));
    announces("changed from act to observe");
    assert_eq!(stack.members("group"), 1);
    let mut bare = template();
    bare.0["resources"].as_object_mut().unwrap().remove("scaling");
    stack.replace(&bare, &json!("tideline"));
    announces("no resource of type Tideline::Service");
    stack.replace(&template(), &Value::Null);
    announces("has lost its tag");
    assert_eq!(site.home.service("web")["health"], "broken");

    site.home.run("forget web");
    assert!(site.home.service("web").is_null());
    stack.heat.call("PATCH ", &json!({"tags": "tideline"}));
    site.home.hold("web", 2);
    stack.settles_at(2..=2);
    stack.heat.call("PATCH ", &json!({"tags": "no-tideline"}));
    until("it has left", || site.home.service("web").is_null());
}
