//! A simulated OpenStack for tests and benchmarks: faults that a real cloud will not give on cue,
//! and more stacks and regions than one machine can hold.
//!
//! It answers only what Tideline asks. The integration tests check those answers' shapes against
//! the real services.

mod gnocchi;
mod heat;
mod http;
mod nova;
mod stack;
mod tacker;

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_cloud::{Api, Reply, Request};

pub use self::http::Served;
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
    /// How many requests each API has had.
    pub requests: BTreeMap<Api, u64>,
}

impl Cloud {
    /// Answers a request whose token is scoped to `project`.
    pub fn answer(&mut self, project: &str, request: &Request, now: Timestamp) -> Reply {
        *self.requests.entry(request.api).or_default() += 1;
        let path: Vec<_> = request.path.iter().map(String::as_str).collect();
        let answer = match request.api {
            Api::Heat => heat::answer(self, project, &path, request, now),
            Api::Gnocchi => gnocchi::answer(self, &path, request, now),
            Api::Tacker => tacker::answer(self, &path, request),
            Api::Nova => nova::answer(self, project, &path, request, now),
            Api::Keystone | Api::Aetos | Api::Octavia => None,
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

fn time(second: i64) -> Option<Timestamp> {
    Timestamp::from_second(second).ok()
}

fn parameter<'a>(request: &'a Request, name: &str) -> Option<&'a str> {
    request.query.iter().find(|(key, _)| *key == name).map(|(_, value)| value.as_str())
}
