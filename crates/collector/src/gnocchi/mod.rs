//! A server group's demand from Gnocchi.
//!
//! It reads each server's plain `mean` at every granularity that is kept. Gnocchi's own
//! `rate:mean` is per poll rather than per bucket, and its sums dip whenever a group changes size.
//! So that serves only to tell when a poll has strayed.

mod batch;
mod client;
mod diagnosis;
mod jumps;
mod levels;
mod measures;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use tideline_core::Reading;
use tideline_core::time::{Grid, Slot};
use tokio::sync::OnceCell;

pub use self::client::Gnocchi;
use self::levels::Newest;
use self::measures::{Measured, Query, ServerFilter};
pub use crate::Membership;
use crate::group::{Group, Member, RunningServers};
use crate::{Error, Kind, Metric, Source, Tally};

/// One metric, summed over the servers that share a `metering.server_group`, or a [`Membership`].
pub struct ServerGroup {
    gnocchi: Arc<Gnocchi>,
    key: String,
    group: Group,
    /// Until a metric of the group is found whose archive policy has no `rate:mean`.
    has_rates: AtomicBool,
    known: Mutex<Option<Known>>,
    membership: Option<Box<dyn Membership>>,
    /// The servers that the membership had had when it was first asked.
    former: OnceCell<Vec<String>>,
}

/// Of the servers that Gnocchi had at a read of these slots, those that can have more to tell.
struct Known {
    slots: Range<Slot>,
    servers: Vec<String>,
}

impl ServerGroup {
    /// The group called `key` in the client's project.
    pub fn new(gnocchi: Arc<Gnocchi>, key: &str, metric: Metric, grid: Grid) -> Self {
        let (has_rates, known) = ((metric.kind == Kind::Counter).into(), Mutex::default());
        let (key, group) = (key.to_owned(), Group::new(metric, grid));
        Self { gnocchi, key, group, has_rates, known, membership: None, former: OnceCell::new() }
    }

    /// The group of the servers that `membership` names.
    pub fn of_members(
        gnocchi: Arc<Gnocchi>,
        membership: Box<dyn Membership>,
        metric: Metric,
        grid: Grid,
    ) -> Self {
        Self { membership: Some(membership), ..Self::new(gnocchi, "", metric, grid) }
    }

    fn known(&self) -> MutexGuard<'_, Option<Known>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The servers that may have measures of these slots.
    async fn wanted(&self, slots: &Range<Slot>) -> Result<ServerFilter, Error> {
        let follows = |known: &&Known| (known.slots.start..=known.slots.end).contains(&slots.start);
        let older = self.known().as_ref().filter(follows).map(|known| known.servers.clone());
        let mut wanted = ServerFilter { group: self.key.clone(), older, named: None };
        if let Some(membership) = &self.membership {
            let earlier = match &wanted.older {
                Some(older) => older,
                None => self.former.get_or_try_init(|| membership.servers(true)).await?,
            };
            let ids: BTreeSet<_> =
                membership.servers(false).await?.into_iter().chain(earlier.clone()).collect();
            wanted.named = Some(ids.into_iter().collect());
        }
        Ok(wanted)
    }

    async fn fetch(
        &self,
        wanted: &ServerFilter,
        slots: &Range<Slot>,
        stop: Slot,
    ) -> Result<Vec<Measured>, Error> {
        let Group { metric, grid, .. } = &self.group;
        let ask = async |with_rates| {
            let start = grid.start_of(slots.start - grid.slots_in(self.group.look_back()));
            let query =
                Query { metric: metric.name.clone(), with_rates, start, stop: grid.start_of(stop) };
            match metric.device_type() {
                Some(kind) => self.gnocchi.devices(wanted, kind, &query).await,
                None => self.gnocchi.servers(wanted, query).await,
            }
        };
        let with_rates = self.has_rates.load(Ordering::Relaxed);
        match ask(with_rates).await {
            Err(Error::Cloud(error)) if with_rates && matches!(error.status(), Some(400 | 404)) => {
                ask(false).await.inspect(|_| self.has_rates.store(false, Ordering::Relaxed))
            }
            Err(Error::Cloud(error)) if error.is_not_offered() => Err(Error::Other(format!(
                "{error}. In a cloud without Ceilometer, the operator can set the key libvirt in Tideline's configuration, or a service can use the source octavia"
            ))),
            answer => answer,
        }
    }

