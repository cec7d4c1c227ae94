//! Nested groups, several services in a stack, and servers that have no server group.

use serde_json::json;

use super::{foreign, policy, rests_at, untagged};
use crate::support::{Home, Site, Stack, Template, until};

#[test]
#[ignore = "slow"]
fn a_second_service_for_a_nested_group_joins_the_first_which_keeps_its_id() {
    let site = Site::new();
    let mut inner = Template::placeholders(1, 3);
    inner.0["resources"].as_object_mut().unwrap().remove("scaling");
    let (mut template, files) = (
        Template::placeholders(1, 3).with(json!({"group": "group"})),
        json!({"app.yaml": inner.0.to_string()}),
    );
    template.0["parameters"]["workers"] = json!({"type": "number", "default": 1});
    let template = template.beside(
        "app",
        json!({"type": "app.yaml", "properties": {"size": {"get_param": "workers"}}}),
    );
    let stack = Stack::create(
        &site.project,
        json!({"stack_name": "web", "template": template.0, "files": files}),
    );
    let (home, daemon) = (&site.home, site.home.start());
    home.shows("web", &stack.id);

    let mut second = template.0["resources"]["scaling"].clone();
    second["properties"]["group"] = json!("app/group");
    let both = Template(template.0.clone()).beside("also", second);
    stack.heat.call("PATCH ", &json!({"template": both.0}));
    home.shows("web.also", "size_parameter workers");
    assert_eq!(home.service("web")["id"], stack.id);
    home.hold("web", 3);
    home.hold("web.also", 2);
    home.shows("web", r#""sizes":[3]"#);
    home.shows("web.also", r#""sizes":[2]"#);
    stack.settles_at(3..=3);
    assert_eq!(stack.updates(), 3, "{}", daemon.log());

    stack.heat.call("PATCH ", &json!({"template": template.0}));
    home.shows("web.also", "has left the template");
    home.run("forget web.also");
    assert_eq!(home.service("web")["id"], stack.id);
}

#[test]
#[ignore = "slow"]
fn servers_without_a_server_group_are_found_through_heat_and_so_are_those_that_are_gone() {
    let site = Site::new();
    let mut template = Template::nested(0);
    template.member()["metadata"] = json!({});
    let template = foreign(template, 2, 3).beside("down", policy("change_in_capacity", -1, 0));
    let stack = untagged(&site.project, "web", &template, json!({}));
    let service = json!({"stack": stack.id, "properties": {"slot": "10s", "boot_time": "10s"}});
    let home = || {
        Home::new(site.home.variables.clone()).configured(
            &json!({"services": {"web": service, "lost": {"stack": "none"}, "web-again": service}}),
        )
    };
    let slots_at = |home: &Home, size: &str| {
        home.run("history web").lines().filter(|row| row.ends_with(size)).count()
    };
    {
        let first = home();
        let _daemon = first.start();
        first.shows("web-again", "scales the group");
        first.shows("lost", "the project has no stack");
        first.shows("web", r#""exact""#);
        // In the first slots, one server may have been polled before the other.
        until("both are measured", || slots_at(&first, ",2") > 4);
        assert_eq!(first.service("web")["health"], "ok");
    }
    stack.heat.call("POST /resources/down/signal", &json!({}));
    rests_at(&stack, 1);
    let second = home();
    let _daemon = second.start();
    second.shows("web", "are found through Heat");
    until("the history has both sizes", || {
        slots_at(&second, ",2") > 2 && slots_at(&second, ",1") > 2
    });
}
