//! Which servers are a group's, for samples that do not say so. With Ceilometer's stock discovery,
//! most releases leave `server_group` out.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use async_trait::async_trait;
use jiff::{SignedDuration, Timestamp};
use tideline_cloud::{Project, ServerRecord};
use tideline_core::time::Slot;
use tokio::sync::OnceCell;

use super::{Group, Member, RunningServers};
use crate::{Error, Tally};

/// A server that has left is remembered for this long.
const REMEMBERED: SignedDuration = SignedDuration::from_hours(24);
/// No history that is read reaches further back.
const LONGEST_HISTORY: SignedDuration = SignedDuration::from_hours(57 * 24);

/// The members that were heard around some slots, and the servers that the group has now.
pub(crate) type Found = (Vec<Member>, Vec<String>);

/// Says which servers are a group's, where their metadata does not.
#[async_trait]
pub trait Membership: Send + Sync {
    /// The ids of those that it has, and if asked, of those that it has had.
    async fn servers(&self, with_former: bool) -> Result<Vec<String>, Error>;
}

/// Those that have a `metering.server_group` in Nova, or else those that the target names.
pub struct Servers {
    pub(crate) project: Project,
    pub(crate) key: Option<String>,
    membership: Option<Box<dyn Membership>>,
    /// Those that had left when the membership was first asked, and when that was.
    former: OnceCell<(Timestamp, Vec<String>)>,
    /// Whether Nova must confirm that each was the project's.
    is_checked: bool,
    /// When each was last seen in the group.
    seen: Mutex<BTreeMap<String, Timestamp>>,
}

impl Servers {
    /// With a `key`, the `membership` is asked only for what Nova cannot tell.
    pub fn new(
        project: Project,
        key: Option<&str>,
        membership: Option<Box<dyn Membership>>,
    ) -> Self {
        let key = key.map(str::to_owned);
        Self {
            project,
            key,
            membership,
            former: OnceCell::new(),
            is_checked: false,
            seen: Mutex::default(),
        }
    }

    /// For telemetry that knows no project. A template can make Heat name any id as its server's.
    pub(crate) fn checked(self) -> Self {
        Self { is_checked: true, ..self }
    }

    pub(crate) async fn present(&self, now: Timestamp) -> Result<Vec<String>, Error> {
        let mut ids = Vec::new();
        if let Some(key) = &self.key {
            let running = RunningServers::fetch(&self.project, key, &[], &[], now).await?;
            ids.extend(running.0.iter().map(|server| server.id().to_owned()));
        }
        let Some(membership) = self.membership.as_ref().filter(|_| ids.is_empty()) else {
            return Ok(ids);
        };
        let mut named = membership.servers(false).await?;
        if self.is_checked {
            let own = self.running(&named, &[], now).await?;
            keep_known(&mut named, &own.0);
        }
        Ok(named)
    }

    /// The servers that it has had since `start`, but for those `heard` under the group's name.
    pub(crate) async fn unheard(
        &self,
        (present, heard): (&[String], &[Member]),
        start: Timestamp,
        now: Timestamp,
    ) -> Result<Vec<String>, Error> {
        let mut ids = BTreeSet::new();
        if let Some(membership) = self.membership.as_ref().filter(|_| heard.is_empty()) {
            let ask = async || {
                let (mut all, staying) =
                    (membership.servers(true).await?, membership.servers(false).await?);
                all.retain(|id| !staying.contains(id));
                if self.is_checked && !all.is_empty() {
                    let since = now.checked_sub(LONGEST_HISTORY).unwrap_or(now);
                    keep_known(&mut all, &self.project.servers_changed_since(since).await?);
                }
                Ok::<_, Error>((now, all))
            };
            let (asked, former) = self.former.get_or_try_init(ask).await?;
            ids.extend(former.iter().filter(|_| start < *asked).cloned());
        }
        let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        seen.extend(present.iter().map(|id| (id.clone(), now)));
        seen.retain(|_, last| now.duration_since(*last) < REMEMBERED);
        ids.extend(seen.iter().filter(|(_, last)| **last >= start).map(|(id, _)| id.clone()));
        Ok(ids.into_iter().filter(|id| heard.iter().all(|one| one.server != *id)).collect())
    }

    async fn running(
        &self,
        present: &[String],
        members: &[Member],
        now: Timestamp,
    ) -> Result<RunningServers, Error> {
        RunningServers::fetch(
            &self.project,
            self.key.as_deref().unwrap_or_default(),
            present,
            members,
            now,
        )
        .await
    }

    /// The readings of these slots, from what was `found` around them.
    pub(crate) async fn tally(
        &self,
        group: &Group,
        (members, present): Found,
        (slots, now, size): (Range<Slot>, Timestamp, Option<u32>),
    ) -> Result<Vec<Tally>, Error> {
        // A server that was stopped within the last slot must not pass for a silent one.
        self.project.expire_servers_before(group.grid.start_of(slots.end)).await;
        let running = self.running(&present, &members, now).await?;
        Ok(running.tally((group, &self.project), members, slots, size).await)
    }

    pub(crate) async fn too_young(&self, group: &Group, now: Timestamp) -> Option<Duration> {
        self.running(&self.present(now).await.ok()?, &[], now).await.ok()?.too_young(group, now)
    }
}

fn keep_known(ids: &mut Vec<String>, servers: &[ServerRecord]) {
    let known: BTreeSet<_> = servers.iter().map(ServerRecord::id).collect();
    ids.retain(|id| known.contains(id.as_str()));
}

/// The server of a resource of Ceilometer's. The id of a disk or an interface holds its server's.
pub(crate) fn server_of(resource: &str) -> &str {
    let is_uuid = |text: &&str| {
        let fits = |(at, c): (usize, char)| {
            if [8, 13, 18, 23].contains(&at) { c == '-' } else { c.is_ascii_hexdigit() }
        };
        text.char_indices().all(fits)
    };
    (0..resource.len()).filter_map(|at| resource.get(at..at + 36)).find(is_uuid).unwrap_or(resource)
}
