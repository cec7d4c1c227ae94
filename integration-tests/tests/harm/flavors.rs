//! Resizing, in a stack and outside one.

use serde_json::json;

use super::{Site, made_by};
use crate::nova::{boot, declared, flavors, seconds_between_resizes};
use crate::support::{Cloud, Template, until};

fn by_flavor(mut template: Template) -> Template {
    template.0["parameters"]["flavor"] = json!({"type": "string", "default": "small"});
    template.0["resources"]["group"]["properties"]["resource_def"]["properties"]["flavor"] =
        json!({"get_param": "flavor"});
    template.with(json!({"flavors": ["small", "medium"], "group": "group"}))
}

#[test]
#[ignore = "slow"]
fn the_nested_members_of_an_auto_scaling_group_are_resized_one_at_a_time() {
    let site = Site::new();
    let mut template = by_flavor(Template::nested(2)).auto_scaling(1, 4);
    template.0["resources"]["group"]["properties"]["rolling_updates"] =
        json!({"max_batch_size": 2, "pause_time": 10});
    let stack = Template(template.0.clone()).launch(&site.project, "web");
    let (daemon, servers) = (site.home.start(), site.running());
    site.refuses(&stack, "web", 4, "the property rolling_updates with max_batch_size 1");

    template.0["resources"]["group"]["properties"]["rolling_updates"] =
        json!({"max_batch_size": 1, "pause_time": 10});
    stack.replace(&template, &json!("tideline"));
    until("both are larger", || {
        assert!(!site.running().is_empty());
        daemon.log().contains("from 2 to 4 was done")
    });
    assert_eq!((flavors(&site.project), site.running()), (vec!["medium".to_owned(); 2], servers));
    assert!(seconds_between_resizes(&site.project) >= 10);
}

#[test]
fn a_flavor_that_the_database_shares_is_not_changed() {
    let site = Site::new();
    let mut database = Template::nova_server();
    database["properties"]["flavor"] = json!({"get_param": "flavor"});
    let stack = by_flavor(Template::servers(1)).beside("db", database).launch(&site.project, "web");
    let _daemon = site.home.start();
    site.refuses(&stack, "web", 2, "also feeds the resource");
    assert_eq!(flavors(&site.project), ["small"; 2]);
}

#[test]
#[ignore = "slow"]
fn no_server_is_replaced_and_no_resize_begins_that_would_leave_none_serving() {
    let site = Site::new();
    let member = |name: &str, value| {
        let mut template = by_flavor(Template::servers(1));
        template.member()[name] = value;
        template
    };
    let pair = |pause: u32| {
        let mut template = by_flavor(Template::servers(2));
        template.0["resources"]["group"]["update_policy"] =
            json!({"rolling_update": {"max_batch_size": 1, "pause_time": pause}});
        template
    };
    let port = json!({"network": {"get_resource": "net"}, "replacement_policy": "REPLACE_ALWAYS"});
    let port = Template::placeholders(1, 0)
        .beside("net", json!({"type": "OS::Neutron::Net"}))
        .beside("port", json!({"type": "OS::Neutron::Port", "properties": port}));
    let cases = [
        (
            "policy",
            member("flavor_update_policy", json!("REPLACE")),
            2,
            "its flavor_update_policy is",
        ),
        (
            "data",
            member("user_data", json!({"get_param": "flavor"})),
            2,
            "its user_data contains the flavor",
        ),
        ("port", port, 2, "would replace the port"),
        ("hasty", pair(0), 4, "a pause_time of at least 10"),
        ("stopped", pair(10), 2, "only while all its servers run"),
    ]
    .map(|(name, template, size, reason)| {
        (name, template.launch(&site.project, name), size, reason)
    });
    site.stop(&made_by(&cases[4].1, "0"));
    let (servers, _daemon) = (site.running(), site.home.start());
    site.refuses_all(
        &cases.each_ref().map(|(name, stack, size, reason)| (stack, *name, *size, *reason)),
    );
    assert_eq!(site.running(), servers);
}

#[test]
#[ignore = "stops a service, so no other test can run meanwhile"]
fn a_resize_that_outlasts_its_timeout_is_followed_and_confirmed() {
    let site = Site::in_cloud(Cloud::alone());
    let more = json!({"flavors": ["small", "medium"], "operation_timeout": "2s"});
    let mut home = declared(&site.project, &[boot(&site.project)], &more);
    home.variables.push(("OS_USERNAME", site.colleague.name.clone()));
    until("it runs", || flavors(&site.project) == ["small"]);
    let daemon = home.start();
    home.decisions("db", 1);
    site.cloud.command("down nova-scheduler");
    home.hold("db", 2);
    home.shows("db", "longer than operation_timeout");
    site.cloud.command("up");
    daemon.logs("from 1 to 2 was done");
    assert_eq!(flavors(&site.project), ["medium"]);
}
