//! A drain that does not run its course.

use serde_json::json;

use super::balancer::Balancer;
use super::site::{Site, WEB};
use super::traffic::Traffic;
use crate::support::{Home, until};

/// Two idle guests, of which Tideline will drain one.
fn idle_pair(site: &Site, drain_time: &str) -> (Balancer, Home) {
    let balancer = Balancer::over(site, &site.serving(2));
    let home = site.pool(json!({"load_balancer_pools": [balancer.pool], "drain_time": drain_time}));
    (balancer, home)
}

fn await_drain(balancer: &Balancer) {
    until("HAProxy drains a member", || {
        balancer.members().values().any(|member| member["operating_status"] == "DRAINING")
    });
}

#[test]
#[ignore = "needs real guests"]
fn demand_that_returns_gives_the_weight_back() {
    let site = Site::new();
    let (balancer, home) = idle_pair(&site, "10m");
    let _daemon = home.start();
    await_drain(&balancer);
    until("the decision names the drain", || home.service(WEB)["decision"]["limit"] == "draining");
    let heavy = Traffic::heavy(&site);
    until("both guests answer", || {
        assert_eq!(site.running().len(), 2);
        heavy.servers() == 2
    });
    assert!(balancer.is_restored(), "{:?}", balancer.members());
    assert!(heavy.end("heavy requests").failures.is_empty());
}

#[test]
#[ignore = "needs real guests"]
fn a_crash_leaves_no_running_server_drained() {
    let site = Site::new();
    let (balancer, home) = idle_pair(&site, "30s");
    let crash_in_a_drain = || {
        let daemon = home.start();
        home.hold(WEB, 1);
        await_drain(&balancer);
        daemon.process.end("KILL");
        assert_eq!((site.running().len(), balancer.drained().len()), (2, 1));
    };

    // Both are wanted again by the time that the daemon is back.
    crash_in_a_drain();
    home.hold(WEB, 2);
    let daemon = home.start();
    until("the member has its weight back", || balancer.is_restored());
    assert_eq!(site.running().len(), 2);
    daemon.process.end("TERM");

    // Only one is still wanted.
    crash_in_a_drain();
    let _daemon = home.start();
    until("the shrink is finished", || site.running().len() == 1 && balancer.is_restored());
}
