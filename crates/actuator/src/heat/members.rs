//! A group's members: which of them serve, and in which order Heat would give them up.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::iter::repeat_n;

use serde_json::Value;
use tideline_cloud::ServerRecord;
use tideline_core::{Code, Condition};

use super::kinds::RESOURCE_GROUP;
use super::resources::{Resource, Resources};
use super::servers::Servers;
use super::state::StackState;
use super::template::{Parameters, resolved, text};
use crate::plan::Protection;
use crate::repair::{DeadMember, Mark};
use crate::snapshot::Readiness;
use crate::{Error, Member, Query, Roster, Snapshot};

/// No more gaps in a group's indexes are believed than this.
const MOST_GAPS: usize = 10_000;

/// One group, as a plan needs to know it.
#[derive(Default)]
pub(super) struct Tier {
    pub(super) roster: Roster,
    /// What is wrong with each member that is down.
    faults: Vec<String>,
    protection: Protection,
    /// For each member of the roster, the ids of its servers that run.
    running: Vec<Vec<String>>,
    /// The same for the members that any change would delete.
    doomed: Vec<String>,
    dead: Vec<DeadMember>,
    /// The members that failed to be deleted, and that a growth would leave running.
    forgotten: Vec<String>,
}

impl StackState {
    pub(super) async fn tier(
        &self,
        group: &Resource,
        servers: &Servers<'_>,
        query: &Query<'_>,
    ) -> Result<Tier, Error> {
        // After an unfinished update, the group's own template says which members it means to have.
        let is_unfinished = query.inspects() && !group.status.ends_with("COMPLETE");
        let intended = match group.nested().filter(|_| is_unfinished) {
            Some(nested) => Some(self.stack.at(nested).template().await?),
            None => None,
        };
        let (resources, mut refilled) = (&self.resources, self.refilled_indexes(group).await?);
        let (mut tier, mut next_index) = (Tier::default(), Some(0));
        for member in in_order_of_keeping(group, resources) {
            let (role, fault) = servers.judge(member, resources, query);
            let label = || format!("member {} of {:?}", member.name, group.name);
            tier.faults.extend(fault.map(|fault| format!("{} does not serve: {fault}", label())));
            let (index, own) = (index_of(member, group), servers.of(member, resources));
            if let Some((state, request)) =
                servers.mark_of(member, role, resources, query).zip(member.toggle_repair())
            {
                let id = member.id().unwrap_or_default().to_owned();
                tier.dead.push(DeadMember { id, label: label(), state, request });
            }
            while refilled.first().is_some_and(|&gap| Some(gap) < index) {
                refilled.pop_first();
                tier.keep(Member::Unbuilt, &[]);
            }
            // A ResourceGroup takes back what it had let go, as far as no index is skipped.
            let is_next = index.is_some() && index == next_index;
            if is_next || intended.as_ref().is_none_or(|template| template.has(&member.name)) {
                next_index = index.and_then(|index| index.checked_add(1));
                tier.keep(role, &own);
            } else {
                tier.let_go(role == Member::Serving, &own);
            }
        }
        let mut regrown = tier.roster.clone();
        let mut undeleted: Vec<_> =
            resources.children(group).filter(|one| is_undeleted(one)).collect();
        undeleted.sort_by_key(|member| index_of(member, group));
        for member in undeleted {
            let own = servers.of(member, resources);
            let serves = !own.is_empty() && own.iter().all(|server| server.is_running());
            tier.let_go(serves, &own);
            // A ResourceGroup that grows past such a member no longer tries to delete it.
            match index_of(member, group).filter(|&index| serves && Some(index) >= next_index) {
                Some(index) => {
                    let skipped = index - next_index.replace(index.saturating_add(1)).unwrap_or(0);
                    regrown
                        .members
                        .extend(repeat_n(Member::Unbuilt, (skipped as usize).min(MOST_GAPS)));
                    regrown.members.push(Member::Serving);
                    tier.forgotten.push(member.name.clone());
                }
                None => regrown.doomed += u32::from(serves),
            }
        }
        tier.protection.regrown = Some(regrown).filter(|_| !tier.forgotten.is_empty());
        Ok(tier)
    }

    /// The gaps in a ResourceGroup's indexes that any update would fill, in place of its highest.
    /// Those are the members that Heat has lost, and with `removal_policies_mode: update`, the
    /// removed ones that are not listed by their index.
    pub(super) async fn refilled_indexes(&self, group: &Resource) -> Result<BTreeSet<u32>, Error> {
        let members = self.resources.children(group).filter(|member| !is_undeleted(member));
        let used: BTreeSet<_> = members.filter_map(|member| index_of(member, group)).collect();
        let gaps = (0..used.last().copied().unwrap_or(0)).filter(|index| !used.contains(index));
        let mut gaps: BTreeSet<_> = gaps.take(MOST_GAPS).collect();
        if let Some(nested) = group.nested().filter(|_| !gaps.is_empty()) {
            let (level, intended) =
                (self.level(group).await?, self.stack.at(nested).template().await?);
            let mode = level.resolved("removal_policies_mode");
            let listed = words(level.property("removal_policies"), &level.parameters);
            let is_forgotten =
                |name: &String| !mode.is_null() && mode != "append" && !listed.contains(name);
            gaps.retain(|gap| intended.has(&gap.to_string()) || is_forgotten(&gap.to_string()));
        }
        Ok(gaps)
    }
}

