//! A load balancer in Octavia. HAProxy serves the newest one.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::site::{Guest, Site};
use crate::support::{Client, until};

const OCTAVIA: u16 = 17;
/// Not Octavia's default, so that a test can tell whether a member got its own weight back.
pub(super) const WEIGHT: u64 = 7;

pub(super) struct Balancer {
    octavia: Client,
    id: String,
    pub(super) listener: String,
    pub(super) pool: String,
}

impl Balancer {
    /// It has a health monitor, which has passed each of the guests.
    pub(super) fn over(site: &Site, guests: &[Guest]) -> Self {
        let octavia = Client::local(site.cloud.port(OCTAVIA), &site.project.token);
        let subnet = site.cloud.admin(6).get("/v2.0/subnets?name=guests")["subnets"][0].take();
        let monitor = json!({
            "type": "HTTP", "delay": 2, "timeout": 2, "max_retries": 1, "max_retries_down": 3,
        });
        let pool =
            json!({"protocol": "HTTP", "lb_algorithm": "ROUND_ROBIN", "healthmonitor": monitor});
        let listener = json!({"protocol": "HTTP", "protocol_port": 80, "default_pool": pool});
        let body =
            json!({"loadbalancer": {"vip_subnet_id": subnet["id"], "listeners": [listener]}});
        let made = octavia.call("POST /v2/lbaas/loadbalancers", &body)["loadbalancer"].take();
        let [id, listener, pool] = [&made, &made["listeners"][0], &made["pools"][0]]
            .map(|part| part["id"].as_str().unwrap().to_owned());
        let balancer = Self { octavia, id, listener, pool };
        balancer.settle();
        guests.iter().for_each(|guest| balancer.add(guest));
        until("the members are online", || {
            guests.iter().all(|one| balancer.status(one) == "ONLINE")
        });
        balancer
    }

    /// Octavia takes no change while another is pending.
    fn settle(&self) {
        until("the load balancer is active", || {
            let found = self.octavia.get(&format!("/v2/lbaas/loadbalancers/{}", self.id));
            found["loadbalancer"]["provisioning_status"] == "ACTIVE"
        });
    }

    pub(super) fn add(&self, guest: &Guest) {
        let member = json!({"address": guest.address, "protocol_port": 80, "weight": WEIGHT});
        self.octavia.create(&format!("/v2/lbaas/pools/{}", self.pool), "member", &member);
        self.settle();
    }

    /// By their addresses.
    pub(super) fn members(&self) -> BTreeMap<String, Value> {
        let listed = self.octavia.get(&format!("/v2/lbaas/pools/{}/members", self.pool));
        let entry =
            |member: &Value| (member["address"].as_str().unwrap().to_owned(), member.clone());
        listed["members"].as_array().unwrap().iter().map(entry).collect()
    }

    pub(super) fn status(&self, guest: &Guest) -> Value {
        self.members()[&guest.address]["operating_status"].clone()
    }

    /// The addresses of the members with weight 0.
    pub(super) fn drained(&self) -> Vec<String> {
        let mut members = self.members();
        members.retain(|_, member| member["weight"] == 0);
        members.into_keys().collect()
    }

    /// Whether every member has its first weight, and no tag.
    pub(super) fn is_restored(&self) -> bool {
        self.members().values().all(|one| one["weight"] == WEIGHT && one["tags"] == json!([]))
    }
}
