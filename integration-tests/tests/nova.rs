//! Resizing real servers.

use serde_json::{Value, json};

use crate::support::{Cloud, Home, Project, Prometheus, Template, until};

/// The flavors of the project's servers, once all are active.
pub(crate) fn flavors(project: &Project) -> Vec<String> {
    let name = |server: &Value| {
        let flavor =
            project.nova().get(&format!("/flavors/{}", server["flavor"]["id"].as_str().unwrap()));
        (server["status"] == "ACTIVE")
            .then(|| flavor["flavor"]["name"].as_str().unwrap().to_owned())
    };
    project.servers().iter().map(name).collect::<Option<_>>().unwrap_or_default()
}

/// For two servers, from when the first one's resize was confirmed until the other's began.
pub(crate) fn seconds_between_resizes(project: &Project) -> i64 {
    let times = |action: &str| {
        let time = |server: &Value| {
            let all = project
                .nova()
                .get(&format!("/servers/{}/os-instance-actions", server["id"].as_str().unwrap()));
            let found = all["instanceActions"]
                .as_array()
                .unwrap()
                .iter()
                .find(|one| one["action"] == action);
            found.unwrap()["start_time"].as_str().unwrap().parse::<jiff::civil::DateTime>().unwrap()
        };
        project.servers().iter().map(time).collect::<std::collections::BTreeSet<_>>()
    };
    times("resize")
        .last()
        .unwrap()
        .duration_since(*times("confirmResize").first().unwrap())
        .as_secs()
}

pub(crate) fn boot(project: &Project) -> String {
    let nova = project.nova();
    let (image, flavors) = (nova.get("/images")["images"][0]["id"].take(), nova.get("/flavors"));
    let small =
        flavors["flavors"].as_array().unwrap().iter().find(|one| one["name"] == "small").unwrap();
    let metadata = json!({"metering.server_group": project.name});
    let server =
        json!({"name": "db", "imageRef": image, "flavorRef": small["id"], "metadata": metadata});
    nova.create("", "server", &server)
}

pub(crate) fn declared(project: &Project, servers: &[String], more: &Value) -> Home {
    let mut properties = json!({
        "mode": "act", "server_group": project.name, "capacity_per_instance": 0.7,
        "slot": "10s", "boot_time": "10s", "changes_per_day": 200,
    });
    properties.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    let config = json!({"services": {"db": {"servers": servers, "properties": properties}}});
    Home::new(project.variables()).configured(&config)
}

#[test]
#[ignore = "slow"]
fn a_server_is_resized_up_under_load_and_down_afterwards() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let home = declared(&project, &[boot(&project)], &json!({"flavors": ["small", "medium"]}));
    let _daemon = home.start();
    cloud.command(&format!("load {} 1.2", project.name));
    until("it is larger", || flavors(&project) == ["medium"]);
    cloud.command(&format!("load {} 0.1", project.name));
    until("it is smaller", || flavors(&project) == ["small"]);
}

#[test]
#[ignore = "slow"]
fn servers_are_resized_one_at_a_time_and_never_to_a_smaller_disk() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let home = declared(
        &project,
        &[boot(&project), boot(&project)],
        &json!({"flavors": ["small", "bigdisk"]}),
    );
    until("both run", || flavors(&project) == ["small"; 2]);
    let daemon = home.start();
    home.hold("db", 4);
    until("both are larger", || {
        let servers = project.servers();
        assert!(servers.iter().any(|server| server["status"] == "ACTIVE"), "{servers:?}");
        daemon.log().contains("from 2 to 4 was done")
    });
    assert!(seconds_between_resizes(&project) >= 10, "the first must have had its boot_time");
    home.hold("db", 2);
    home.decisions("db", 3);
    assert_eq!(
        (flavors(&project), &home.service("db")["decision"]["size"]),
        (vec!["bigdisk".to_owned(); 2], &json!(4))
    );
}

#[test]
fn a_server_that_heat_owns_is_resized_through_its_stack_only() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let mut template = Template::servers(1).with(json!({"flavors": ["small", "large"]}));
    template.0["parameters"] = json!({"flavor": {"type": "string", "default": "small"}});
    template.0["resources"]["group"] =
        json!({"type": "OS::Nova::Server", "properties": Template::server()});
    template.0["resources"]["group"]["properties"]["flavor"] = json!({"get_param": "flavor"});
    let stack = template.launch(&project, "owner");
    let home = declared(
        &project,
        &[project.servers()[0]["id"].as_str().unwrap().to_owned()],
        &json!({"flavors": ["small", "large"]}),
    );
    let daemon = home.start();
    home.shows("db", "owns one of these servers");
    home.hold("owner", 4);
    daemon.logs("from 1 to 4 was done");
    assert_eq!(flavors(&project), ["large"]);
    assert_eq!(stack.heat.get("")["stack"]["parameters"]["flavor"], "large");
}

#[test]
#[ignore = "slow"]
fn the_rule_for_cores_adds_one_when_cpu_and_traffic_leap_together() {
    let (cloud, prometheus) = (Cloud::shared(), Prometheus::start(&[]));
    let project = cloud.project();
    let server = boot(&project);
    let properties = json!({
        "mode": "act", "policy": "cores", "flavors": ["small", "medium", "large"], "capacity_per_instance": 1,
        "source": "prom", "metric": "cores", "watch": [{"metric": "calls", "role": "service"}],
        "slot": "5s", "boot_time": "5s",
    });
    let services = json!({"db": {"servers": [server], "properties": properties}});
    let home = Home::new(project.variables())
        .configured(&json!({"sources": prometheus.sources(), "services": services}));
    let daemon = home.start();
    for slot in 0..38 {
        let level = 1.0 + f64::from(slot * slot % 7) / 100.0;
        prometheus.expose(&server, &[("cores", 0.3 * level), ("calls", 30.0 * level)]);
        home.decisions("db", 1);
    }
    prometheus.expose(&server, &[("cores", 0.85), ("calls", 85.0)]);
    daemon.logs("growing from 1 to 2: by the rule for cores");
    until("it is larger", || flavors(&project) != ["small"] && !flavors(&project).is_empty());
}
