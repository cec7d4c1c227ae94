//! A load balancer's members, and what they say of a server.

use std::net::IpAddr;

use serde::Deserialize;
use serde_json::json;
use tideline_cloud::ServerRecord;

use crate::Request;

/// A member that Tideline has drained has this tag, followed by the weight that it had. The tag and
/// the weight change in one request, so no crash can lose the old weight.
const WEIGHT_TAG: &str = "tideline.weight=";

/// The members of a load balancer's pools, as one observation found them.
#[derive(Clone, Debug, Default)]
pub struct Backends(pub(super) Vec<Backend>);

#[derive(Clone, Debug, Deserialize)]
pub(super) struct Backend {
    pub(super) id: String,
    pub(super) address: IpAddr,
    pub(super) weight: u32,
    #[serde(default)]
    pub(super) tags: Vec<String>,
    pub(super) admin_state_up: bool,
    pub(super) provisioning_status: String,
    pub(super) operating_status: String,
    #[serde(skip)]
    pub(super) pool: String,
    #[serde(skip)]
    pub(super) is_monitored: bool,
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

impl Backend {
    pub(super) fn is_of(&self, server: &ServerRecord) -> bool {
        server.addresses().any(|address| address == self.address)
    }

    /// The weight that it had before Tideline drained it.
    pub(super) fn former_weight(&self) -> Option<u32> {
        self.tags.iter().find_map(|tag| tag.strip_prefix(WEIGHT_TAG)?.parse().ok())
    }

    /// The request that gives it this weight, and notes the `former` one in a tag.
    pub(super) fn set(&self, weight: u32, former: Option<u32>) -> Request {
        let others = self.tags.iter().filter(|tag| !tag.starts_with(WEIGHT_TAG)).cloned();
        let tags: Vec<_> = others.chain(former.map(|old| format!("{WEIGHT_TAG}{old}"))).collect();
        let path = ["pools", &self.pool, "members", &self.id];
        Request::new(&path, json!({"member": {"weight": weight, "tags": tags}}))
    }

    pub(super) fn verdict(&self) -> Verdict {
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
    pub(super) fn of<'a>(&'a self, server: &'a ServerRecord) -> impl Iterator<Item = &'a Backend> {
        self.0.iter().filter(|backend| backend.is_of(server))
    }

    pub(crate) fn verdict(&self, server: &ServerRecord) -> Verdict {
        self.of(server).map(Backend::verdict).max().unwrap_or(Verdict::Unmonitored)
    }
}

impl std::fmt::Display for Backends {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let monitored = self.0.iter().filter(|backend| backend.is_monitored).count();
        write!(f, "{} members, {monitored} of them with a health monitor", self.0.len())
    }
}
