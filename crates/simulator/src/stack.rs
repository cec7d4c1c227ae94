//! A stack with one group of one-core servers, which share its demand.

use std::collections::VecDeque;
use std::sync::Arc;

use jiff::Timestamp;
use serde_json::Value;

/// Seconds between samples, and Gnocchi's only granularity.
pub const POLL: i64 = 300;
/// The samples kept for each server.
const KEPT: usize = 100;

/// How an update will end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// After this many seconds, unless the quota runs out.
    Completes(i64),
    /// After a minute, having changed nothing.
    Fails,
    /// Never.
    Sticks,
}

/// A tagged stack.
#[derive(Clone)]
pub struct Stack {
    /// Its project's id.
    pub project: String,
    /// Those of its `Tideline::Service`.
    pub properties: Value,
    /// The most servers that it can have.
    pub quota: u32,
    /// How the next update will end.
    pub fate: Fate,
    demand: Arc<dyn Fn(i64) -> f64 + Send + Sync>,
    pub(crate) servers: Vec<Server>,
    pub(crate) parameter: u32,
    pub(crate) status: &'static str,
    pub(crate) updated: i64,
    running: Option<Fate>,
    made: usize,
    polled: i64,
}

#[derive(Clone)]
pub(crate) struct Server {
    pub(crate) number: usize,
    pub(crate) started: i64,
    pub(crate) ended: Option<i64>,
    /// When, and the nanoseconds of CPU used by then.
    pub(crate) samples: VecDeque<(i64, f64)>,
}

impl Stack {
    /// A stack that has had `size` servers `since`. `demand` gives the cores wanted at a second.
    pub fn new(
        project: &str,
        properties: Value,
        (size, since): (u32, Timestamp),
        demand: impl Fn(i64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let since = since.as_second();
        let mut stack = Self {
            project: project.to_owned(),
            properties,
            quota: u32::MAX,
            fate: Fate::Completes(40),
            demand: Arc::new(demand),
            servers: Vec::new(),
            parameter: size,
            status: "CREATE_COMPLETE",
            updated: since,
            running: None,
            made: 0,
            polled: since - since.rem_euclid(POLL),
        };
        stack.build(size, since);
        stack
    }

    /// The servers that exist.
    pub fn size(&self) -> u32 {
        self.servers.iter().filter(|server| server.ended.is_none()).count() as u32
    }

    /// Whether an update is running.
    pub fn is_updating(&self) -> bool {
        self.running.is_some()
    }

    /// Starts an update, abandoning any other.
    pub fn update(&mut self, size: u32, now: Timestamp) {
        self.advance(now);
        (self.parameter, self.updated) = (size, now.as_second());
        (self.status, self.running) = ("UPDATE_IN_PROGRESS", Some(self.fate));
    }

    /// Changes the group as a scaling signal does: at once, and not the parameter.
    pub fn signal(&mut self, size: u32, now: Timestamp) {
        self.advance(now);
        self.build(size, now.as_second());
    }

    /// Lets time pass.
    pub fn advance(&mut self, now: Timestamp) {
        let (seconds, size) = match self.running {
            Some(Fate::Completes(seconds)) => {
                (seconds, self.parameter.min(self.quota.max(self.size())))
            }
            Some(Fate::Fails) => (60, self.size()),
            Some(Fate::Sticks) | None => (i64::MAX, 0),
        };
        let end = self.updated.saturating_add(seconds);
        if end <= now.as_second() {
            self.poll_until(end);
            self.build(size, end);
            let failed = size != self.parameter || self.running.take() == Some(Fate::Fails);
            (self.status, self.running) =
                (if failed { "UPDATE_FAILED" } else { "UPDATE_COMPLETE" }, None);
        }
        self.poll_until(now.as_second());
    }

    fn build(&mut self, size: u32, at: i64) {
        let living = self.servers.iter_mut().filter(|server| server.ended.is_none());
        living.skip(size as usize).for_each(|server| server.ended = Some(at));
        for _ in self.size()..size {
            self.made += 1;
            let samples = VecDeque::new();
            self.servers.push(Server { number: self.made, started: at, ended: None, samples });
        }
    }

    fn poll_until(&mut self, end: i64) {
        while self.polled + POLL <= end {
            self.polled += POLL;
            let (at, forgotten) = (self.polled, self.polled - POLL * KEPT as i64);
            let each = ((self.demand)(at - POLL) / f64::from(self.size())).min(1.0);
            self.servers.retain(|server| server.ended.is_none_or(|ended| ended > forgotten));
            for server in self.servers.iter_mut().filter(|server| server.ended.is_none()) {
                let (since, used) = server.samples.back().copied().unwrap_or((server.started, 0.0));
                server.samples.push_back((at, used + each * (at - since) as f64 * 1e9));
                server.samples.retain(|&(time, _)| time > forgotten);
            }
        }
    }
}