impl Tier {
    /// The snapshot of these tiers.
    pub(super) fn snapshot(
        tiers: Vec<Self>,
        servers: Servers<'_>,
        readiness: Readiness,
        revision: String,
        steps_left: usize,
    ) -> Snapshot {
        // Any change would replace such a member.
        let outdated =
            tiers.iter().flat_map(|tier| &tier.dead).find(|one| one.state == Mark::Outdated);
        let readiness = match (outdated, readiness) {
            (Some(DeadMember { label, .. }), Readiness::Idle | Readiness::Failed(_)) => {
                Readiness::busy(format!("{label} needs no repair any more, and is still marked"))
            }
            (_, readiness) => readiness,
        };
        // Servers come and go during a change.
        let is_busy = readiness.is_busy();
        let rosters = tiers.iter().map(|tier| tier.roster.clone()).collect();
        let mut snapshot = Snapshot::new(rosters, readiness, revision, steps_left);
        snapshot.servers = servers.into_records();
        for tier in tiers {
            snapshot.faults.extend(tier.faults.into_iter().filter(|_| !is_busy));
            snapshot.protections.push(tier.protection);
            snapshot.running.push(tier.running);
            snapshot.doomed.extend(tier.doomed);
            snapshot.dead.push(tier.dead);
        }
        snapshot
    }

    pub(super) fn warning(&self) -> Option<Condition> {
        let fact = format!(
            "Heat failed to delete member {}, and if the group grows first, Heat may forget its server and leave it running",
            self.forgotten.first()?
        );
        Some(
            Condition::new(Code::SideEffect, fact)
                .remedy("after such a growth, delete that server yourself"),
        )
    }

    /// Says so if a member is marked for repair, which only a change of the group completes.
    pub(super) fn unfinished_repair(&self) -> Option<Readiness> {
        let marked = self.dead.iter().find(|member| member.state == Mark::Set)?;
        let fact = format!("{} is marked, and has not been replaced", marked.label);
        Some(Readiness::Failed(Condition::new(Code::Repairing, fact)))
    }

    fn keep(&mut self, role: Member, servers: &[&ServerRecord]) {
        self.roster.members.push(role);
        self.running.push(running(servers));
        // Any change replaces a member that was not built.
        let order = if role == Member::Unbuilt { u32::MAX } else { self.roster.headcount() };
        servers.iter().for_each(|server| self.protection.keep(server, order));
    }

    /// Notes a member that any change would try to delete.
    fn let_go(&mut self, serves: bool, servers: &[&ServerRecord]) {
        self.roster.doomed += u32::from(serves);
        match servers.iter().find(|server| server.is_locked()) {
            Some(locked) if serves => self.protection.keep_undeletable(locked),
            _ => {
                servers.iter().for_each(|server| self.protection.keep(server, u32::MAX));
                self.doomed.extend(running(servers));
            }
        }
    }
}

/// The ids of those that run.
fn running(servers: &[&ServerRecord]) -> Vec<String> {
    servers.iter().filter(|server| server.is_running()).map(|one| one.id().to_owned()).collect()
}

fn is_undeleted(member: &Resource) -> bool {
    member.status == "DELETE_FAILED"
}

fn index_of(member: &Resource, group: &Resource) -> Option<u32> {
    member.name.parse().ok().filter(|_| group.kind == RESOURCE_GROUP)
}

/// The names and ids within a value. Heat shows a list that is a parameter as one text.
fn words(value: &Value, parameters: &Parameters) -> Vec<String> {
    match resolved(value, parameters) {
        Value::Array(list) => list.iter().flat_map(|one| words(one, parameters)).collect(),
        Value::Object(map) => {
            map.get("resource_list").map_or(Vec::new(), |list| words(list, parameters))
        }
        other => text(other)
            .split(|c: char| !c.is_alphanumeric() && c != '-')
            .map(str::to_owned)
            .collect(),
    }
}

/// A ResourceGroup drops its highest indexes. Any other group drops the members that have
/// failed and then the oldest, as `heat/common/grouputils.py` sorts them.
fn in_order_of_keeping<'a>(group: &'a Resource, resources: &'a Resources) -> Vec<&'a Resource> {
    let mut members: Vec<_> =
        resources.children(group).filter(|member| !is_undeleted(member)).collect();
    if group.kind == RESOURCE_GROUP {
        members.sort_by_key(|member| (member.name.len(), &member.name));
    } else {
        members.sort_by_key(|member| Reverse((!member.has_failed(), member.created, &member.name)));
    }
    members.dedup_by_key(|member| &member.name);
    members
}
