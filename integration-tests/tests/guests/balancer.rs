//! A load balancer in Octavia. HAProxy serves the newest one.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::site::{Guest, Site};
use crate::support::{Client, until};

const OCTAVIA: u16 = 17;
const LBAAS: &str = "/v2/lbaas";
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
        let id = octavia.create(LBAAS, "loadbalancer", &json!({"vip_subnet_id": subnet["id"]}));
        let mut balancer = Self { octavia, id, listener: String::new(), pool: String::new() };
        balancer.settle();
        let listener =
            json!({"loadbalancer_id": balancer.id, "protocol": "HTTP", "protocol_port": 80});
        balancer.listener = balancer.create(LBAAS, "listener", &listener);
        let pool = json!({
            "listener_id": balancer.listener, "protocol": "HTTP", "lb_algorithm": "ROUND_ROBIN",
        });
        balancer.pool = balancer.create(LBAAS, "pool", &pool);
        let monitor = json!({
            "pool_id": balancer.pool, "type": "HTTP", "delay": 2, "timeout": 10,
            "max_retries": 1, "max_retries_down": 3,
        });
        balancer.create(LBAAS, "healthmonitor", &monitor);
        guests.iter().for_each(|guest| balancer.add(guest));
        until("the members are online", || {
            guests.iter().all(|one| balancer.status(one) == "ONLINE")
        });
        balancer
    }

    /// Octavia takes no change while another is pending.
    fn settle(&self) {
        until("the load balancer is active", || {
            let found = self.octavia.get(&format!("{LBAAS}/loadbalancers/{}", self.id));
            found["loadbalancer"]["provisioning_status"] == "ACTIVE"
        });
    }

    fn create(&self, prefix: &str, kind: &str, fields: &Value) -> String {
        let id = self.octavia.create(prefix, kind, fields);
        self.settle();
        id
    }

    pub(super) fn add(&self, guest: &Guest) {
        let member = json!({"address": guest.address, "protocol_port": 80, "weight": WEIGHT});
        self.create(&format!("{LBAAS}/pools/{}", self.pool), "member", &member);
    }

    /// By their addresses.
    pub(super) fn members(&self) -> BTreeMap<String, Value> {
        let listed = self.octavia.get(&format!("{LBAAS}/pools/{}/members", self.pool));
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
