//! What the service loop asks of the thing that it scales.

use std::collections::BTreeMap;
use std::sync::LazyLock;
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tideline_cloud::{Freshness, Project, ServerRecord};

use crate::balancer::{Backends, Verdict};
use crate::{Attempt, Error, Goal, Memory, Plan, Progress, Snapshot};

/// The way to the tiers of one service, in one stack, network function or set of servers.
#[async_trait]
pub trait Driver: Send + Sync {
    /// Asks the cloud how the target stands.
    async fn observe(&self, query: &Query<'_>) -> Result<Snapshot, Error>;

    /// The sizes that can be reached without harm, what limits them, and the next request.
    fn plan(&self, snapshot: &Snapshot, goal: Goal<'_>) -> Plan;

    /// Sends a request of a plan, unless it cannot leave `within` this time.
    async fn send(&self, request: &Request, within: Duration) -> Sent;

    /// How its requests add up to a change.
    fn style(&self) -> Style;

    /// The only sizes that a target which scales by flavor can take now, ascending.
    async fn flavor_sizes(&self) -> Result<Option<Vec<u32>>, Error> {
        Ok(None)
    }
}

/// How a driver's requests add up to a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// A change that is stuck may be replaced by a new one.
    Overtakable,
    /// A change is followed to its end, however long that takes.
    Exclusive,
    /// As `Exclusive`, and each request adds or removes some instances, counting from what the
    /// target then has. The target does not show whose request has changed it.
    Incremental,
}

/// How much an observation finds out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Depth {
    /// The members, and whether the target can take a change.
    Poll,
    /// Also what a change would do, which takes more requests.
    Inspect,
    /// The same, for a change that is about to be sent. Its requests go ahead of routine ones.
    BeforeChange,
}

/// What an observation is for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Query<'a> {
    /// How much to find out.
    pub depth: Depth,
    /// The order that is in flight or about to be sent, or an empty one.
    pub order: &'a [u32],
    /// Our changes since the last that succeeded. Any other failure is someone else's.
    pub attempts: &'a [Attempt],
    /// Why that order was given, for a cloud that keeps a log of its own.
    pub reason: &'a str,
    /// Whether the service is in the mode `act`.
    pub acts: bool,
    /// Whether the owner's new orders, such as a mode or a pause, wait for this observation.
    pub has_new_orders: bool,
    /// How long a server takes to serve after it has started.
    pub boot_time: Duration,
    /// The time.
    pub now: Timestamp,
    /// The members of the service's load balancer, if it has one that could be read.
    pub backends: Option<&'a Backends>,
    /// Each server's latest load, by id, where that is known.
    pub loads: &'a BTreeMap<String, f64>,
    pub(crate) memory: &'a Memory,
    /// When the operation in flight began.
    pub(crate) began: Option<Timestamp>,
}

impl<'a> Query<'a> {
    /// The query of one who has ordered nothing.
    pub fn new(depth: Depth, now: Timestamp) -> Self {
        static NOTHING: LazyLock<(BTreeMap<String, f64>, Memory)> = LazyLock::new(Default::default);
        Self {
            depth,
            order: &[],
            attempts: &[],
            reason: "",
            acts: false,
            has_new_orders: false,
            boot_time: Duration::ZERO,
            now,
            backends: None,
            loads: &NOTHING.0,
            memory: &NOTHING.1,
            began: None,
        }
    }

    /// The same query, of one who has made this progress.
    #[must_use]
    pub fn after(self, progress: &'a Progress) -> Self {
        let began = progress.operation.as_ref().map(|operation| operation.started);
        Self { attempts: progress.attempts(), memory: &progress.memory, began, ..self }
    }

