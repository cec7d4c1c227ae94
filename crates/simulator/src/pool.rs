//! Servers that have a tag, and Nova's answers about them.

use serde_json::{Value, json};
use tideline_cloud::{Reply, Request};

use crate::{GUEST_BOOT, Guard, Guest, address, ok, parameter, refusal, time};

/// The seconds that Nova takes to stop or start a server. Shelving takes six times as long.
const TASK: i64 = 10;
/// A start that hangs is given up after this many seconds.
const HANG: i64 = 3000;

/// The servers of one project that have one tag.
#[derive(Clone)]
#[non_exhaustive]
pub struct Pool {
    /// Their project's id.
    pub project: String,
    /// The tag.
    pub tag: String,
    /// The id of each is `server-` and its index.
    pub servers: Vec<PoolServer>,
}

/// One server of a pool.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PoolServer {
    /// Its availability zone.
    pub zone: String,
    /// What keeps it from being stopped.
    pub guard: Option<Guard>,
    /// How its next start will go.
    pub start: Start,
    /// Whether its cell is down.
    pub is_hidden: bool,
    /// Whether its owner has stopped it, and has not started it since.
    pub is_withheld: bool,
    status: &'static str,
    /// What Nova is doing, when that ends, and the status after it.
    task: Option<(&'static str, i64, &'static str)>,
    changed: i64,
    is_mute: bool,
}

/// How a start goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// The guest boots, and answers.
    Succeeds,
    /// Nova takes the request, and the server stays off.
    FallsBack,
    /// The same, after a long time.
    Hangs,
    /// The server ends in `ERROR`.
    Breaks,
    /// The server is `ACTIVE`, and its guest never answers.
    StaysMute,
}

impl PoolServer {
    /// A server that has been running, or else off, for a long time.
    pub fn new(zone: &str, runs: bool) -> Self {
        Self {
            zone: zone.to_owned(),
            guard: None,
            start: Start::Succeeds,
            is_hidden: false,
            is_withheld: false,
            status: if runs { "ACTIVE" } else { "SHUTOFF" },
            task: None,
            changed: 0,
            is_mute: false,
        }
    }

    /// Since when it has been running undisturbed, if it is.
    pub fn running_since(&self) -> Option<i64> {
        (self.status == "ACTIVE" && self.task.is_none()).then_some(self.changed)
    }

    /// Its owner stops it.
    pub fn withhold(&mut self, now: i64) {
        (self.status, self.task, self.changed, self.is_withheld) = ("SHUTOFF", None, now, true);
    }

    /// Its owner starts it, if they have stopped it or it is broken.
    pub fn restore(&mut self, now: i64) {
        if self.is_withheld || self.is_mute || self.status == "ERROR" {
            (self.status, self.task, self.changed) = ("ACTIVE", None, now);
            (self.is_withheld, self.is_mute) = (false, false);
        }
    }

    fn advance(&mut self, now: i64) {
        if let Some((_, end, status)) = self.task.take_if(|(_, end, _)| *end <= now) {
            (self.status, self.changed) = (status, end);
        }
    }

    fn act(&mut self, action: &str, now: i64) -> Reply {
        let (task, seconds, status) = match (action, self.status) {
            _ if self.task.is_some() || self.guard == Some(Guard::Locked) => {
                return refusal(409, "the server is busy or locked");
            }
            ("os-stop", "ACTIVE") => ("powering-off", TASK, "SHUTOFF"),
            ("shelve", "ACTIVE") => ("shelving", 6 * TASK, "SHELVED_OFFLOADED"),
            ("os-start", "SHUTOFF") => self.starting("powering-on", TASK),
            ("unshelve", "SHELVED_OFFLOADED") => self.starting("unshelving", 6 * TASK),
            _ => return refusal(409, "the server is in the wrong state"),
        };
        self.is_mute = status == "ACTIVE" && self.start == Start::StaysMute;
        (self.task, self.changed) = (Some((task, now + seconds, status)), now);
        Reply::new(202, &Value::Null)
    }

    fn starting(&self, task: &'static str, seconds: i64) -> (&'static str, i64, &'static str) {
        match self.start {
            Start::Succeeds | Start::StaysMute => (task, seconds, "ACTIVE"),
            Start::FallsBack => (task, seconds, self.status),
            Start::Hangs => (task, HANG, self.status),
            Start::Breaks => (task, seconds, "ERROR"),
        }
    }
}

impl Pool {
    /// These servers, which all have the tag.
    pub fn new(project: &str, tag: &str, servers: Vec<PoolServer>) -> Self {
        Self { project: project.to_owned(), tag: tag.to_owned(), servers }
    }

    pub(crate) fn guests(&mut self, now: i64) -> Vec<Guest> {
        self.servers.iter_mut().for_each(|server| server.advance(now));
        let guest = |(at, server): (usize, &PoolServer)| Guest {
            id: format!("server-{at}"),
            address: address(at),
            runs: server.running_since().is_some(),
            answers: server.running_since().is_some_and(|since| now >= since + GUEST_BOOT)
                && !server.is_mute,
            guard: server.guard,
        };
        self.servers.iter().enumerate().map(guest).collect()
    }

    /// `None` if the request is not about the pool.
    pub(crate) fn answer(&mut self, path: &[&str], request: &Request, now: i64) -> Option<Reply> {
        self.servers.iter_mut().for_each(|server| server.advance(now));
        if path == ["servers", "detail"] {
            parameter(request, "tags").filter(|&tag| tag == self.tag)?;
            let listed = (0..self.servers.len()).filter(|&at| !self.servers[at].is_hidden);
            return ok(&json!({"servers": listed.map(|at| self.shown(at)).collect::<Value>()}));
        }
        let ["servers", id, rest @ ..] = path else { return None };
        let at: usize = id.strip_prefix("server-")?.parse().ok()?;
        let action = request.body.as_ref().and_then(|body| body.as_object()?.keys().next());
        match (rest, action) {
            _ if self.servers.get(at)?.is_hidden => Some(refusal(500, "the cell does not answer")),
            (["action"], Some(action)) => Some(self.servers[at].act(action, now)),
            _ => ok(&json!({"server": self.shown(at)})),
        }
    }

    fn shown(&self, at: usize) -> Value {
        let (server, id) = (&self.servers[at], format!("server-{at}"));
        let protected = (server.guard == Some(Guard::Protected)).then_some("true");
        json!({
            "id": id, "name": id, "status": server.status, "tags": [self.tag],
            "locked": server.guard == Some(Guard::Locked),
            "metadata": {"tideline.protected": protected},
            "OS-EXT-STS:task_state": server.task.map(|(task, ..)| task),
            "OS-EXT-AZ:availability_zone": server.zone,
            "addresses": {"private": [{"addr": address(at)}]},
            "flavor": {"id": "small"}, "updated": time(server.changed),
        })
    }
}
