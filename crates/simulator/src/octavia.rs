//! One load balancer with the pool `web`, of which each server of its project is a member.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_cloud::{Reply, Request};

use crate::{Cloud, Guest, ok, refusal};

/// The seconds for which a change is pending, and the load balancer takes no other.
const PENDING: i64 = 5;

/// A load balancer, and what has been changed of its members.
#[derive(Clone)]
#[non_exhaustive]
pub struct LoadBalancer {
    /// Its project's id.
    pub project: String,
    /// Whether its pool has a health monitor.
    pub is_monitored: bool,
    /// Whether Octavia fails.
    pub is_down: bool,
    /// By the id of the server.
    changed: BTreeMap<String, Member>,
}

#[derive(Clone)]
struct Member {
    weight: u64,
    tags: Value,
    /// When the weight took effect, and when the latest change does.
    since: i64,
    active: i64,
}

impl LoadBalancer {
    /// The weight that every member has at first.
    pub const WEIGHT: u64 = 7;

    /// One whose members all have the same weight.
    pub fn new(project: &str, is_monitored: bool) -> Self {
        Self { project: project.to_owned(), is_monitored, is_down: false, changed: BTreeMap::new() }
    }

    /// A server's weight, and the second from which it has that.
    pub fn weight(&self, server: &str) -> (u64, i64) {
        self.changed.get(server).map_or((Self::WEIGHT, 0), |one| (one.weight, one.since))
    }

    fn shown(&self, guest: &Guest, now: i64) -> Value {
        let (weight, changed) = (self.weight(&guest.id).0, self.changed.get(&guest.id));
        let status = match (self.is_monitored, guest.answers, weight) {
            (true, false, _) => "ERROR",
            (.., 0) => "DRAINING",
            (true, ..) => "ONLINE",
            (false, ..) => "NO_MONITOR",
        };
        json!({
            "id": guest.id, "address": guest.address, "weight": weight, "admin_state_up": true,
            "tags": changed.map_or(json!(["owners"]), |one| one.tags.clone()),
            "provisioning_status": if changed.is_some_and(|one| now < one.active) { "PENDING_UPDATE" } else { "ACTIVE" },
            "operating_status": status,
        })
    }

    fn update(&mut self, id: &str, body: &Value, now: i64) -> Option<Reply> {
        if self.changed.values().any(|member| now < member.active) {
            return Some(refusal(409, "the load balancer is immutable and cannot be updated"));
        }
        let (weight, tags) = (body["weight"].as_u64()?, body["tags"].clone());
        let ((before, since), active) = (self.weight(id), now + PENDING);
        let since = if weight == before { since } else { active };
        self.changed.insert(id.to_owned(), Member { weight, tags, since, active });
        ok(&json!({"member": body}))
    }
}

pub(crate) fn answer(
    cloud: &mut Cloud,
    project: &str,
    path: &[&str],
    request: &Request,
    now: Timestamp,
) -> Option<Reply> {
    let (guests, now) = (cloud.guests(project, now), now.as_second());
    let balancer = cloud.load_balancer.as_mut().filter(|one| one.project == project)?;
    match (path, &request.body) {
        _ if balancer.is_down => Some(refusal(503, "Octavia is down")),
        (["pools"], None) => {
            let monitor = balancer.is_monitored.then_some("monitor");
            let pool = json!({"id": "p", "name": "web", "project_id": project, "healthmonitor_id": monitor});
            ok(&json!({"pools": [pool]}))
        }
        (["pools", "p", "members"], None) => {
            let members: Value = guests.iter().map(|guest| balancer.shown(guest, now)).collect();
            ok(&json!({"members": members}))
        }
        (["pools", "p", "members", id], Some(body)) if guests.iter().any(|one| one.id == *id) => {
            balancer.update(id, &body["member"], now)
        }
        _ => None,
    }
}
