//! Growing and shrinking under requests, by the CPU that the libvirt exporter shows.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::balancer::{Balancer, WEIGHT};
use super::site::{Guest, Site, WEB};
use super::traffic::{SLOW, Traffic};
use crate::support::{Stack, until};

fn draining(balancer: &Balancer) -> Value {
    let drain_time = format!("{}s", SLOW.as_secs() * 2);
    json!({"load_balancer_pools": [balancer.pool], "drain_time": drain_time})
}

/// Waits until one guest runs. Each other must have had weight 0 while it still ran.
fn shrinks_to_one(site: &Site, balancer: &Balancer) {
    let (mut seen, mut drained) = (site.running(), BTreeSet::new());
    until("one guest runs", || {
        let (addresses, running) = (balancer.drained(), site.running());
        drained.extend(running.iter().filter(|one| addresses.contains(&one.address)).cloned());
        for gone in seen.difference(&running) {
            assert!(drained.contains(gone), "{gone:?} went without draining");
        }
        seen = running;
        seen.len() == 1
    });
}

/// Adds load until `size` guests have answered it, and then takes it away.
fn grows_and_shrinks(site: &Site, balancer: &Balancer, size: usize) {
    let heavy = Traffic::heavy(site);
    until(&format!("{size} guests have answered"), || heavy.servers() >= size);
    let outcome = heavy.end("heavy requests");
    assert!(outcome.failures.is_empty(), "{outcome:?}");
    shrinks_to_one(site, balancer);
}

#[test]
#[ignore = "needs real guests"]
fn a_pool_follows_the_load_and_no_request_fails() {
    let site = Site::new();
    let guests = site.serving(3);
    let balancer = Balancer::over(&site, &guests);
    let home = site.pool(draining(&balancer));
    let slow = Traffic::slow(&site);
    let _daemon = home.start();
    shrinks_to_one(&site, &balancer);
    // All three can answer only if the two that were stopped serve again.
    grows_and_shrinks(&site, &balancer, 3);
    let outcome = slow.end("slow requests to a pool");
    assert!(outcome.failures.is_empty(), "{outcome:?}");
    until("every member has its weight back", || balancer.is_restored());
}

/// A ResourceGroup of one member, which is a server and its entry in the pool.
fn launch_group(site: &Site, balancer: &Balancer) -> Stack {
    let template = |parameters: Value, resources: Value| json!({"heat_template_version": "2018-08-31", "parameters": parameters, "resources": resources});
    let server = json!({"type": "OS::Nova::Server", "properties": {
        "image": "guest", "flavor": "small", "networks": [{"network": "guests"}],
        "user_data_format": "RAW",
    }});
    let entry = json!({"type": "OS::Octavia::PoolMember", "properties": {
        "pool": balancer.pool, "address": {"get_attr": ["server", "first_address"]},
        "protocol_port": 80, "weight": WEIGHT,
    }});
    let member = template(json!({}), json!({"server": server, "entry": entry}));
    let group = json!({"type": "OS::Heat::ResourceGroup", "properties": {
        "count": {"get_param": "size"}, "resource_def": {"type": "guest.yaml"},
    }});
    let top = template(json!({"size": {"type": "number", "default": 1}}), json!({"group": group}));
    let files = json!({"guest.yaml": member.to_string()});
    Stack::create(
        &site.project,
        json!({"stack_name": WEB, "template": top, "files": files, "tags": "guests"}),
    )
}

#[test]
#[ignore = "needs real guests"]
fn a_heat_group_follows_the_load_and_no_request_fails() {
    let site = Site::new();
    let balancer = Balancer::over(&site, &[]);
    let stack = launch_group(&site, &balancer);
    until("the first guest serves", || {
        site.running()
            .iter()
            .any(|guest| Guest::answers(guest) && balancer.status(guest) == "ONLINE")
    });
    let mut properties = draining(&balancer);
    properties["max_size"] = json!(4);
    let home = site.home(json!({"stack": WEB, "properties": properties}));
    let slow = Traffic::slow(&site);
    let _daemon = home.start();
    grows_and_shrinks(&site, &balancer, 4);
    stack.settles_at(1..=1);
    let outcome = slow.end("slow requests to a Heat group");
    assert!(outcome.failures.is_empty(), "{outcome:?}");
    assert!(balancer.members().len() == 1 && balancer.is_restored(), "{:?}", balancer.members());

    let assumed = home.service(WEB)["assumed"].take();
    let is_learned = |line: &Value| line.as_str().unwrap().starts_with("boot_time");
    assert!(assumed.as_array().unwrap().iter().any(is_learned), "{assumed}");
    println!("assumed: {assumed}");
}

/// The control for the tests above: their requests do notice a guest that goes too soon.
#[test]
#[ignore = "needs real guests"]
fn without_draining_requests_fail_at_a_shrink() {
    let site = Site::new();
    Balancer::over(&site, &site.serving(3));
    let home = site.pool(json!({}));
    let slow = Traffic::slow(&site);
    until("all three have answered", || slow.servers() == 3);
    let _daemon = home.start();
    until("one guest runs", || site.running().len() == 1);
    assert!(!slow.end("slow requests without draining").failures.is_empty());
}
