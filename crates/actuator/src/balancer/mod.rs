//! The Octavia pools in front of a service: which servers answer, and which get new connections.

mod boots;
mod draining;

use std::net::IpAddr;
use std::time::Duration;

use serde::Deserialize;
use tideline_cloud::{Api, Project, ServerRecord};
use tideline_core::{Code, Condition};

pub use self::boots::Boots;
pub use self::draining::Draining;
use crate::{Error, Request, Sent, Snapshot};

/// A member that Tideline has drained has this tag, followed by the weight that it had. The tag and
/// the weight change in one request, so no crash can lose the old weight.
const WEIGHT_TAG: &str = "tideline.weight=";

/// Some of a project's Octavia pools.
#[derive(Clone)]
pub struct LoadBalancer {
    project: Project,
    /// Their ids or names.
    pools: Vec<String>,
    /// The ids of those in which members were left drained. Of any that is not among `pools`, only
    /// those members count.
    former_pools: Vec<String>,
}

/// The members of those pools, as one observation found them.
#[derive(Clone, Debug, Default)]
pub struct Backends(Vec<Backend>);

#[derive(Clone, Debug, Deserialize)]
struct Backend {
    id: String,
    address: IpAddr,
    weight: u32,
    #[serde(default)]
    tags: Vec<String>,
    admin_state_up: bool,
    provisioning_status: String,
    operating_status: String,
    #[serde(skip)]
    pool: String,
    #[serde(skip)]
    is_monitored: bool,
}

/// What the load balancer says of a server. Of several members' verdicts, the last of these counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    /// No health monitor checks it.
    Unmonitored,
    Up,
    /// The health monitor has not reported on it.
    Pending,
    /// It fails the health monitor.
    Down,
    /// Someone else has disabled its member, or given that weight 0.
    Disabled,
}

/// All that is known of a service's servers at one time.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Situation<'a> {
    backends: &'a Backends,
    /// `None` if the target cannot be read.
    servers: Option<&'a [ServerRecord]>,
    boot_time: Duration,
    now: jiff::Timestamp,
}

#[derive(Deserialize)]
struct Pool {
    id: String,
    name: Option<String>,
    project_id: String,
    healthmonitor_id: Option<String>,
}

impl Pool {
    /// The one with this id or name.
    fn named<'a>(name: &str, pools: &'a [Self]) -> Result<&'a Self, Error> {
        let is_it = |pool: &&Self| pool.id == name || pool.name.as_deref() == Some(name);
        Err(Error::Unsuitable(match pools.iter().filter(is_it).collect::<Vec<_>>()[..] {
            [pool] => return Ok(pool),
            [] => format!("the project has no load balancer pool {name:?}"),
            _ => format!("several load balancer pools are called {name:?}: give its id"),
        }))
    }
}

impl LoadBalancer {
    /// The project's pools with these ids or names, and any in which members are still drained.
    /// `None` if there are none of either kind.
    pub fn new(project: &Project, pools: &[String], draining: &Draining) -> Option<Self> {
        let (pools, former_pools) = (pools.to_vec(), draining.pools());
        let is_needed = !pools.is_empty() || !former_pools.is_empty();
        is_needed.then(|| Self { project: project.clone(), pools, former_pools })
    }

    /// Asks Octavia for the pools' members.
    pub async fn observe(&self, query: &crate::Query<'_>) -> Result<Backends, Error> {
        let project = query.through(&self.project);
        let request = tideline_cloud::Request::get(Api::Octavia, &["pools"]);
        let mut pools: Vec<Pool> =
            list(&project, request.query("project_id", project.id()), "pools").await?;
        pools.retain(|pool| pool.project_id == project.id());
        let named = self.pools.iter().map(|name| Pool::named(name, &pools).map(|pool| &pool.id));
        let (named, mut backends) = (named.collect::<Result<Vec<_>, _>>()?, Vec::new());
        for Pool { id, healthmonitor_id, .. } in &pools {
            if !named.contains(&id) && !self.former_pools.contains(id) {
                continue;
            }
            let request = tideline_cloud::Request::get(Api::Octavia, &["pools", id, "members"]);
            let mut members: Vec<Backend> = list(&project, request, "members").await?;
            members.retain(|member| named.contains(&id) || member.former_weight().is_some());
            let is_monitored = healthmonitor_id.as_ref().is_some_and(|id| !id.is_empty());
            backends.extend(members.into_iter().map(|one| Backend {
                pool: id.clone(),
                is_monitored,
                ..one
            }));
        }
        Ok(Backends(backends))
    }

