//! The sizes that flavors give a tier, which of them can be reached, and what stops a resize.

use tideline_cloud::Project;
use tideline_core::{Code, Condition, Limit};

use super::flavors::Flavor;
use super::server::Server;
use crate::plan::{Protection, Quota, Usage};
use crate::{Change, Error, Goal, Inspection, Plan, Query, Snapshot, Step};

/// A tier that scales by flavor. Its size is the vCPUs of the servers that run.
pub(crate) struct Ladder {
    /// Those that serve, or are in the middle of a resize.
    pub(super) servers: Vec<Server>,
    /// What is wrong with each of the others.
    pub(crate) faults: Vec<String>,
    /// Each flavor that needs no smaller disk, after the size that it gives, ascending.
    rungs: Vec<(u32, Flavor)>,
}

impl Ladder {
    pub(super) fn new(servers: Vec<Server>, flavors: &[Flavor]) -> Result<Self, Error> {
        let (down, servers): (Vec<_>, Vec<_>) = servers.into_iter().partition(Server::is_down);
        let faults: Vec<_> = down.iter().map(Server::trouble).collect();
        if servers.is_empty() {
            return Err(Error::Unsuitable(faults.join("; ")));
        }
        let rungs: Vec<_> = flavors
            .iter()
            .filter(|flavor| servers.iter().all(|server| server.fits(flavor.shape)))
            .map(|flavor| (flavor.shape.vcpus.saturating_mul(servers.len() as u32), flavor.clone()))
            .collect();
        if rungs.is_empty() {
            let problem = "each of flavors has a smaller disk than a server has now";
            return Err(Error::Unsuitable(problem.to_owned()));
        }
        Ok(Self { servers, faults, rungs })
    }

    pub(crate) fn size(&self) -> u32 {
        self.servers.iter().fold(0, |sum, server| sum.saturating_add(server.flavor.vcpus))
    }

    pub(crate) fn sizes(&self) -> Vec<u32> {
        self.rungs.iter().map(|(size, _)| *size).collect()
    }

    /// The flavor that gives the tier this size.
    pub(super) fn flavor_for(&self, order: &[u32]) -> Option<&Flavor> {
        self.rungs.iter().find(|(size, _)| [*size] == order).map(|(_, flavor)| flavor)
    }

    /// Nova refuses to resize a server that is locked or not running, and the tier would have even
    /// fewer that serve. A resize also stops a server, which a protected one must not be.
    pub(crate) async fn inspect(
        &self,
        project: &Project,
        query: &Query<'_>,
        found: &mut Inspection,
    ) -> Result<(), Error> {
        if let Some(fault) = self.faults.first() {
            let fact = format!("{fault}, and a tier is resized only while all its servers run");
            found.add(Condition::new(Code::ChangeWouldFail, fact).remedy("start it again"));
        }
        let ids: Vec<_> = self.servers.iter().map(|server| &*server.id).collect();
        let records = project.servers(&ids, query.freshness(), query.now).await?;
        for kept in records.iter().flatten().filter_map(Protection::of_server) {
            let fact = format!("{}, and a resize would restart it", kept.fact);
            found.add(
                Condition::new(Code::ChangeWouldHarm, fact).remedy(kept.remedy.unwrap_or_default()),
            );
        }
        found.quota = Quota::read(project, &[]).await?;
        Ok(())
    }

    /// Chooses the flavor nearest to the goal that the quota and the parameter allow. `step` is
    /// given its size, and the name or id to call it by.
    pub(crate) fn plan(
        ladder: Option<&Self>,
        snapshot: &Snapshot,
        goal: Goal<'_>,
        step: impl FnOnce(&[u32], &str) -> Option<Step>,
    ) -> Plan {
        let (Goal::Sizes { sizes, .. } | Goal::Order(sizes)) = goal;
        let (Some(ladder), &[wanted]) = (ladder, sizes) else {
            return Plan::toward(snapshot, goal, |_| None);
        };
        // The quota was taken into account when the change began, and the change has since used some.
        let found = snapshot.inspection.as_ref();
        let quota = found
            .and_then(|found| found.quota.as_ref())
            .filter(|_| matches!(goal, Goal::Sizes { .. }));
        let is_covered =
            |flavor: &Flavor| quota.is_none_or(|quota| quota.covers(ladder.growth_to(flavor)));
        let allowed = found.and_then(|found| found.allowed.first());
        let name_of = |flavor: &Flavor| {
            let mut names = [&flavor.name, &flavor.id].into_iter();
            names.find(|name| allowed.is_none_or(|allowed| allowed.allows_text(name))).cloned()
        };
        let limit = match ladder.flavor_for(sizes) {
            Some(flavor) if !is_covered(flavor) => Limit::Quota,
            _ => Limit::AllowedSizes,
        };
        let most = if let Goal::Sizes { max_sizes: &[most], .. } = goal {
            most.max(wanted)
        } else {
            wanted
        };
        let (smaller, larger) =
            ladder.rungs.split_at(ladder.rungs.partition_point(|(size, _)| *size < wanted));
        let present = ladder.size();
        let mut nearest_first =
            larger.iter().chain(smaller.iter().rev()).filter(|(size, flavor)| {
                *size <= most && size.cmp(&present) == wanted.cmp(&present) && is_covered(flavor)
            });
        let Some((size, name)) =
            nearest_first.find_map(|(size, flavor)| Some((*size, name_of(flavor)?)))
        else {
            return Plan::hold(snapshot, limit);
        };
        let change = Change {
            order: vec![size],
            sizes: vec![size],
            limit: (size != wanted).then_some(limit),
        };
        Plan { step: step(&[size], &name), ..Plan::of(change, snapshot) }
    }

    /// How much more of the quota the servers would take with this flavor.
    fn growth_to(&self, flavor: &Flavor) -> Usage {
        self.servers.iter().fold([0; 3], |[_, cores, ram], server| {
            let more_cores = flavor.shape.vcpus.saturating_sub(server.flavor.vcpus);
            let more_ram = flavor.shape.ram.saturating_sub(server.flavor.ram);
            [0, cores + u64::from(more_cores), ram.saturating_add(more_ram)]
        })
    }
}
