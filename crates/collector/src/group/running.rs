//! Compares the servers that telemetry knows with those that Nova says are running. Telemetry alone
//! cannot tell a deleted server from one whose agent has died.

use std::ops::Range;
use std::sync::atomic::Ordering;
use std::time::Duration;

use jiff::Timestamp;
use tideline_cloud::{Project, ServerRecord};
use tideline_core::time::Slot;

use super::{Group, Member, Metric};
use crate::{Error, Tally};

/// Ceilometer's stock interval.
pub(crate) const POLL: Duration = Duration::from_mins(5);

/// A group's servers as Nova has them. It is empty if Nova has none, or may not be asked.
pub(crate) struct RunningServers(pub(crate) Vec<ServerRecord>);

impl RunningServers {
    pub(crate) async fn fetch(
        project: &Project,
        group: &str,
        named: &[String],
        members: &[Member],
        now: Timestamp,
    ) -> Result<Self, Error> {
        let heard_of = members.iter().map(|member| &member.server);
        let also: Vec<_> = heard_of.chain(named).map(String::as_str).collect();
        match project.server_group(group, &also, now).await {
            Err(error) if error.is_not_offered() || matches!(error.status(), Some(403 | 404)) => {
                Ok(Self(Vec::new()))
            }
            servers => Ok(Self(servers?)),
        }
    }

    /// How much longer the first reading should take: a boot, a poll on each side of a slot, and
    /// their way to us.
    pub(crate) fn too_young(
        &self,
        Group { metric, grid, .. }: &Group,
        now: Timestamp,
    ) -> Option<Duration> {
        let oldest =
            self.0.iter().filter(|one| !one.is_broken()).filter_map(ServerRecord::created).min()?;
        let needed = metric.ignored_after_start()
            + 2 * grid.step()
            + grid.step().min(POLL)
            + Duration::from_mins(1);
        needed.checked_sub(now.duration_since(oldest).try_into().unwrap_or_default())
    }

    /// The group's readings, from its `members` and what Nova knows of them.
    pub(crate) async fn tally(
        &self,
        (group, project): (&Group, &Project),
        mut members: Vec<Member>,
        slots: Range<Slot>,
        size: Option<u32>,
    ) -> Vec<Tally> {
        let running = self.0.iter().filter(|server| server.is_running()).count();
        group.running.store(running as u32, Ordering::Relaxed);
        self.fill_ceilings(&mut members, &group.metric, project).await;
        let size = self.apply(&mut members, size);
        group.downtimes.keep_only(&self.0).await;
        for server in &self.0 {
            let downtimes =
                group.downtimes.of(server, group.reach_before(slots.start), project).await;
            for member in members.iter_mut().filter(|member| member.server == server.id()) {
                member.note_downtimes(&downtimes);
                // A counter that stands still in a stopped server is no idle server's.
                while member
                    .spans
                    .pop_if(|span| !server.is_running() && span.value == 0.0)
                    .is_some()
                {}
            }
        }
        group.tally(&members, slots, size)
    }

    /// Takes the ceilings that telemetry did not give from Nova's records. Ceilometer's exporter
    /// names no flavor before version 25, and a flavor that is named may be deleted or private.
    async fn fill_ceilings(&self, members: &mut [Member], metric: &Metric, project: &Project) {
        for member in members {
            if metric.needs_vcpus()
                && member.ceiling.is_none()
                && !member.spans.is_empty()
                && let Some(server) = self.0.iter().find(|server| server.id() == member.server)
            {
                // A reading without a ceiling is better than none, and the tally says that it has none.
                let flavor = project.flavor_of(server).await.ok().flatten();
                member.ceiling = flavor.map(|flavor| flavor.vcpus.into());
            }
        }
    }

    /// Tells each member whether it runs, and adds the running servers that were never heard of.
    /// Gives back `size` if Nova has named no server, as it is then all that is known.
    fn apply(&self, members: &mut Vec<Member>, size: Option<u32>) -> Option<u32> {
        if self.0.is_empty() {
            return size;
        }
        members.iter_mut().for_each(|member| member.runs = Some(false));
        for server in &self.0 {
            let created = server.created().map(|time| time.as_second() as f64);
            let mut own: Vec<_> = members.iter_mut().filter(|m| m.server == server.id()).collect();
            for member in &mut own {
                member.started = created.map_or(member.started, |at| at.min(member.started));
            }
            // Of a server's disks or interfaces, any but the last one heard may have been detached.
            let heard = |member: &Member| member.heard_until().unwrap_or(f64::MIN);
            match own.iter().map(|member| heard(member)).reduce(f64::max) {
                _ if !server.is_running() => {}
                Some(last) => {
                    own.iter_mut().for_each(|m| m.runs = (heard(m) == last).then_some(true))
                }
                None => members.push(Member {
                    server: server.id().to_owned(),
                    started: created.unwrap_or(f64::MIN),
                    runs: Some(true),
                    ..Member::default()
                }),
            }
        }
        None
    }
}
