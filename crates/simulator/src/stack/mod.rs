//! A stack with a database and one group of one-core servers, which share its demand.

mod forecast;
mod group;
mod owner;
mod policies;
mod server;
mod stock;

use std::sync::Arc;

use jiff::Timestamp;
use serde_json::Value;

use self::group::Group;
pub use self::group::Kind;
pub use self::owner::Flaw;
pub use self::policies::Policy;
use self::policies::Scaling;
pub(crate) use self::server::Server;
pub use self::server::{Guard, Power};
pub use self::stock::{Account, StockTelemetry};

/// Seconds between samples, and Gnocchi's only granularity.
pub const POLL: i64 = 300;

/// How an update will end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// After this many seconds, unless the quota runs out.
    Completes(i64),
    /// After a minute, having changed nothing.
    Fails,
    /// After a minute, having deleted what was to go, and built nothing.
    FailsHalfway,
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
    /// The most servers that it can have, which Nova tells beforehand.
    pub quota: u32,
    /// The most servers that the hosts have room for, which nothing tells.
    pub room: u32,
    /// The `allowed_values` of its size parameter, if it has any.
    pub allowed_values: Vec<u32>,
    /// Whether that parameter is hidden.
    pub is_hidden: bool,
    /// Whether Nova's cell of its servers is down.
    pub is_cell_down: bool,
    /// Whether its servers' flavor is private.
    pub is_flavor_private: bool,
    /// Whether an engine that died has left its group marked as `scaling_in_progress`.
    pub is_scaling_stuck: bool,
    /// How the next update will end.
    pub fate: Fate,
    /// The type of its group.
    pub kind: Kind,
    /// Whether it has Tideline's tag.
    pub is_tagged: bool,
    /// What is wrong with its template.
    pub flaw: Option<Flaw>,
    /// What the updates sent through the API did, or were bound to do, beyond sizing the group.
    pub spills: Vec<&'static str>,
    /// Without it, every server is polled as a bucket ends, and Gnocchi knows all at once.
    pub telemetry: Option<StockTelemetry>,
    /// Kept only with stock telemetry.
    pub account: Account,
    /// The seconds for which samples and deleted servers are kept.
    pub kept: i64,
    /// With any, the template has no parameter for the size.
    pub policies: Vec<Policy>,
    pub(crate) scaling: Option<Scaling>,
    /// When the last scaling began, and when the last cooldown ends.
    pub(crate) scaled: i64,
    pub(crate) cooled: Option<i64>,
    demand: Arc<dyn Fn(i64) -> f64 + Send + Sync>,
    pub(crate) group: Group,
    /// The status of the resource beside the group.
    pub(crate) database: &'static str,
    pub(crate) parameter: u32,
    /// Another parameter, whose change replaces every member.
    pub(crate) release: u32,
    pub(crate) status: &'static str,
    pub(crate) is_cancelled: bool,
    /// Whether the last update began during another.
    pub(crate) has_overtaken: bool,
    pub(crate) updated: i64,
    /// Its statuses, and when each was taken.
    pub(crate) events: Vec<(i64, &'static str)>,
    is_owners_update: bool,
    running: Option<Fate>,
    polled: i64,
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
        let mut group = Group::new();
        group.resize(Kind::Indexed, size, 0, since);
        group.build(u32::MAX, 0, since);
        Self {
            project: project.to_owned(),
            properties,
            quota: u32::MAX,
            room: u32::MAX,
            allowed_values: Vec::new(),
            is_hidden: false,
            is_cell_down: false,
            is_flavor_private: false,
            is_scaling_stuck: false,
            fate: Fate::Completes(40),
            kind: Kind::Indexed,
            is_tagged: true,
            flaw: None,
            spills: Vec::new(),
            telemetry: None,
            account: Account::default(),
            kept: 100 * POLL,
            policies: Vec::new(),
            scaling: None,
            scaled: since,
            cooled: None,
            demand: Arc::new(demand),
            group,
            database: "CREATE_COMPLETE",
            parameter: size,
            release: 0,
            status: "CREATE_COMPLETE",
            is_cancelled: false,
            has_overtaken: false,
            updated: since,
            events: vec![(since, "CREATE_COMPLETE")],
            is_owners_update: true,
            running: None,
            polled: since - since.rem_euclid(POLL),
        }
    }

    /// The servers that run.
    pub fn size(&self) -> u32 {
        self.group.running().count() as u32
    }

    pub(crate) fn flavor(&self) -> &'static str {
        if self.is_flavor_private { "private" } else { "small" }
    }

    /// The group's members, whether they work or not.
    pub fn members(&self) -> u32 {
        self.group.members.len() as u32
    }

    /// Whether an update or a scaling is running.
    pub fn is_updating(&self) -> bool {
        self.running.is_some() || self.scaling.is_some()
    }

    /// How often its status has changed.
    pub fn statuses_taken(&self) -> usize {
        self.events.len()
    }

    /// How many updates it has begun.
    pub fn updates(&self) -> usize {
        self.events.iter().filter(|(_, status)| *status == "UPDATE_IN_PROGRESS").count()
    }

    /// Lets time pass.
    pub fn advance(&mut self, now: Timestamp) {
        self.end_scaling(now.as_second());
        let seconds = match self.running {
            Some(Fate::Completes(seconds)) => seconds,
            Some(Fate::Fails | Fate::FailsHalfway) => 60,
            Some(Fate::Sticks) | None => i64::MAX,
        };
        let end = self.updated.saturating_add(seconds);
        if end <= now.as_second() {
            self.poll_until(end);
            let succeeded = self.apply(end);
            self.running = None;
            self.set_status(if succeeded { "UPDATE_COMPLETE" } else { "UPDATE_FAILED" }, end);
        }
        self.poll_until(now.as_second());
    }

    /// Starts an update that came through the API. Any update applies all that is pending.
    pub(crate) fn update_for_caller(&mut self, size: u32, now: Timestamp) {
        self.advance(now);
        let spills = [
            (self.is_unhealthy(), "replaced what its owner had marked unhealthy"),
            (self.is_left_by_owner(), "carried on an update of its owner's"),
            (self.flaw == Some(Flaw::SharedParameter), "changed the database"),
            (self.flaw == Some(Flaw::OwnersKey), "was bound to fail"),
            (self.flaw == Some(Flaw::ReplacedPort), "replaced a port"),
            (self.would_remove_guarded(size), "removed a locked or protected server"),
        ];
        self.spills.extend(spills.iter().filter(|(happens, _)| *happens).map(|(_, what)| what));
        self.start(size, now);
        self.is_owners_update = false;
    }

    fn start(&mut self, size: u32, now: Timestamp) {
        self.advance(now);
        (self.parameter, self.updated) = (size, now.as_second());
        self.has_overtaken = self.running.is_some();
        (self.running, self.scaling, self.is_cancelled) = (Some(self.next_fate()), None, false);
        self.set_status("UPDATE_IN_PROGRESS", self.updated);
    }

    /// Nothing can be built or deleted in a cell that is down.
    fn next_fate(&self) -> Fate {
        if self.is_cell_down { Fate::Fails } else { self.fate }
    }

    /// Deletions go ahead even if the update fails. Returns whether it succeeded.
    fn apply(&mut self, at: i64) -> bool {
        if self.running == Some(Fate::Fails) {
            return false;
        }
        let is_halfway = self.running == Some(Fate::FailsHalfway);
        self.group.resize(self.kind, self.parameter, self.release, at);
        if !is_halfway {
            self.database = "UPDATE_COMPLETE";
        }
        !is_halfway && self.group.build(self.quota.min(self.room), self.release, at)
    }

    fn set_status(&mut self, status: &'static str, at: i64) {
        self.status = status;
        self.events.push((at, status));
    }

    fn poll_until(&mut self, end: i64) {
        self.group
            .servers
            .retain(|server| server.ended.is_none_or(|ended| ended > end - self.kept));
        self.work_until(end);
        while self.polled + POLL <= end {
            self.polled += POLL;
            let at = self.polled;
            let each = ((self.demand)(at - POLL) / f64::from(self.size())).min(1.0);
            for server in self.group.servers.iter_mut().filter(|server| server.is_running()) {
                let since = server.samples.back().map_or(server.started, |&(time, _)| time);
                server.used += each * (at - since).min(POLL) as f64 * 1e9;
                server.record(at, self.kept);
            }
        }
    }
}
