//! Rule 11: which members serve, and which Heat would remove.

use serde_json::{Value, json};

use super::{Site, made_by};
use crate::support::{Stack, Template, checkout, until};

#[test]
fn a_shrink_keeps_the_running_server_though_a_stopped_one_has_a_lower_index() {
    let site = Site::new();
    let stack = Template::servers(3).launch(&site.project, "web");
    let [stopped, kept] = ["0", "1"].map(|name| made_by(&stack, name));
    site.stop(&stopped);
    let daemon = site.home.start();
    site.home.hold("web", 1);
    daemon.logs("from 2 to 1 was done");
    site.home.decisions("web", 2);
    assert_eq!((site.running(), stack.members("group"), stack.updates()), ([kept].into(), 2, 1));
    let service = site.home.service("web");
    assert_eq!((&service["sizes"], &service["members"]), (&json!([1]), &json!([2])));
    assert!(service["problems"].to_string().contains("is SHUTOFF"), "{service}");
}

#[test]
#[ignore = "slow"]
fn servers_in_error_or_gone_are_named_and_made_up_for_within_the_maximum() {
    let site = Site::new();
    let stack = Template::servers(3).with(json!({"max_size": 4})).launch(&site.project, "web");
    let daemon = site.home.start();
    site.home.hold("web", 3);
    site.home.shows("web", r#""sizes":[3]"#);

    let broken = format!("POST /v2.1/servers/{}/action", made_by(&stack, "0"));
    site.cloud.admin(3).call(&broken, &json!({"os-resetState": {"state": "error"}}));
    site.home.shows("web", "is ERROR");
    // Rule 13: the pause has had its one change, so the dead server waits for a new order.
    site.home.decisions("web", 2);
    assert!(stack.updates() == 0 && !daemon.log().contains("by someone else"));
    site.home.hold("web", 3);
    daemon.logs("from 2 to 3 was done");
    assert_eq!(site.running().len(), 3);

    site.project.nova().call(&format!("DELETE /servers/{}", made_by(&stack, "1")), &Value::Null);
    site.home.shows("web", "is gone");
    site.home.hold("web", 3);
    site.home.shows("web", r#""limit":"max_size""#);
    assert_eq!((site.running().len(), stack.members("group")), (2, 4));
}

#[test]
#[ignore = "slow"]
fn after_a_failed_growth_an_auto_scaling_group_loses_no_running_server() {
    let site = Site::new();
    let stack = Template::with_networks(2).auto_scaling(1, 6).launch(&site.project, "web");
    let first = site.running();
    site.cloud.limit_networks(&site.project, 2);
    let daemon = site.home.start();
    site.home.hold("web", 5);
    daemon.logs("Quota exceeded");
    // Holding it at the two that run must not become an order of two members.
    site.home.hold("web", 2);
    until("it has tried again", || {
        assert_eq!(site.running(), first);
        stack.updates() >= 2 && stack.status() != "UPDATE_IN_PROGRESS"
    });

    site.cloud.limit_networks(&site.project, 9);
    site.home.hold("web", 5);
    until("it is fixed", || {
        assert!(site.running().is_superset(&first));
        stack.status() == "UPDATE_COMPLETE" && site.running().len() == 5
    });
    site.home.shows("web", r#""problems":[]"#);
}

#[test]
fn a_group_goes_as_far_as_its_own_bounds_and_names_them() {
    let site = Site::new();
    let stack = Template::placeholders(3, 0).auto_scaling(2, 4).launch(&site.project, "web");
    let _daemon = site.home.start();
    for (asked, reached, limit) in [(6, 4, "group_maximum"), (1, 2, "group_minimum")] {
        site.home.hold("web", asked);
        stack.settles_at(reached..=reached);
        site.home.shows("web", &format!(r#""limit":"{limit}""#));
    }
    assert_eq!(stack.updates(), 2);
}

#[test]
fn a_member_that_any_update_would_build_again_does_not_cost_a_running_one() {
    let site = Site::new();
    let mut template = Template::placeholders(4, 0).with(json!({"max_shrink": 1}));
    template.0["parameters"]["gone"] = json!({"type": "comma_delimited_list", "default": []});
    let group = &mut template.0["resources"]["group"]["properties"];
    group["removal_policies"] = json!([{"resource_list": {"get_param": "gone"}}]);
    group["removal_policies_mode"] = json!("update");
    let stack = template.launch(&site.project, "web");
    stack.set(json!({"size": 3, "gone": made_by(&stack, "1")}));
    stack.settles_at(3..=3);
    let members = || ["0", "2", "3"].map(|name| made_by(&stack, name));
    let before = members();

    let daemon = site.home.start();
    site.home.hold("web", 2);
    site.home.shows("web", r#""limit":"would_harm""#);
    site.home.decisions("web", 1);
    assert_eq!(stack.updates(), 1);
    site.home.hold("web", 4);
    daemon.logs("from 3 to 4 was done");
    assert_eq!(members(), before);
}

#[test]
fn a_demand_that_is_measured_on_the_instances_keeps_one() {
    let site = Site::new();
    let stack = Template::servers(0).with(json!({"min_size": 0})).launch(&site.project, "web");
    let daemon = site.home.start();
    daemon.logs("growing from 0 to 1: the demand is measured on the instances");
    stack.settles_at(1..=1);
    site.home.shows("web", "min_size is 0, but");
}

#[test]
#[ignore = "slow"]
fn a_member_of_the_balanced_example_leaves_the_pool_and_waits_before_it_goes() {
    let site = Site::new();
    let read = |name| std::fs::read_to_string(checkout(&format!("heat/examples/{name}"))).unwrap();
    // Octavia does not run here. Heat orders a deletion by the dependencies, whatever the types.
    let stack = Stack::create(
        &site.project,
        json!({
            "stack_name": "web", "template": read("balanced.yaml"),
            "files": {"balanced-member.yaml": read("balanced-member.yaml")},
            "environment": {"resource_registry": {"OS::Octavia::*": "OS::Heat::None"}},
            "parameters": {
                "image": "tiny", "flavor": "small", "networks": [{"allocate_network": "none"}],
                "subnet": "any", "size": 3, "drain_seconds": 10, "mode": "act", "slot": "10s",
            },
        }),
    );
    // A stack that has been deleted keeps its events, but is no longer among its parent's.
    let last =
        site.project.heat().get(&format!("/stacks/{}", made_by(&stack, "2")))["stack"].take();
    let [name, id] = ["stack_name", "id"].map(|field| last[field].as_str().unwrap());
    let daemon = site.home.start();
    site.home.hold("web", 2);
    daemon.logs("from 3 to 2 was done");

    let events =
        site.project.heat().get(&format!("/stacks/{name}/{id}/events?resource_action=DELETE"));
    let when = |name: &str, status: &str| -> jiff::Timestamp {
        let is_it = |one: &&Value| one["resource_name"] == name && one["resource_status"] == status;
        let found = events["events"].as_array().unwrap().iter().find(is_it);
        found.unwrap_or_else(|| panic!("{events}"))["event_time"].as_str().unwrap().parse().unwrap()
    };
    let waited =
        when("server", "DELETE_IN_PROGRESS").duration_since(when("entry", "DELETE_COMPLETE"));
    assert!(waited.as_secs() >= 10, "{waited}");
    assert_eq!(site.running().len(), 2);
}
