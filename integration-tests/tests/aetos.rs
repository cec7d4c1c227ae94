//! The real Aetos, in front of a real Prometheus that scrapes the current Ceilometer's agent. The
//! region `Modern` has no Gnocchi.

use serde_json::{Value, json};

use crate::support::{Cloud, Home, Project, Stack, Template};

fn home(cloud: &Cloud, project: &Project) -> Home {
    cloud.command("add aetos");
    let mut variables = project.variables();
    variables.push(("OS_REGION_NAME", "Modern".to_owned()));
    Home::new(variables)
}

#[test]
#[ignore = "installs and starts Aetos"]
fn a_cloud_with_only_aetos_needs_no_configuration_to_grow_a_saturated_group() {
    let cloud = Cloud::shared();
    let (project, other) = (cloud.project(), cloud.project());
    let home = home(&cloud, &project);
    let stack = Template::servers(1).with(json!({"max_size": 3})).launch(&project, "web");
    // Another project's server claims to be of the group. Aetos would show it to an administrator.
    cloud.assign("PUT", &project.user, &project.id, "admin");
    let mut claims = Template::servers(1);
    claims.member()["metadata"]["metering.server_group"] = json!(stack.id);
    Stack::create(&other, json!({"stack_name": "theirs", "template": claims.0, "tags": "none"}));
    stack.load(2.4);

    let daemon = home.start();
    daemon.logs("to 3 was done");
    assert!(daemon.log().contains("saturated"));
    // The four servers share the load, and three are ours.
    home.reads_about("web", 1.8);
    let readings = daemon.timeline("web", "demand");
    assert!(readings.iter().any(|slot| slot.to_string().contains("partial")), "{readings:?}");
}

#[test]
#[ignore = "installs and starts Aetos"]
fn samples_without_a_group_are_read_by_a_member_and_by_the_survey() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let home = home(&cloud, &project);
    let watch = json!([{"metric": "memory.usage", "role": "plain"}]);
    let mut template = Template::servers(2).with(json!({"mode": "observe", "watch": watch}));
    template.member()["metadata"]["stock_discovery"] = json!("yes");
    let stack = template.launch(&project, "web");
    stack.load(1.2);
    let _daemon = home.start();
    home.reads_about("web", 1.2);
    assert!(home.run("check").contains("reads 256"));

    let survey: Value =
        serde_json::from_str(&home.run("survey --json --slot 10s --boot 10s --days 2")).unwrap();
    let (group, problem) = (&survey["groups"][0], survey["groups"][0]["problem"].to_string());
    assert!(group["size"] == 2 && problem.contains("history"), "{group}");
}

#[test]
#[ignore = "installs and starts Aetos"]
fn a_meter_that_prometheus_has_never_had_is_named() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let home = home(&cloud, &project);
    Template::servers(1).with(json!({"metric": "no.such"})).launch(&project, "odd");
    let _daemon = home.start();
    home.shows("odd", "Aetos has no recent ceilometer_no_such");
}
