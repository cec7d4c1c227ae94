//! Servers that are locked or protected are never the ones to go.

use serde_json::json;

use super::{Site, made_by};
use crate::support::{Template, until};

impl Site {
    fn lock(&self, server: &str) {
        self.project.nova().call(&format!("POST /servers/{server}/action"), &json!({"lock": null}));
    }
}

#[test]
fn a_shrink_holds_at_each_such_server_until_its_owner_lets_it_go() {
    let site = Site::new();
    let stack = Template::servers(3).launch(&site.project, "web");
    let [protected, locked] = ["1", "2"].map(|name| made_by(&stack, name));
    let metadata = json!({"metadata": {"tideline.protected": "true"}});
    site.project.nova().call(&format!("POST /servers/{protected}/metadata"), &metadata);
    site.lock(&locked);
    let daemon = site.home.start();
    site.home.hold("web", 1);
    site.home.shows("web", "is locked");
    assert_eq!(stack.updates(), 0);

    site.follow_advice(&site.home, "web", "server_protected", &locked);
    daemon.logs("from 3 to 2 was done");
    site.home.shows("web", "has tideline.protected=true");
    assert!(site.running().contains(&protected));
    site.follow_advice(&site.home, "web", "server_protected", &protected);
    daemon.logs("from 2 to 1 was done");
}

#[test]
#[ignore = "slow"]
fn a_server_that_is_locked_during_a_shrink_is_counted_and_does_not_delay_growth() {
    let site = Site::new();
    let stack = Template::slow_to_go(2).auto_scaling(1, 6).launch(&site.project, "web");
    let (daemon, servers) = (site.home.start(), site.running());
    site.home.hold("web", 1);
    until("the shrink runs", || stack.status() == "UPDATE_IN_PROGRESS");
    servers.iter().for_each(|server| site.lock(server));
    daemon.logs("from 2 to 1 failed");
    assert_eq!(site.home.service("web")["sizes"], json!([2]));

    site.home.hold("web", 3);
    until("a third runs", || {
        assert!(!site.home.service("web").to_string().contains("next retry"));
        site.running().len() == 3
    });
    assert!(site.running().is_superset(&servers));
    site.home.shows("web", r#""sizes":[3]"#);
}