    /// Sends a request of [`Draining::next_request`], unless it cannot leave `within` this time.
    pub async fn send(&self, request: &Request, within: Duration) -> Sent {
        Sent::by(&self.project, request.put(Api::Octavia), within).await
    }
}

/// All pages of a listing whose items are under `key`.
async fn list<T: serde::de::DeserializeOwned>(
    project: &Project,
    first: tideline_cloud::Request,
    key: &str,
) -> Result<Vec<T>, Error> {
    let mut items: Vec<serde_json::Value> = Vec::new();
    loop {
        let marker = items.last().and_then(|last| last["id"].as_str()).map(str::to_owned);
        let page: serde_json::Value = project.json(&first.clone().after(marker.as_ref())).await?;
        let links = page[format!("{key}_links")].as_array().into_iter().flatten();
        let new = page[key].as_array().map_or(&[][..], Vec::as_slice);
        items.extend_from_slice(new);
        if new.is_empty() || !links.into_iter().any(|link| link["rel"] == "next") {
            return serde_json::from_value(items.into()).map_err(|error| {
                let cause = tideline_cloud::Cause::Malformed(error.to_string());
                tideline_cloud::Error { api: Api::Octavia, cause }.into()
            });
        }
    }
}

impl Backend {
    fn is_of(&self, server: &ServerRecord) -> bool {
        server.addresses().any(|address| address == self.address)
    }

    /// The weight that it had before Tideline drained it.
    fn former_weight(&self) -> Option<u32> {
        self.tags.iter().find_map(|tag| tag.strip_prefix(WEIGHT_TAG)?.parse().ok())
    }

    fn verdict(&self) -> Verdict {
        match &*self.operating_status {
            _ if !self.admin_state_up => Verdict::Disabled,
            _ if self.weight == 0 && self.former_weight().is_none() => Verdict::Disabled,
            _ if !self.is_monitored => Verdict::Unmonitored,
            "ONLINE" | "DRAINING" => Verdict::Up,
            "ERROR" => Verdict::Down,
            "NO_MONITOR" => Verdict::Unmonitored,
            _ => Verdict::Pending,
        }
    }
}

impl Backends {
    fn of<'a>(&'a self, server: &'a ServerRecord) -> impl Iterator<Item = &'a Backend> {
        self.0.iter().filter(|backend| backend.is_of(server))
    }

    pub(crate) fn verdict(&self, server: &ServerRecord) -> Verdict {
        self.of(server).map(Backend::verdict).max().unwrap_or(Verdict::Unmonitored)
    }

    /// These members beside the target's servers. `snapshot` is `None` if that cannot be read.
    pub fn beside<'a>(
        &'a self,
        snapshot: Option<&'a Snapshot>,
        boot_time: Duration,
        now: jiff::Timestamp,
    ) -> Situation<'a> {
        Situation { backends: self, servers: snapshot.map(|one| &*one.servers), boot_time, now }
    }
}

impl std::fmt::Display for Backends {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let monitored = self.0.iter().filter(|backend| backend.is_monitored).count();
        write!(f, "{} members, {monitored} of them with a health monitor", self.0.len())
    }
}

impl Situation<'_> {
    fn running(&self) -> impl Iterator<Item = &ServerRecord> {
        self.servers.into_iter().flatten().filter(|server| server.is_running())
    }

    /// A warning if the pools seem to be the wrong ones.
    pub fn mismatch(&self) -> Option<Condition> {
        self.running().next()?;
        let fact = "no member of its load_balancer_pools has the address of one of its servers, so none is drained";
        let is_member = |server| self.backends.of(server).next().is_some();
        (!self.running().any(is_member)).then(|| Condition::new(Code::PropertyNotMet, fact))
    }
}
