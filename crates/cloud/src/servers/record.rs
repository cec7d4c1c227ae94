//! One server, as Nova lists it.

use std::collections::BTreeMap;
use std::net::IpAddr;

use jiff::Timestamp;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use crate::Time;

/// The power states of a guest that is paused, shut down, crashed or suspended.
const HALTED: [u8; 4] = [3, 4, 6, 7];
/// The tasks that end with the guest stopped begin with one of these.
const STOPPING: [&str; 3] = ["deleting", "powering-off", "shelving"];

/// How a server stands in Nova.
#[derive(Clone, Debug, Deserialize)]
pub struct ServerRecord {
    id: String,
    #[serde(default)]
    name: String,
    status: String,
    tenant_id: Option<String>,
    created: Option<Time>,
    pub(super) updated: Option<Time>,
    #[serde(default)]
    locked: bool,
    #[serde(rename = "OS-EXT-STS:power_state")]
    power: Option<u8>,
    #[serde(rename = "OS-EXT-STS:task_state")]
    task: Option<String>,
    #[serde(default)]
    fault: Value,
    #[serde(default)]
    metadata: Metadata,
    flavor: Option<Flavor>,
    tags: Option<Vec<String>>,
    #[serde(rename = "OS-EXT-AZ:availability_zone")]
    zone: Option<String>,
    #[serde(default, deserialize_with = "addresses")]
    addresses: Box<[IpAddr]>,
}

/// Nova lists them by network. An odd one must not make the whole list of servers unreadable.
fn addresses<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Box<[IpAddr]>, D::Error> {
    let networks = Option::<BTreeMap<String, Vec<Value>>>::deserialize(deserializer)?;
    let all = networks.iter().flat_map(BTreeMap::values).flatten();
    Ok(all.filter_map(|address| address["addr"].as_str()?.parse().ok()).collect())
}

#[derive(Clone, Debug, Default, Deserialize)]
struct Metadata {
    #[serde(rename = "metering.server_group")]
    server_group: Option<String>,
    #[serde(rename = "tideline.protected")]
    protected: Option<String>,
}

#[derive(Clone, Debug, Deserialize)]
struct Flavor {
    id: Option<String>,
}

impl ServerRecord {
    /// Nova's id of it.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The id of its flavor.
    pub fn flavor(&self) -> Option<&str> {
        self.flavor.as_ref()?.id.as_deref()
    }

    /// Its `metering.server_group`.
    pub fn server_group(&self) -> Option<&str> {
        self.metadata.server_group.as_deref()
    }

    /// When it was ordered.
    pub fn created(&self) -> Option<Timestamp> {
        self.created.map(|time| time.0)
    }

    /// Whether it is that project's. Nova shows an administrator any server that is asked for by id.
    pub(super) fn is_in(&self, project: &str) -> bool {
        self.tenant_id.as_ref().is_none_or(|owner| owner == project)
    }

    /// Whether its guest is up, and is not about to be stopped.
    pub fn is_running(&self) -> bool {
        matches!(&*self.status, "ACTIVE" | "MIGRATING" | "PASSWORD" | "VERIFY_RESIZE")
            && self.power.is_none_or(|power| !HALTED.contains(&power))
            && !STOPPING.iter().any(|start| self.task().is_some_and(|task| task.starts_with(start)))
    }

    /// Whether it is stopped or shelved.
    pub fn is_off(&self) -> bool {
        self.status == "SHUTOFF" || self.is_shelved()
    }

    /// Whether it is shelved, on its host or off it.
    pub fn is_shelved(&self) -> bool {
        self.status.starts_with("SHELVED")
    }

    /// Whether Nova is still creating it.
    pub fn is_building(&self) -> bool {
        self.status == "BUILD"
    }

    /// Whether Nova is starting or unshelving it.
    pub fn is_starting(&self) -> bool {
        self.is_off() && matches!(self.task(), Some("powering-on" | "unshelving" | "spawning"))
    }

    /// What Nova is doing to it, if anything.
    pub fn task(&self) -> Option<&str> {
        self.task.as_deref()
    }

    /// When Nova last changed its record.
    pub fn updated(&self) -> Option<Timestamp> {
        self.updated.map(|time| time.0)
    }

    /// Its tags.
    pub fn tags(&self) -> &[String] {
        self.tags.as_deref().unwrap_or_default()
    }

    /// Whether it has exactly this tag.
    pub fn has_tag(&self, tag: &str) -> bool {
        self.tags().iter().any(|own| own == tag)
    }

    /// Its availability zone. A shelved server may have none.
    pub fn zone(&self) -> &str {
        self.zone.as_deref().unwrap_or_default()
    }

    /// Its fixed and floating addresses.
    pub fn addresses(&self) -> impl Iterator<Item = IpAddr> {
        self.addresses.iter().copied()
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it is locked, so that Nova refuses to delete or resize it.
    pub fn is_locked(&self) -> bool {
        self.locked
    }

    /// Whether its metadata has `tideline.protected=true`.
    pub fn is_protected(&self) -> bool {
        self.metadata
            .protected
            .as_ref()
            .is_some_and(|text| text.trim().eq_ignore_ascii_case("true"))
    }

    pub(crate) fn is_deleted(&self) -> bool {
        matches!(&*self.status, "DELETED" | "SOFT_DELETED")
    }

    /// Whether Nova has given up on it.
    pub fn is_broken(&self) -> bool {
        self.status == "ERROR"
    }
}

impl std::fmt::Display for ServerRecord {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let is_halted = self.status == "ACTIVE" && !self.is_running();
        write!(f, "server {:?} is {}", self.name, if is_halted { "off" } else { &self.status })?;
        self.fault["message"].as_str().map_or(Ok(()), |message| write!(f, " ({message})"))
    }
}