    /// Why a running server does not serve, if the load balancer says so and it has had time to boot.
    pub(crate) fn failure_of(&self, server: &ServerRecord) -> Option<String> {
        let why = match self.backends?.verdict(server) {
            Verdict::Down => "does not answer the load balancer's health monitor",
            Verdict::Disabled => "has been disabled or given weight 0 in the load balancer",
            _ => return None,
        };
        let has_had_time = self.memory.boots.has_had_time(server, self.boot_time, self.now);
        has_had_time.then(|| format!("server {:?} {why}", server.name()))
    }

    /// Whether the load balancer's health monitor says that a server answers.
    pub(crate) fn answers(&self, server: &ServerRecord) -> bool {
        self.backends.is_some_and(|backends| backends.verdict(server) == Verdict::Up)
    }

    pub(crate) fn inspects(&self) -> bool {
        self.depth >= Depth::Inspect
    }

    /// The next request of a change may be planned from a poll.
    pub(crate) fn freshness(&self) -> Freshness {
        if self.inspects() || !self.order.is_empty() { Freshness::Now } else { Freshness::Recent }
    }

    /// The project, with the priority that this query has.
    pub(crate) fn through(&self, project: &Project) -> Project {
        match self.depth {
            _ if self.has_new_orders => project.for_new_orders(),
            Depth::BeforeChange => project.urgent(),
            Depth::Poll | Depth::Inspect => project.clone(),
        }
    }
}

/// One call that changes a target. Only the driver that planned it can read it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Request {
    pub(crate) path: Vec<String>,
    pub(crate) body: Value,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) purpose: Option<Purpose>,
}

/// What a request is for, where more than its own driver's `send` must know.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Purpose {
    /// It starts the pool's server with this id.
    Start(String),
    /// It stops one.
    Stop(String),
    /// It marks a dead member so that Heat replaces it, or takes that mark off.
    Repair,
}

/// What became of a request.
#[derive(Debug)]
#[non_exhaustive]
pub enum Sent {
    /// The cloud has taken it.
    Accepted,
    /// It has certainly changed nothing.
    Refused(Error),
    /// It may or may not have arrived.
    Unknown(Error),
    /// It could not leave in time, and was not sent.
    Expired,
}

impl Request {
    /// What it says.
    pub fn body(&self) -> &Value {
        &self.body
    }

    /// A call to this path of the driver's API.
    pub fn new(path: &[&str], body: Value) -> Self {
        Self { path: path.iter().map(|&segment| segment.to_owned()).collect(), body, purpose: None }
    }

    /// A call that has Nova act on one server.
    pub(crate) fn server_action(id: &str, action: impl Serialize) -> Self {
        Self::new(&["servers", id, "action"], json!(action))
    }

    pub(crate) fn with_purpose(self, purpose: Purpose) -> Self {
        Self { purpose: Some(purpose), ..self }
    }

    pub(crate) fn put(&self, api: tideline_cloud::Api) -> tideline_cloud::Request {
        tideline_cloud::Request::put_json(api, &self.segments(), self.body.clone())
    }

    pub(crate) fn post(&self, api: tideline_cloud::Api) -> tideline_cloud::Request {
        tideline_cloud::Request::post(api, &self.segments(), self.body.clone())
    }

    pub(crate) fn patch(&self, api: tideline_cloud::Api) -> tideline_cloud::Request {
        tideline_cloud::Request::patch(api, &self.segments(), self.body.clone())
    }

    fn segments(&self) -> Vec<&str> {
        self.path.iter().map(String::as_str).collect()
    }
}

impl Sent {
    pub(crate) async fn by(
        project: &Project,
        call: tideline_cloud::Request,
        within: Duration,
    ) -> Self {
        match project.call_within(&call, within).await {
            Ok(Some(_)) => Self::Accepted,
            Ok(None) => Self::Expired,
            Err(error) => Self::failed(error.into()),
        }
    }

    pub(crate) fn failed(error: Error) -> Self {
        match &error {
            Error::Cloud(cause) if !cause.had_no_effect() => Self::Unknown(error),
            _ => Self::Refused(error),
        }
    }
}
