//! What is found out before acting.

use serde_json::{Value, json};

use super::Site;
use crate::support::{Client, Template, until};

#[test]
#[ignore = "slow"]
fn the_owners_key_pair_is_found_in_a_nested_member_while_only_observing() {
    let site = Site::new();
    let key = json!({"keypair": {"name": "owners"}});
    let public =
        site.project.nova().call("POST /os-keypairs", &key)["keypair"]["public_key"].take();
    let mut template = Template::nested(1).with(json!({"mode": {"get_param": "mode"}}));
    template.0["parameters"]["mode"] = json!({"type": "string", "default": "observe"});
    template.member()["key_name"] = json!("owners");
    let stack = template.launch(&site.project, "web");
    let _daemon = site.home.start();
    site.home.shows("web", "The Key (owners) could not be found");
    stack.set(json!({"mode": "act"}));
    site.home.shows("web", r#""mode":"act""#);
    site.refuses(&stack, "web", 2, "import the same public key");

    let nova = Client { token: site.colleague.token_in(&site.project), ..site.project.nova() };
    nova.call("POST /os-keypairs", &json!({"keypair": {"name": "owners", "public_key": public}}));
    stack.settles_at(2..=2);
}

#[test]
fn an_image_that_goes_while_the_daemon_runs_stops_the_next_change() {
    let site = Site::new();
    let (mut template, image) = (Template::servers(1), site.project.upload_image("own"));
    template.member()["image"] = json!("own");
    let stack = template.launch(&site.project, "web");
    let _daemon = site.home.start();
    site.home.hold("web", 1);
    site.home.decisions("web", 1);
    site.project.glance().call(&format!("DELETE /v2/images/{image}"), &Value::Null);
    site.refuses(&stack, "web", 2, "No images matching");
    assert_eq!(stack.status(), "CREATE_COMPLETE");
}

#[test]
fn the_loss_of_the_owners_trust_is_a_warning_and_comes_true() {
    let site = Site::new();
    let stack = Template::placeholders(1, 0).launch(&site.project, "web");
    let trusts = |user: &str| {
        let listed =
            site.cloud.admin(0).get(&format!("/v3/OS-TRUST/trusts?trustor_user_id={user}"));
        listed["trusts"].as_array().unwrap().len()
    };
    let report = site.home.fails("check", 1);
    assert!(
        report.lines().any(|line| line.starts_with("warn") && line.contains("trust")),
        "{report}"
    );
    assert_eq!([&site.project.user, &site.colleague.user].map(|user| trusts(user)), [1, 0]);

    let _daemon = site.home.start();
    site.home.shows("web", "replace the trust of the stack's owner");
    site.home.hold("web", 2);
    stack.settles_at(2..=2);
    assert_eq!([&site.project.user, &site.colleague.user].map(|user| trusts(user)), [0, 1]);
}

#[test]
fn whatever_else_an_update_would_change_keeps_it_from_being_sent() {
    let site = Site::new();
    let plain = || Template::placeholders(1, 0);
    let reader = |value| json!({"type": "OS::Heat::TestResource", "properties": {"value": value}});
    let members = json!({"list_join": [",", {"get_attr": ["group", "refs"]}]});
    let other = json!({"type": "OS::Heat::AutoScalingGroup", "properties": {
        "min_size": 1, "max_size": 5, "desired_capacity": 1, "resource": {"type": "OS::Heat::None"},
    }});
    let signalled = plain()
        .with(json!({"group": "group"}))
        .beside("other", other)
        .beside("more", Template::policy("other", 1));
    let cases = [
        (
            "fed",
            plain().beside("db", reader(json!({"get_param": "size"}))),
            "also feeds the resource",
        ),
        ("reads", plain().beside("db", reader(members)), "is made from the members"),
        ("reset", signalled, "from 2 members to its desired_capacity of 1"),
        ("rolls", plain().auto_scaling(1, 5), "--rollback disabled"),
    ]
    .map(|(name, template, reason)| (name, template.launch(&site.project, name), reason));
    cases[2].1.heat.call("POST /resources/more/signal", &json!({}));
    cases[3].1.heat.call("PATCH ", &json!({"disable_rollback": false}));
    cases[3].1.settles_at(1..=1);
    until("the signal has been heard", || cases[2].1.members("other") == 2);

    let _daemon = site.home.start();
    site.refuses_all(&cases.each_ref().map(|(name, stack, reason)| (stack, *name, 2, *reason)));
    assert!(cases.iter().all(|(_, stack, _)| stack.members("group") == 1));
}

/// The steps of the getting-started page, on a group that alarms have grown.
#[test]
#[ignore = "slow"]
fn the_way_in_leaves_a_live_group_at_its_size() {
    let site = Site::new();
    let ready = || {
        Template::placeholders(1, 0).auto_scaling(1, 6).beside("more", Template::policy("group", 1))
    };
    let mut live = ready();
    live.0["resources"].as_object_mut().unwrap().remove("scaling");
    live.0["resources"]["group"]["properties"].as_object_mut().unwrap().remove("desired_capacity");
    let stack = live.launch(&site.project, "web");
    let update_at = |size: usize, mode: &str| {
        stack.heat.call("POST /resources/more/signal", &json!({}));
        until("an alarm has grown it", || {
            stack.members("group") == size
                && !stack.heat.get("/resources/group/metadata").to_string().contains("true")
        });
        let template = ready().with(json!({"mode": mode}));
        stack.heat.call("PATCH ", &json!({"template": template.0, "parameters": {"size": size}}));
        site.home.shows("web", &format!(r#""mode":"{mode}""#));
        site.home.decisions("web", 2);
        assert_eq!(stack.members("group"), size);
    };
    let _daemon = site.home.start();
    update_at(2, "observe");
    update_at(3, "act");
}
