//! Which of a project's servers run. One listing serves all its services, and after the first,
//! Nova is asked only for what has changed.
//!
//! Nova leaves the servers of a failed cell out of its list, and still answers 200. So a server is
//! gone only if Nova lists it as deleted, or answers 404 for it.

mod flavors;
mod record;
mod tagged;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use jiff::Timestamp;
use serde::Deserialize;
use serde::de::IgnoredAny;
use tokio::sync::Mutex;

pub(crate) use self::flavors::FlavorCache;
pub use self::flavors::FlavorSize;
pub use self::record::ServerRecord;
pub(crate) use self::tagged::TagCache;
use crate::{Api, Error, Project, Request, Time};

const MICROVERSION: &str = "x-openstack-nova-api-version";
/// From this microversion on, a server has its tags, and says whether it is locked.
const WITH_TAGS: &str = "2.26";
/// A listing in which all the servers asked for run is believed for this long.
const BELIEVED_FOR: Duration = Duration::from_secs(15);
/// Nova may purge a deleted server's record, so the whole list is read again this often.
const WHOLE_EVERY: Duration = Duration::from_mins(10);
/// Changes are asked for from this long before the newest, since Nova's hosts' clocks differ.
const OVERLAP: Duration = Duration::from_mins(2);

/// How old a listing may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freshness {
    /// Some seconds.
    Recent,
    /// It was begun after the question was asked.
    Now,
}

#[derive(Default)]
pub(crate) struct ServerCache {
    /// How many listings have been begun.
    begun: AtomicU64,
    latest: Mutex<Option<Listing>>,
}

#[derive(Default)]
struct Listing {
    number: u64,
    at: Timestamp,
    whole_at: Timestamp,
    /// The latest change that it holds, by Nova's clock.
    newest: Option<Time>,
    /// Boxed, since a table has up to twice the room that it uses.
    servers: HashMap<String, Box<ServerRecord>>,
    /// The ids that Nova has confirmed to be gone, since the whole list was last read.
    gone: HashSet<String>,
    /// The ids of the servers in each of Ceilometer's server groups.
    groups: HashMap<String, Vec<String>>,
}

impl Listing {
    fn server(&self, id: &str) -> Option<ServerRecord> {
        self.servers.get(id).map(|server| (**server).clone())
    }

    fn is_recent(&self, now: Timestamp) -> bool {
        now.duration_since(self.at).unsigned_abs() < BELIEVED_FOR
    }

    fn note(&mut self, id: String, server: Option<ServerRecord>) {
        match server.filter(|server| !server.is_deleted()) {
            Some(server) => _ = self.servers.insert(id, server.into()),
            None => {
                self.servers.remove(&id);
                self.gone.insert(id);
            }
        }
    }
}

impl ServerCache {
    pub(crate) async fn of(
        &self,
        project: &Project,
        ids: &[&str],
        freshness: Freshness,
        now: Timestamp,
    ) -> Result<Vec<Option<ServerRecord>>, Error> {
        let before = self.begun.load(Ordering::SeqCst);
        let mut latest = self.latest.lock().await;
        let will_do = |listing: &Listing| {
            let runs = |id: &&str| listing.servers.get(*id).is_some_and(|one| one.is_running());
            listing.number > before
                || (freshness == Freshness::Recent
                    && listing.is_recent(now)
                    && ids.iter().all(runs))
        };
        if !latest.as_ref().is_some_and(will_do) {
            self.refresh(&mut latest, project, now).await?;
        }
        let Some(listing) = &mut *latest else { return Ok(Vec::new()) };
        for &id in ids {
            if !listing.servers.contains_key(id) && !listing.gone.contains(id) {
                listing.note(id.to_owned(), show(project, id).await?);
            }
        }
        Ok(ids.iter().map(|id| listing.server(id)).collect())
    }

    pub(crate) async fn of_group(
        &self,
        project: &Project,
        group: &str,
        also: &[&str],
        now: Timestamp,
    ) -> Result<Vec<ServerRecord>, Error> {
        let before = self.begun.load(Ordering::SeqCst);
        let mut latest = self.latest.lock().await;
        if !latest.as_ref().is_some_and(|last| last.number > before || last.is_recent(now)) {
            self.refresh(&mut latest, project, now).await?;
        }
        let Some(listing) = &*latest else { return Ok(Vec::new()) };
        let tagged = listing.groups.get(group).into_iter().flatten().map(String::as_str);
        let ids: BTreeSet<_> = tagged.chain(also.iter().copied()).collect();
        Ok(ids.into_iter().filter_map(|id| listing.server(id)).collect())
    }

    pub(crate) async fn expire_before(&self, time: Timestamp) {
        if let Some(listing) = self.latest.lock().await.as_mut().filter(|one| one.at < time) {
            listing.at = Timestamp::MIN;
        }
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
        let listed = list(project, since.map(|since| ("changes-since", since.to_string()))).await?;
        let listing = latest.get_or_insert_default();
        if since.is_none() {
            let ids: HashSet<_> = listed.iter().map(ServerRecord::id).collect();
            let unlisted = listing.servers.keys().filter(|id| !ids.contains(id.as_str()));
            let mut whole_at = now;
            for id in unlisted.cloned().collect::<Vec<_>>() {
                let Ok(server) = show(project, &id).await else {
                    // While Nova cannot tell, they stay as they were last seen. What happened to
                    // them may be too old to be among the changes, so the next list is whole too.
                    whole_at = Timestamp::MIN;
                    break;
                };
                listing.note(id, server);
            }
            (listing.whole_at, listing.newest, listing.gone) = (whole_at, None, HashSet::new());
        }
        for server in listed {
            listing.newest = listing.newest.max(server.updated);
            listing.note(server.id().to_owned(), Some(server));
        }
        listing.groups.clear();
        for (id, server) in &listing.servers {
            if let Some(group) = server.server_group() {
                listing.groups.entry(group.to_owned()).or_default().push(id.clone());
            }
        }
        (listing.number, listing.at) = (number, now);
        Ok(())
    }
}

/// `None` if the server is gone, or is not this project's.
pub(crate) async fn show(project: &Project, id: &str) -> Result<Option<ServerRecord>, Error> {
    #[derive(Deserialize)]
    struct Answer {
        server: ServerRecord,
    }
    let request = Request::get(Api::Nova, &["servers", id]).header(MICROVERSION, WITH_TAGS);
    match project.json::<Answer>(&request).await {
        Err(error) if matches!(error.status(), Some(403 | 404)) => Ok(None),
        answer => Ok(Some(answer?.server).filter(|server| server.is_in(project.id()))),
    }
}

pub(crate) async fn list(
    project: &Project,
    filter: Option<(&'static str, String)>,
) -> Result<Vec<ServerRecord>, Error> {
    #[derive(Deserialize)]
    struct Page {
        servers: Vec<ServerRecord>,
        #[serde(default)]
        servers_links: Vec<IgnoredAny>,
    }
    let all = Request::get(Api::Nova, &["servers", "detail"]).header(MICROVERSION, WITH_TAGS);
    let first = filter.into_iter().fold(all, |all, (name, value)| all.query(name, value));
    let mut servers: Vec<ServerRecord> = Vec::new();
    loop {
        let last = servers.last().map(|server| server.id().to_owned());
        let page: Page = project.json(&first.clone().after(last.as_ref())).await?;
        let is_last = page.servers.is_empty() || page.servers_links.is_empty();
        servers.extend(page.servers);
        if is_last {
            return Ok(servers);
        }
    }
}

#[cfg(test)]
mod tests;
