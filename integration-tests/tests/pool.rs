//! Pools on real Nova, with its fake hypervisor. The tests named `guests` have real guests.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::nova::boot;
use crate::support::{Home, Project, Site, Template, until};

/// Nova's tags need not be plain names.
pub(crate) const TAG: &str = "role=web tier";

fn set_tags(project: &Project, server: &str, tags: &[&str]) {
    let (version, line) =
        ([("x-openstack-nova-api-version", "2.26")], format!("PUT /servers/{server}/tags"));
    assert_eq!(project.nova().send_with(&version, &line, &json!({"tags": tags})).status, 200);
}

fn status_of(project: &Project, server: &str) -> Value {
    project.nova().get(&format!("/servers/{server}"))["server"]["status"].take()
}

/// So many running servers that have the tag.
pub(crate) fn tagged<const N: usize>(project: &Project) -> [String; N] {
    let servers = [(); N].map(|()| boot(project));
    for server in &servers {
        until("the server runs", || status_of(project, server) == "ACTIVE");
        set_tags(project, server, &["other", TAG]);
    }
    servers
}

/// The home of a daemon that has the pool, and these properties beside the usual ones.
fn home_of(site: &Site, mut properties: Value) -> Home {
    for (name, value) in [("mode", "act"), ("slot", "10s"), ("boot_time", "10s")] {
        properties[name] = json!(value);
    }
    let config = json!({"services": {"web": {"pool": TAG, "properties": properties}}});
    Home::new(site.home.variables.clone()).configured(&config)
}

#[track_caller]
fn runs(site: &Site, servers: &[&String]) {
    let expected: BTreeSet<_> = servers.iter().map(|&id| id.clone()).collect();
    until(&format!("only {expected:?} run"), || site.running() == expected);
}

#[test]
fn an_untidy_pool_has_only_its_own_servers_started_and_stopped() {
    let site = Site::new();
    let mut template = Template::servers(1);
    template.take_service();
    template.member()["tags"] = json!([TAG]);
    crate::adopt::untagged(&site.project, "db", &template, json!({}));
    let stacks = site.running().pop_first().unwrap();
    let [protected, plain, withheld, spare] = tagged(&site.project);
    let line = format!("PUT /servers/{protected}/metadata/tideline.protected");
    site.project.nova().call(&line, &json!({"meta": {"tideline.protected": "true"}}));
    site.stop(&spare);
    let home = home_of(&site, json!({"min_size": 4}));
    assert!(home.command("check").output().is_ok_and(|output| {
        String::from_utf8_lossy(&output.stdout).contains(r#"the stack "db" owns server"#)
    }));
    let daemon = home.start();
    home.hold("web", 4);
    home.shows("web", r#""sizes":[4]"#);
    assert_eq!(home.service("web")["pool"], TAG);
    site.stop(&withheld);
    home.shows("web", "someone else stopped it");

    // What it has learned of the servers outlives it.
    drop(daemon);
    let config =
        json!({"services": {"web": {"pool": TAG, "properties": {"mode": "act", "slot": "10s"}}}});
    home.write("tideline.yaml", &config.to_string());
    let daemon = home.start();
    home.hold("web", 5);
    daemon.logs("from 3 to 4 was done");
    runs(&site, &[&stacks, &protected, &plain, &spare]);
    home.shows("web", "no_spare_server");
    home.hold("web", 1);
    daemon.logs("from 4 to 2 was done");
    runs(&site, &[&stacks, &protected]);

    // A server that joins again while it is off may be started.
    set_tags(&site.project, &withheld, &[]);
    home.decisions("web", 2);
    set_tags(&site.project, &withheld, &[TAG]);
    home.hold("web", 5);
    runs(&site, &[&stacks, &protected, &plain, &withheld, &spare]);
    assert_eq!(site.project.servers().len(), 5);
}

#[test]
fn a_pool_shelves_and_unshelves_with_the_setting() {
    let site = Site::new();
    let servers: [_; 2] = tagged(&site.project);
    let home = home_of(&site, json!({"shelve": true}));
    let _daemon = home.start();
    home.hold("web", 1);
    let is_shelved = |id: &String| status_of(&site.project, id) == "SHELVED_OFFLOADED";
    until("one is shelved", || servers.iter().any(is_shelved));
    assert_eq!(site.running().len(), 1);
    home.hold("web", 2);
    runs(&site, &[&servers[0], &servers[1]]);
}

#[test]
#[ignore = "slow"]
fn a_pool_follows_its_load_in_gnocchi_and_stops_its_least_busy_server() {
    let site = Site::new();
    let [busy, idle, spare] = tagged(&site.project);
    let load = |server: &str, cores: f64| site.cloud.command(&format!("load {server} {cores}"));
    for (server, cores) in [(&busy, 0.9), (&idle, 0.8), (&spare, 0.4)] {
        load(server, cores);
    }
    site.stop(&spare);
    let home = home_of(&site, json!({"changes_per_day": 200, "min_size": 2}));
    let daemon = home.start();
    runs(&site, &[&busy, &idle, &spare]);
    home.reads_about("web", 2.1);
    for (server, cores) in [(&busy, 0.2), (&idle, 0.02), (&spare, 0.1)] {
        load(server, cores);
    }
    runs(&site, &[&busy, &spare]);
    home.reads_about("web", 0.3);
    assert!(!daemon.log().contains("agent"), "{}", daemon.log());
}
