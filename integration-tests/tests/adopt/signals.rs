//! Acting through a group's own policies.

use serde_json::{Value, json};

use super::{foreign, policy, rests_at, signal_reasons, signals, untagged};
use crate::support::{Home, Site, Stack, Template, until};

fn acting(site: &Site, more: Value) -> Home {
    let mut properties =
        json!({"mode": "act", "slot": "10s", "capacity_per_instance": 0.7, "changes_per_day": 200});
    properties.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    Home::new(site.home.variables.clone())
        .configured(&json!({"services": {"web": {"stack": "web", "properties": properties}}}))
}

#[test]
#[ignore = "slow"]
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
#[ignore = "slow"]
fn an_alarms_growth_is_not_undone_and_a_signal_that_fails_is_tried_again() {
    let site = Site::new();
    let template = foreign(Template::with_networks(0), 1, 4)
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

    site.cloud.limit_networks(&site.project, 2);
    let before = site.running();
    home.hold("web", 3);
    daemon.logs("Quota exceeded");
    assert_eq!(site.running(), before);
    site.cloud.limit_networks(&site.project, 5);
    until("the third runs", || site.running().len() == 3);
    rests_at(&stack, 3);
    assert!(site.running().is_superset(&before) && stack.updates() == 0);
}

#[test]
#[ignore = "slow"]
fn the_two_older_kinds_of_group_are_scaled() {
    let site = Site::new();
    let launch = json!({"Type": "AWS::AutoScaling::LaunchConfiguration", "Properties": {"ImageId": "tiny", "InstanceType": "small"}});
    let group = |kind: &str, mut properties: Value| {
        (properties["AvailabilityZones"], properties["LaunchConfigurationName"]) =
            (json!(["nova"]), json!({"Ref": "launch"}));
        json!({"Type": kind, "Properties": properties})
    };
    let template = Template(json!({
        "HeatTemplateFormatVersion": "2012-12-12",
        "Parameters": {"count": {"Type": "Number", "Default": 1}},
        "Resources": {
            "launch": launch,
            "fixed": group("OS::Heat::InstanceGroup", json!({"Size": {"Ref": "count"}})),
            "group": group("AWS::AutoScaling::AutoScalingGroup", json!({"MinSize": 1, "MaxSize": 3, "DesiredCapacity": 1})),
            "up": {"Type": "AWS::AutoScaling::ScalingPolicy", "Properties": {
                "AutoScalingGroupName": {"Ref": "group"}, "AdjustmentType": "PercentChangeInCapacity", "ScalingAdjustment": 50,
            }},
        },
    }));
    // Nova refuses Heat's own EC2 instance without a subnet, so a template stands in for it.
    let text = json!({"type": "string"});
    let outputs = ["AvailabilityZone", "PrivateDnsName", "PublicDnsName", "PrivateIp", "PublicIp"];
    let instance = json!({
        "outputs": outputs.iter().map(|&name| (name, json!({"value": ""}))).collect::<Value>(),
        "heat_template_version": "2018-08-31", "resources": {"server": Template::nova_server()},
        "parameters": {"ImageId": text, "InstanceType": text, "Tags": {"type": "json"}},
    });
    let stack = Stack::create(
        &site.project,
        json!({
            "stack_name": "web", "template": template.0, "tags": "theirs", "files": {"instance.yaml": instance.to_string()},
            "environment": {"resource_registry": {"AWS::EC2::Instance": "instance.yaml"}},
        }),
    );
    let service = |group| json!({"stack": "web", "properties": {"mode": "act", "slot": "10s", "max_size": 3, "group": group}});
    let services = json!({"services": {"fixed": service("fixed"), "web": service("group")}});
    let home = Home::new(site.home.variables.clone()).configured(&services);
    let daemon = home.start();
    home.hold("web", 1);
    home.hold("fixed", 2);
    daemon.logs("from 1 to 2 was done");
    home.hold("web", 2);
    rests_at(&stack, 2);
    home.hold("fixed", 1);
    home.shows("fixed", "from 2 members to its DesiredCapacity of 1");
    assert_eq!((site.running().len(), stack.updates(), signals(&stack)), (4, 1, 1));
    assert_eq!(
        signal_reasons(&stack),
        [
            "alarm state changed from size 1 to size 2 (scaled by Tideline: the service was paused at size 2)"
        ]
    );
}
