//! A simulated OpenStack for tests and benchmarks: faults that a real cloud will not give on cue,
//! and more stacks and regions than one machine can hold.
//!
//! It answers only what Tideline asks. The integration tests check those answers' shapes against
//! the real services.

mod gnocchi;
mod heat;
mod http;
mod nova;
mod octavia;
mod pool;
mod stack;
mod tacker;

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_cloud::{Api, Reply, Request};

pub use self::http::Served;
pub use self::octavia::LoadBalancer;
pub use self::pool::{Pool, PoolServer, Start};
pub use self::stack::{
    Account, Fate, Flaw, Guard, Kind, POLL, Policy, Power, Stack, StockTelemetry,
};
pub use self::tacker::{Operation, Vnf};

/// Everything in the cloud.
#[derive(Default)]
pub struct Cloud {
    /// By id, which is also the name.
    pub stacks: BTreeMap<String, Stack>,
    /// By id.
    pub vnfs: BTreeMap<String, Vnf>,
    /// The servers that have a tag, if there are any.
    pub pool: Option<Pool>,
    /// The load balancer in front of one project's servers, if there is one.
    pub load_balancer: Option<LoadBalancer>,
    /// How many requests each API has had.
    pub requests: BTreeMap<Api, u64>,
}

/// A server of a stack or of the pool, as a load balancer meets it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Guest {
    /// Nova's id of it.
    pub id: String,
    /// Its only address.
    pub address: String,
    /// Whether Nova runs it.
    pub runs: bool,
    /// Whether it answers requests.
    pub answers: bool,
    /// What keeps it from being removed.
    pub guard: Option<Guard>,
}

/// The seconds from `ACTIVE` until a guest answers.
pub const GUEST_BOOT: i64 = 40;

impl Cloud {
    /// The servers of a project that exist.
    pub fn guests(&mut self, project: &str, now: Timestamp) -> Vec<Guest> {
        let mut guests = Vec::new();
        for (name, stack) in self.stacks.iter_mut().filter(|(_, one)| one.project == project) {
            stack.advance(now);
            let servers = stack.group.servers.iter().filter(|server| server.ended.is_none());
            guests.extend(servers.map(|server| server.guest(name, now.as_second())));
        }
        if let Some(pool) = self.pool.as_mut().filter(|pool| pool.project == project) {
            guests.extend(pool.guests(now.as_second()));
        }
        guests
    }

    /// Answers a request whose token is scoped to `project`.
    pub fn answer(&mut self, project: &str, request: &Request, now: Timestamp) -> Reply {
        *self.requests.entry(request.api).or_default() += 1;
        let path: Vec<_> = request.path.iter().map(String::as_str).collect();
        let answer = match request.api {
            Api::Heat => heat::answer(self, project, &path, request, now),
            Api::Gnocchi => gnocchi::answer(self, &path, request, now),
            Api::Tacker => tacker::answer(self, &path, request),
            Api::Nova => nova::answer(self, project, &path, request, now),
            Api::Octavia => octavia::answer(self, project, &path, request, now),
            Api::Keystone | Api::Aetos => None,
        };
        answer.unwrap_or_else(|| refusal(404, "not found"))
    }
}

fn ok(body: &Value) -> Option<Reply> {
    Some(Reply::new(200, body))
}

fn refusal(status: u16, detail: &str) -> Reply {
    Reply::new(status, &json!({"detail": detail}))
}

/// The address of the server with this number.
fn address(number: usize) -> String {
    std::net::Ipv4Addr::from(0x0a00_0000 + number as u32).to_string()
}

fn time(second: i64) -> Option<Timestamp> {
    Timestamp::from_second(second).ok()
}

fn parameter<'a>(request: &'a Request, name: &str) -> Option<&'a str> {
    request.query.iter().find(|(key, _)| *key == name).map(|(_, value)| value.as_str())
}