    /// The group's members, from its buckets before `stop`.
    async fn members(
        &self,
        wanted: &ServerFilter,
        slots: &Range<Slot>,
        stop: Slot,
        newest: Newest,
    ) -> Result<Vec<Member>, Error> {
        let Group { metric, grid, .. } = &self.group;
        let mut members = Vec::new();
        for measured in self.fetch(wanted, slots, stop).await? {
            let resource = &measured.resource;
            let member =
                levels::member(&measured, &self.group, second(grid.start_of(stop)), newest);
            let ceiling = match &resource.flavor_id {
                Some(flavor) if metric.needs_vcpus() && !member.spans.is_empty() => {
                    self.gnocchi.vcpus.of(flavor, &self.gnocchi.project).await
                }
                _ => None,
            };
            // Gnocchi's `started_at` is when it first heard of a server, which its measures may precede.
            let first_heard = member.spans.first().map_or(f64::MAX, |span| span.end);
            let started = second(resource.started_at.0).min(first_heard);
            let (server, ended) =
                (resource.server().to_owned(), resource.ended_at.map(|time| second(time.0)));
            members.push(Member { server, started, ended, ceiling, ..member });
        }
        Ok(members)
    }

    /// Keeps later queries to the servers that still exist, or were heard in these slots.
    fn remember(&self, slots: Range<Slot>, members: &[Member], running: &RunningServers) {
        let mut known = self.known();
        if !running.0.is_empty() && known.as_ref().is_none_or(|known| known.slots.end <= slots.end)
        {
            let heard = members.iter().filter(|member| !member.spans.is_empty());
            let existing = running.0.iter().map(|server| server.id());
            let mut servers: Vec<_> =
                heard.map(|m| &*m.server).chain(existing).map(str::to_owned).collect();
            servers.sort();
            servers.dedup();
            *known = Some(Known { slots, servers });
        }
    }
}

fn second(time: Timestamp) -> f64 {
    time.as_second() as f64
}

#[async_trait]
impl Source for ServerGroup {
    async fn read(&self, slots: Range<Slot>) -> Result<Vec<Option<Reading>>, Error> {
        let wanted = self.wanted(&slots).await?;
        Ok(self.group.sum(&self.members(&wanted, &slots, slots.end, Newest::Lasts).await?, slots))
    }

    async fn tally(
        &self,
        slots: Range<Slot>,
        now: Timestamp,
        size: Option<u32>,
    ) -> Result<Vec<Tally>, Error> {
        let wider = slots.start - jumps::SLOTS_COMPARED..slots.end;
        // A counter's rate needs the bucket after its own, which the past has.
        let stop = slots.end + usize::from(slots.end + 1 < self.group.grid.slot_at(now));
        let wanted = self.wanted(&wider).await?;
        let members = self.members(&wanted, &wider, stop, Newest::ClosedAt(second(now))).await?;
        self.gnocchi.project.expire_servers_before(self.group.grid.start_of(slots.end)).await;
        let named = wanted.named.as_deref().unwrap_or_default();
        let running =
            RunningServers::fetch(&self.gnocchi.project, &self.key, named, &members, now).await?;
        self.remember(wider.clone(), &members, &running);
        let is_coarse = members.iter().any(|one| levels::is_coarse(2.0 * one.early, &self.group));
        let mut tallies =
            running.tally((&self.group, &self.gnocchi.project), members, wider, size).await;
        if is_coarse {
            jumps::doubt(&mut tallies);
        }
        Ok(tallies.split_off(jumps::SLOTS_COMPARED.min(tallies.len())))
    }

    async fn too_young(&self, now: Timestamp) -> Option<Duration> {
        diagnosis::too_young(self, now).await
    }

    async fn why_empty(&self, slots: Range<Slot>) -> String {
        diagnosis::why_empty(self, slots).await.unwrap_or_else(|error| error.to_string())
    }

    fn sums_instances(&self) -> bool {
        true
    }

    fn server_loads(&self) -> BTreeMap<String, f64> {
        self.group.loads.by_server()
    }

    fn running_servers(&self) -> Option<u32> {
        self.group.running_servers()
    }
}

#[cfg(test)]
mod tests;
