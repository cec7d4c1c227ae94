//! The real Nova and Heat, with an exporter that follows what the test does to the servers.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use serde_json::{Value, json};

use super::{Exporter, config};
use crate::support::{Cloud, Home, Project, Prometheus, Stack, Template, until};

/// A guest uses a whole core for this many seconds after a start, and then a quarter.
const BOOT: f64 = 8.0;

/// Each server's id, and when it was started if it runs.
type Guests = Arc<Mutex<Vec<(String, Option<Instant>)>>>;

fn export(prometheus: &Prometheus, ids: &[String]) -> Guests {
    let guests: Guests =
        Arc::new(Mutex::new(ids.iter().map(|id| (id.clone(), Some(Instant::now()))).collect()));
    let shown = guests.clone();
    prometheus.expose_page(move || {
        let lines = |(id, started): &(String, Option<Instant>)| {
            let age = started.map_or(0.0, |started| started.elapsed().as_secs_f64());
            let used = age.min(BOOT) + 0.25 * (age - BOOT).max(0.0);
            Exporter::Inovex.lines(&format!("domain=\"of-{id}\""), id, [used, 0.0])
        };
        shown.lock().unwrap().iter().flat_map(lines).map(|line| line + "\n").collect()
    });
    guests
}

fn ids(project: &Project) -> Vec<String> {
    project.servers().iter().map(|one| one["id"].as_str().unwrap().to_owned()).collect()
}

#[test]
#[ignore = "slow"]
fn a_stop_and_a_start_blame_no_exporter_and_teach_no_boot_live_or_in_the_history() {
    let (cloud, prometheus) = (Cloud::shared(), Prometheus::start(&[]));
    let project = cloud.project();
    Template::servers(2)
        .with(json!({"mode": "observe", "source": "libvirt"}))
        .launch(&project, "web");
    let (ids, nova) = (ids(&project), project.nova());
    let guests = export(&prometheus, &ids);
    let new_home = || Home::new(project.variables()).configured(&config(&prometheus));
    let home = new_home();
    let daemon = home.start();
    home.reads_about("web", 0.5);
    let (since, logged) = (json!(jiff::Timestamp::now()), daemon.log().len());

    let act = |action: &str| {
        nova.call(&format!("POST /servers/{}/action", ids[0]), &json!({action: null}))
    };
    act("os-stop");
    guests.lock().unwrap()[0].1 = None;
    home.reads_about("web", 0.25);
    home.decisions("web", 4);
    act("os-start");
    guests.lock().unwrap()[0].1 = Some(Instant::now());
    home.reads_about("web", 0.5);
    assert!(!daemon.log()[logged..].contains("servers report"));

    let later = new_home();
    let reader = later.start();
    later.reads_about("web", 0.5);
    for daemon in [daemon, reader] {
        let mut slots = daemon.timeline("web", "demand");
        slots.retain(|slot| slot["at"].as_str() > since.as_str());
        let exact: Vec<_> =
            slots.iter().filter_map(|slot| slot["reading"]["exact"].as_f64()).collect();
        let near = |cores: f64| exact.iter().filter(|seen| (*seen - cores).abs() < 0.03).count();
        assert!(near(0.25) >= 4 && near(0.25) + near(0.5) == exact.len(), "{slots:?}");
        assert!(slots.len() - exact.len() <= 4, "{slots:?}");
    }
}

#[test]
fn neither_a_server_group_nor_a_template_reaches_another_projects_server() {
    let (cloud, prometheus) = (Cloud::shared(), Prometheus::start(&[]));
    let (project, other) = (cloud.project(), cloud.project());
    cloud.assign("PUT", &project.user, &project.id, "admin");
    let theirs = Template::servers(1).launch(&other, "theirs");
    let ids = ids(&other);
    export(&prometheus, &ids);
    let properties =
        json!({"mode": "observe", "source": "libvirt", "slot": "5s", "boot_time": "5s"});
    let by_group =
        Template::servers(0).with(properties.clone()).with(json!({"server_group": theirs.id}));
    by_group.launch(&project, "by-group");
    // Heat takes any id for that of an external resource, if the caller can see it.
    let mut by_heat = Template::servers(1).with(properties);
    by_heat.0["resources"]["group"]["properties"]["resource_def"] =
        json!({"type": "external.yaml"});
    let server = json!({"type": "OS::Nova::Server", "external_id": ids[0]});
    let member = json!({"heat_template_version": "2018-08-31", "resources": {"server": server}});
    let admin = Project {
        token: project.token_in(&project),
        name: project.name.clone(),
        id: project.id.clone(),
        user: project.user.clone(),
    };
    let files: Value = json!({"external.yaml": member.to_string()});
    Stack::create(&admin, json!({"stack_name": "by-heat", "template": by_heat.0, "files": files}));
    until("there is a rate", || prometheus.count("libvirt_domain_openstack_info offset 20s") == 1);

    let report = Home::new(project.variables()).configured(&config(&prometheus)).fails("check", 1);
    for name in ["by-group", "by-heat"] {
        assert!(report.contains(&format!("{name}: cpu: Nova has no server")), "{report}");
    }
}
