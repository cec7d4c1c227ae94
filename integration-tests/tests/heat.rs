//! Scaling real stacks, and Heat's traps.

use serde_json::{Value, json};
use tideline_actuator::heat::lately_updated;
use tideline_cloud::{Credentials, Project, RateLimiter};

use crate::support::{Cloud, Home, Stack, Template, checkout, free_port, until};

/// A source whose demand is not measured on the instances. Nothing answers there.
fn elsewhere() -> Value {
    let server = json!({"url": format!("http://127.0.0.1:{}", free_port())});
    json!({"sources": {"prom": {"prometheus": server, "queries": {"cpu": "calls{id='$id'}"}}}})
}

fn may_be_empty(template: Template) -> Template {
    template.with(json!({"min_size": 0, "source": "prom"}))
}

#[test]
fn the_example_is_left_alone_while_observed_and_then_grows_and_shrinks() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let home = Home::new(project.variables());
    let daemon = home.start();
    let template = std::fs::read_to_string(checkout("heat/examples/web.yaml")).unwrap();
    let parameters = json!({"image": "tiny", "flavor": "small", "slot": "10s", "boot_time": "10s"});
    let stack = Stack::launch(&project, "web", &json!(template), &parameters);

    stack.load(1.8);
    daemon.logs("would grow");
    daemon.decisions("web", 2);
    assert_eq!((stack.updates(), project.servers().len()), (0, 2));

    stack.set(json!({"mode": "act"}));
    until("it has grown", || stack.status() == "UPDATE_COMPLETE" && stack.members("servers") >= 3);
    assert!(project.servers().len() >= 3);
    stack.load(0.2);
    until("it has shrunk", || project.servers().len() <= 2);
    assert!(home.run("explain web").contains("shrinking from"));

    stack.heat.call("DELETE ", &Value::Null);
    until("it is forgotten", || home.service("web").is_null());
    assert!(daemon.process.end("TERM"));
}

#[test]
fn an_auto_scaling_group_is_sized_by_its_members_and_not_by_its_parameter() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let template = Template::placeholders(1, 0)
        .auto_scaling(1, 5)
        .beside("more", Template::policy("group", 1));
    let (stack, home) = (template.launch(&project, "web"), Home::new(project.variables()));
    let daemon = home.start();
    home.hold("web", 3);
    daemon.logs("from 1 to 3 was done");
    assert_eq!(stack.members("group"), 3);

    // A signal leaves the parameter at 3, and sending 3 again brings the group back.
    stack.heat.call("POST /resources/more/signal", &json!({}));
    daemon.logs("from 3 to 4 by someone else");
    home.hold("web", 3);
    daemon.logs("from 4 to 3 was done");
    assert_eq!(stack.members("group"), 3);

    home.hold("web", 2);
    stack.settles_at(2..=2);
}

#[test]
fn after_a_kill_during_an_update_nothing_is_sent_twice() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let (stack, home) =
        (Template::placeholders(0, 25).launch(&project, "web"), Home::new(project.variables()));
    let daemon = home.start();
    until("the update runs", || stack.status() == "UPDATE_IN_PROGRESS");
    assert!(!daemon.process.end("KILL"));

    let daemon = home.start();
    assert_eq!(stack.status(), "UPDATE_IN_PROGRESS");
    daemon.logs("from 0 to 1 was done");
    daemon.decisions("web", 2);
    assert_eq!((stack.updates(), stack.members("group")), (1, 1));
}

#[test]
#[ignore = "slow"]
fn someone_elses_update_is_waited_for_and_our_own_stuck_one_is_overtaken() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let template = Template::placeholders(0, 50).with(json!({"operation_timeout": "10s"}));
    let stack = may_be_empty(template).launch(&project, "web");
    let home = Home::new(project.variables()).configured(&elsewhere());
    let daemon = home.start();
    home.decisions("web", 1);
    stack.set(json!({"size": 1}));
    home.hold("web", 2);
    home.decisions("web", 2);
    assert_eq!(stack.updates(), 1);
    daemon.logs("from 0 to 1 by someone else");

    daemon.logs("from 1 to 2 is stuck");
    home.hold("web", 0);
    stack.settles_at(0..=0);
}

#[test]
fn each_bad_stack_is_named_with_its_mistake_and_stops_no_other() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let plain = || Template::placeholders(1, 0);
    let [mut twice, mut bare] = [plain(), plain()];
    twice.0["resources"]["other"] = twice.0["resources"]["group"].clone();
    let mut magnum = plain().with(json!({"group": "kube_minions"}));
    magnum.0["resources"]["kube_minions"] =
        magnum.0["resources"].as_object_mut().unwrap().remove("group").unwrap();
    bare.0["resources"].as_object_mut().unwrap().remove("scaling");
    let cases = [
        ("parameter", plain().with(json!({"size_parameter": "count"})), "has no parameter"),
        ("zone", plain().with(json!({"timezone": "Mars"})), "property timezone"),
        ("twice", twice, "set group to one of them"),
        ("empty", may_be_empty(plain()).auto_scaling(0, 5), "desired_capacity of 0 as unset"),
        ("cluster", magnum, "Magnum owns this stack"),
        ("bare", bare, "no resource of type Tideline::Service"),
        ("vnf-8b1f914f-6247-4ba3-a16b-4fc2d078b9ae", plain(), "Tacker owns this stack"),
    ]
    .map(|(name, template, mistake)| (name, template.launch(&project, name), mistake));
    let good = plain().launch(&project, "good");
    let home = Home::new(project.variables()).configured(&elsewhere());

    let (report, _daemon) = (home.fails("check", 1), home.start());
    home.hold("good", 2);
    good.settles_at(2..=2);
    for (name, stack, mistake) in cases {
        let names_it =
            |line: &str| line.starts_with(&format!("FAILED {name}")) && line.contains(mistake);
        assert!(report.lines().any(names_it), "{report}");
        home.shows(name, mistake);
        assert_eq!(stack.updates(), 0);
    }
}

#[test]
fn a_wrong_password_is_named_and_not_shown() {
    let cloud = Cloud::shared();
    let mut variables = cloud.project().variables();
    variables.push(("OS_PASSWORD", "hunter2".to_owned()));
    let home = Home::new(variables);
    for printed in [home.fails("check", 1), home.fails("run", 2)] {
        assert!(
            printed.contains("refuses these credentials") && !printed.contains("hunter2"),
            "{printed}"
        );
    }
}

#[test]
fn the_short_list_has_the_tagged_stacks_that_were_updated_with_the_latest_first() {
    let cloud = Cloud::shared();
    let (project, template) = (cloud.project(), Template::placeholders(1, 0));
    let launch = |name| Template::placeholders(1, 0).launch(&project, name);
    let [older, newer, untagged, _never] = ["older", "newer", "untagged", "never"].map(launch);
    for (stack, tag) in [(newer, "tideline"), (older, "tideline"), (untagged, "other")] {
        stack.replace(&template, &json!(tag));
        // Heat keeps its times in whole seconds.
        std::thread::sleep(std::time::Duration::from_secs(1));
    }

    let variables = project.variables().into_iter().map(|(name, value)| (name.to_owned(), value));
    let credentials = Credentials::find(None, &variables.collect()).unwrap();
    let listed = tokio::runtime::Runtime::new().unwrap().block_on(async {
        lately_updated(&Project::log_in(&credentials, RateLimiter::new(20.0).into()).await.unwrap())
            .await
    });
    assert_eq!(Vec::from_iter(listed.unwrap().into_iter().map(|one| one.name)), ["older", "newer"]);
}
