//! Which of a project's servers run. One listing serves all its services, and after the first,
//! Nova is asked only for what has changed.

use std::collections::{BTreeSet, HashMap};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use jiff::Timestamp;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;
use tokio::sync::Mutex;

use crate::{Api, Error, Project, Request, Time};

/// A listing in which all the servers asked for run is believed for this long.
const BELIEVED_FOR: Duration = Duration::from_secs(15);
/// Nova may purge a deleted server's record, so the whole list is read again this often.
const WHOLE_EVERY: Duration = Duration::from_mins(10);
/// Changes are asked for from this long before the newest, since Nova's hosts' clocks differ.
const OVERLAP: Duration = Duration::from_mins(2);
/// The power states of a guest that is paused, shut down, crashed or suspended.
const HALTED: [u8; 4] = [3, 4, 6, 7];

/// How a server stands in Nova.
#[derive(Clone, Debug, Deserialize)]
pub struct Vitals {
    id: String,
    #[serde(default)]
    name: String,
    status: String,
    created: Option<Time>,
    updated: Option<Time>,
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
}

#[derive(Clone, Debug, Deserialize)]
struct Flavor {
    id: Option<String>,
}

impl Vitals {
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

    /// Whether Nova has given up on it.
    pub fn is_broken(&self) -> bool {
        self.status == "ERROR"
    }
}

impl std::fmt::Display for Vitals {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let is_halted = self.status == "ACTIVE" && !self.is_running();
        write!(f, "server {:?} is {}", self.name, if is_halted { "off" } else { &self.status })?;
        self.fault["message"].as_str().map_or(Ok(()), |message| write!(f, " ({message})"))
    }
}

/// How old a listing may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freshness {
    /// Some seconds.
    Recent,
    /// It was begun after the question was asked.
    Now,
}

#[derive(Default)]
pub(crate) struct Census {
    /// How many listings have been begun.
    begun: AtomicU64,
    latest: Mutex<Option<Listing>>,
}

struct Listing {
    number: u64,
    at: Timestamp,
    whole_at: Timestamp,
    /// The latest change that it holds, by Nova's clock.
    newest: Option<Time>,
    servers: HashMap<String, Vitals>,
    /// The ids of the servers in each of Ceilometer's server groups.
    groups: HashMap<String, Vec<String>>,
}

impl Listing {
    fn is_recent(&self, now: Timestamp) -> bool {
        now.duration_since(self.at).unsigned_abs() < BELIEVED_FOR
    }
}

impl Census {
    pub(crate) async fn of(
        &self,
        project: &Project,
        ids: &[&str],
        freshness: Freshness,
        now: Timestamp,
    ) -> Result<Vec<Option<Vitals>>, Error> {
        let before = self.begun.load(Ordering::SeqCst);
        let mut latest = self.latest.lock().await;
        let will_do = |listing: &Listing| {
            let runs = |id: &&str| listing.servers.get(*id).is_some_and(Vitals::is_running);
            listing.number > before
                || (freshness == Freshness::Recent
                    && listing.is_recent(now)
                    && ids.iter().all(runs))
        };
        if !latest.as_ref().is_some_and(will_do) {
            self.refresh(&mut latest, project, now).await?;
        }
        Ok(ids.iter().map(|id| latest.as_ref()?.servers.get(*id).cloned()).collect())
    }

    pub(crate) async fn of_group(
        &self,
        project: &Project,
        group: &str,
        also: &[&str],
        now: Timestamp,
    ) -> Result<Vec<Vitals>, Error> {
        let before = self.begun.load(Ordering::SeqCst);
        let mut latest = self.latest.lock().await;
        if !latest.as_ref().is_some_and(|last| last.number > before || last.is_recent(now)) {
            self.refresh(&mut latest, project, now).await?;
        }
        let Some(Listing { servers, groups, .. }) = &*latest else { return Ok(Vec::new()) };
        let tagged = groups.get(group).into_iter().flatten().map(String::as_str);
        let ids: BTreeSet<_> = tagged.chain(also.iter().copied()).collect();
        Ok(ids.into_iter().filter_map(|id| servers.get(id).cloned()).collect())
    }

    async fn refresh(
        &self,
        latest: &mut Option<Listing>,
        project: &Project,
        now: Timestamp,
    ) -> Result<(), Error> {
        let number = self.begun.fetch_add(1, Ordering::SeqCst) + 1;
        let since = latest
            .as_ref()
            .filter(|listing| now.duration_since(listing.whole_at).unsigned_abs() < WHOLE_EVERY)
            .and_then(|listing| listing.newest?.0.checked_sub(OVERLAP).ok());
        let listed = list(project, since).await?;
        let (whole_at, mut newest, mut servers) = match latest.take().filter(|_| since.is_some()) {
            Some(Listing { whole_at, newest, servers, .. }) => (whole_at, newest, servers),
            None => (now, None, HashMap::new()),
        };
        for server in listed {
            newest = newest.max(server.updated);
            match &*server.status {
                "DELETED" | "SOFT_DELETED" => servers.remove(&server.id),
                _ => servers.insert(server.id.clone(), server),
            };
        }
        let mut groups: HashMap<_, Vec<_>> = HashMap::new();
        for Vitals { id, metadata, .. } in servers.values() {
            if let Some(group) = &metadata.server_group {
                groups.entry(group.clone()).or_default().push(id.clone());
            }
        }
        *latest = Some(Listing { number, at: now, whole_at, newest, servers, groups });
        Ok(())
    }
}

async fn list(project: &Project, since: Option<Timestamp>) -> Result<Vec<Vitals>, Error> {
    #[derive(Deserialize)]
    struct Page {
        servers: Vec<Vitals>,
        #[serde(default)]
        servers_links: Vec<IgnoredAny>,
    }
    let all = Request::get(Api::Nova, &["servers", "detail"]);
    let first = since.into_iter().fold(all, |all, since| all.query("changes-since", since));
    let mut servers: Vec<Vitals> = Vec::new();
    loop {
        let page: Page = project.json(&first.clone().after(servers.last().map(|s| &s.id))).await?;
        let is_last = page.servers.is_empty() || page.servers_links.is_empty();
        servers.extend(page.servers);
        if is_last {
            return Ok(servers);
        }
    }
}

#[cfg(test)]
mod tests;
