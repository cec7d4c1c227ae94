//! Replacing dead members.

use serde_json::{Value, json};

use super::Site;
use crate::adopt::foreign;
use crate::support::{Stack, Template, until};

/// A service that keeps its four members whatever their load, and repairs them.
fn repairing(template: Template) -> Template {
    let properties = json!({"min_size": 3, "max_size": 4, "capacity_per_instance": 0.01, "repair": true, "repair_after": "15s"});
    template.with(properties)
}

/// The same service, for a group of four that has only a policy to grow by.
fn signalled(mut template: Template) -> Template {
    let group = foreign(Template::servers(0), 4, 4).beside("up", Template::policy("group", 1));
    group.beside("scaling", template.0["resources"]["scaling"].take())
}

fn is_marked(stack: &Stack) -> bool {
    stack.heat.get("/resources?nested_depth=1").to_string().contains("CHECK_FAILED")
}

impl Site {
    fn set_state(&self, id: &str, state: &str) {
        let line = format!("POST /v2.1/servers/{id}/action");
        self.cloud.admin(3).call(&line, &json!({"os-resetState": {"state": state}}));
    }

    /// Waits until four servers run, and checks that only `dead` has been replaced.
    #[track_caller]
    fn replaces(&self, dead: &str) {
        let others: Vec<_> = self.running().into_iter().filter(|id| id != dead).collect();
        until("the dead server is replaced", || {
            let running = self.running();
            assert!(others.iter().all(|id| running.contains(id)), "a good server went");
            running.len() == 4 && !running.contains(dead) && self.project.servers().len() == 4
        });
    }
}

#[test]
fn a_member_in_error_is_replaced_unless_a_third_of_the_group_is_down() {
    let site = Site::new();
    let stack = repairing(Template::nested(4)).launch(&site.project, "web");
    let [dead, stopped] =
        <[_; 2]>::try_from(Vec::from_iter(site.running().into_iter().take(2))).unwrap();
    site.set_state(&dead, "error");
    site.stop(&stopped);
    let _daemon = site.home.start();
    site.home.shows("web", "a third or more of the group is down");
    assert_eq!(stack.updates(), 0);
    site.project
        .nova()
        .call(&format!("POST /servers/{stopped}/action"), &json!({"os-start": null}));
    site.replaces(&dead);
    stack.settles_at(4..=4);
    assert_eq!(stack.updates(), 1);
}

#[test]
#[ignore = "slow"]
fn a_scaling_groups_member_that_is_gone_is_replaced_by_an_update_or_a_signal() {
    for is_signalled in [false, true] {
        let site = Site::new();
        let template = repairing(Template::servers(4).auto_scaling(1, 4));
        let stack =
            if is_signalled { signalled(template) } else { template }.launch(&site.project, "web");
        let dead = site.running().pop_first().unwrap();
        site.project.nova().call(&format!("DELETE /servers/{dead}"), &Value::Null);
        let _daemon = site.home.start();
        site.replaces(&dead);
        assert_eq!(stack.updates(), usize::from(!is_signalled));
    }
}

#[test]
#[ignore = "slow"]
fn nothing_is_marked_where_an_update_would_do_more_or_without_the_property() {
    let site = Site::new();
    let echo =
        json!({"type": "OS::Heat::TestResource", "properties": {"value": {"get_param": "size"}}});
    let shared = repairing(Template::servers(4)).beside("echo", echo).launch(&site.project, "web");
    let plain = repairing(Template::servers(4))
        .with(json!({"repair": false}))
        .launch(&site.project, "mail");
    for stack in [&shared, &plain] {
        site.set_state(&super::made_by(stack, "1"), "error");
    }
    let _daemon = site.home.start();
    site.home.shows("web", "is due to be replaced");
    site.home.decisions("web", 3);
    for stack in [shared, plain] {
        assert!(!is_marked(&stack));
        assert_eq!(stack.updates(), 0);
    }
}

#[test]
#[ignore = "slow"]
fn the_mark_is_taken_off_a_server_that_recovers() {
    let site = Site::new();
    let idle = repairing(Template::servers(4)).with(json!({"capacity_per_instance": 0.7}));
    let stack = signalled(idle).launch(&site.project, "web");
    let servers = site.running();
    site.set_state(servers.first().unwrap(), "error");
    let _daemon = site.home.start();
    until("it is marked", || is_marked(&stack));
    site.set_state(servers.first().unwrap(), "active");
    until("it is no longer marked", || !is_marked(&stack));
    site.home.shows("web", r#""sizes":[4]"#);
    assert_eq!(site.running(), servers);
}
