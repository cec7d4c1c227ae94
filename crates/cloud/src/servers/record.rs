//! One server, as Nova lists it.

use jiff::Timestamp;
use serde::Deserialize;
use serde_json::Value;

use crate::Time;

/// The power states of a guest that is paused, shut down, crashed or suspended.
const HALTED: [u8; 4] = [3, 4, 6, 7];

/// How a server stands in Nova.
#[derive(Clone, Debug, Deserialize)]
pub struct ServerRecord {
    id: String,
    #[serde(default)]
    name: String,
    status: String,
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

    /// Whether its guest is up, and is not about to be stopped.
    pub fn is_running(&self) -> bool {
        matches!(&*self.status, "ACTIVE" | "MIGRATING" | "PASSWORD" | "VERIFY_RESIZE")
            && self.power.is_none_or(|power| !HALTED.contains(&power))
            && !matches!(self.task.as_deref(), Some("deleting" | "powering-off"))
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

    pub(super) fn is_deleted(&self) -> bool {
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
