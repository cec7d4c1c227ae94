//! What Tideline reads from Octavia: the monitor's verdicts, and a listener's connections.

use serde_json::json;

use super::balancer::Balancer;
use super::site::{Site, WEB};
use super::traffic::Traffic;
use crate::support::until;

#[test]
#[ignore = "needs real guests"]
fn an_active_guest_that_does_not_answer_is_not_counted() {
    let site = Site::new();
    let mute = site.boot(&json!({"mute": "yes"}));
    let balancer = Balancer::over(&site, &site.serving(1));
    balancer.add(&mute);
    until("the monitor has failed it", || balancer.status(&mute) == "ERROR");
    let home = site.pool(json!({
        "mode": "observe", "load_balancer_pools": [balancer.pool], "boot_time": "5s",
    }));
    let _daemon = home.start();
    home.shows(WEB, "members_down");
    assert_eq!((&home.service(WEB)["sizes"], site.running().len()), (&json!([1]), 2));
}

#[test]
#[ignore = "needs real guests"]
fn a_listener_s_connections_are_a_source() {
    let site = Site::new();
    let balancer = Balancer::over(&site, &site.serving(1));
    let home = site.pool(json!({
        "source": "octavia", "listener": balancer.listener, "metric": "connections",
        "capacity_per_instance": 20,
    }));
    let _slow = Traffic::slow(&site);
    let _daemon = home.start();
    home.reads_about(WEB, 1.0);
}
