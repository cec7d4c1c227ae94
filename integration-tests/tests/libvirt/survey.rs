//! Servers of the real Nova that no stack owns, offered as pools.

use serde_json::{Value, json};

use super::Exporter::Debian;
use super::{HOUR, config, scrapes, steady};
use crate::support::{Cloud, Home, Project, Prometheus, Template, until};

/// Two servers, with these scheduler hints and this metadata.
fn boot(project: &Project, hints: &Value, metadata: &Value) -> Vec<String> {
    let nova = project.nova();
    let (image, flavor) =
        (nova.get("/images")["images"][0]["id"].take(), nova.get("/flavors")["flavors"].take());
    let small = flavor.as_array().unwrap().iter().find(|one| one["name"] == "small").unwrap();
    let server =
        json!({"name": "plain", "imageRef": image, "flavorRef": small["id"], "metadata": metadata});
    let body = json!({"server": server, "os:scheduler_hints": hints});
    (0..2)
        .map(|_| nova.call("POST /servers", &body)["server"]["id"].as_str().unwrap().to_owned())
        .collect()
}

fn tag(project: &Project, ids: &[String], tag: &str) {
    for id in ids {
        let (version, line) =
            ([("x-openstack-nova-api-version", "2.26")], format!("PUT /servers/{id}/tags/{tag}"));
        assert_eq!(project.nova().send_with(&version, &line, &Value::Null).status, 201);
    }
}

/// Each row's stack, group, and whether it could be scaled.
fn rows(groups: &[Value]) -> Vec<String> {
    let row = |one: &Value| {
        format!("{}/{} {}", one["stack"], one["group"], one["scalable"]).replace('"', "")
    };
    let mut rows: Vec<_> = groups.iter().map(row).collect();
    rows.sort();
    rows
}

#[test]
fn a_tag_and_both_kinds_of_server_group_are_offered_with_or_without_heat() {
    let cloud = Cloud::shared();
    let (project, none) = (cloud.project(), json!({}));
    let fields = json!({"name": "api", "policies": ["affinity"]});
    let group = project.nova().call("POST /os-server-groups", &json!({"server_group": fields}));
    let web = boot(&project, &none, &none);
    let api = boot(&project, &json!({"group": group["server_group"]["id"]}), &none);
    boot(&project, &none, &json!({"metering.server_group": "mail"}));
    let mut template = Template::servers(2);
    template.member()["metadata"]["metering.server_group"] = json!("owned");
    template.launch(&project, "stack");
    until("all are built", || project.servers().iter().all(|one| one["status"] == "ACTIVE"));
    tag(&project, &web, "web");

    let of = |id: &String| scrapes((Debian, id, 1, id), -72 * HOUR..HOUR / 2, steady(0.2, 0.0));
    let prometheus = Prometheus::with_history(&[], &web.iter().map(of).collect::<String>());
    let mut config = config(&prometheus);
    config["trusts"] = json!(true);
    let mut home = Home::new(project.variables()).configured(&config);
    home.variables.push(("OS_METRIC_SERVICE_TYPE", "none".to_owned()));
    let survey: Value = serde_json::from_str(&home.run("survey --json --days 4")).unwrap();
    let groups = survey["groups"].as_array().unwrap();
    assert_eq!(
        rows(groups),
        ["/api false", "/mail false", "/web true", "stack/group true"],
        "{survey}"
    );
    let hours = |whose: &str| groups[0]["replay"][whose]["instance_hours"].as_f64().expect(whose);
    assert!((hours("tideline") / hours("actual") - 0.5).abs() < 0.02, "{survey}");
    assert!(groups[0]["notes"][0].as_str().unwrap().contains("may still be billed"));
    let command = &groups.iter().find(|one| one["group"] == "api").unwrap()["scaling"].to_string();
    assert!(
        api.iter().all(|id| command.contains(id)) && command.contains("--tag api"),
        "{command}"
    );

    let (daemon, mut paged, mut marker) = (home.start(), Vec::new(), Some("0".to_owned()));
    while let Some(last) = marker {
        let page = daemon.api(&project.token).get(&format!("/v1/survey?days=2&marker={last}"));
        paged.extend(page["groups"].as_array().unwrap().clone());
        marker = page["next"].as_str().map(str::to_owned);
    }
    assert_eq!(rows(&paged), rows(groups));
    drop(daemon);

    home.variables.push(("OS_ORCHESTRATION_SERVICE_TYPE", "none".to_owned()));
    assert!(home.run("survey --days 4").contains("pool web"));
    let offered: Value = serde_saphyr::from_str(survey["configuration"].as_str().unwrap()).unwrap();
    assert!(offered["services"]["api"].is_null(), "it would fail the check without its tag");
    let uncommented = survey["configuration"].as_str().unwrap().replace("\n#  ", "\n  ");
    let all: Value = serde_saphyr::from_str(&uncommented).unwrap();
    assert_eq!(all["services"]["api"], json!({"pool": "api", "properties": {}}));
    (config["services"], config["trusts"]) =
        (json!({"web": offered["services"]["web"]}), json!(false));
    home.write("tideline.yaml", &config.to_string());
    let report = home.run("check");
    assert!(report.contains("web: cpu: reads 0.4"), "{report}");
}
