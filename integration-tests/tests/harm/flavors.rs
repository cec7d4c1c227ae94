//! Resizing, in a stack and outside one.

use serde_json::json;

use super::Site;
use crate::nova::{boot, declared, flavors};
use crate::support::{Cloud, Template, until};

fn by_flavor(mut template: Template) -> Template {
    template.0["parameters"]["flavor"] = json!({"type": "string", "default": "small"});
    template.0["resources"]["group"]["properties"]["resource_def"]["properties"]["flavor"] =
        json!({"get_param": "flavor"});
    template.with(json!({"flavors": ["small", "medium"], "group": "group"}))
}

#[test]
fn the_nested_members_of_an_auto_scaling_group_are_resized_one_at_a_time() {
    let site = Site::new();
    let mut template = by_flavor(Template::nested(2)).auto_scaling(1, 4);
    template.0["resources"]["group"]["properties"]["rolling_updates"] =
        json!({"max_batch_size": 2});
    let stack = Template(template.0.clone()).launch(&site.project, "web");
    let (daemon, servers) = (site.home.start(), site.running());
    site.refuses(&stack, "web", 4, "the property rolling_updates with max_batch_size 1");

    template.0["resources"]["group"]["properties"]["rolling_updates"] =
        json!({"max_batch_size": 1});
    stack.replace(&template, &json!("tideline"));
    until("both are larger", || {
        assert!(!site.running().is_empty());
        daemon.log().contains("from 2 to 4 was done")
    });
    assert_eq!((flavors(&site.project), site.running()), (vec!["medium".to_owned(); 2], servers));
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
    home.shows("db", "past its operation_timeout");
    site.cloud.command("up");
    daemon.logs("from 1 to 2 was done");
    assert_eq!(flavors(&site.project), ["medium"]);
}
