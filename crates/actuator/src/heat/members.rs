//! A group's members: which of them serve, and in which order Heat would give them up.
//!
//! Heat does not notice a server that is off, broken or gone, and calls a member failed whose
//! server runs. So Nova has the last word on whether a member serves.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::iter::repeat_n;

use serde_json::Value;
use tideline_cloud::ServerRecord;
use tideline_core::{Code, Condition};

use super::kinds::RESOURCE_GROUP;
use super::resources::{Resource, Resources};
use super::state::StackState;
use super::template::{Parameters, resolved, text};
use crate::plan::Protection;
use crate::repair::{DeadMember, Mark};
use crate::snapshot::Readiness;
use crate::{Error, Member, Query, Roster, Snapshot};

/// No more gaps in a group's indexes are believed than this.
const MOST_GAPS: usize = 10_000;

/// What Nova says of a stack's servers, by id. One that is gone has `None`.
pub(super) struct Servers<'a>(HashMap<&'a str, Option<ServerRecord>>);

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

impl<'a> Servers<'a> {
    /// The servers within these groups. A type of the owner's own may be a server's other name.
    pub(super) async fn within(
        groups: &[&'a Resource],
        StackState { resources, stack, .. }: &'a StackState,
        query: &Query<'_>,
    ) -> Result<Self, Error> {
        let may_be_server = |one: &&Resource| {
            one.is_server() || (one.nested().is_none() && !one.kind.starts_with("OS::"))
        };
        let all = groups.iter().flat_map(|group| resources.family(group)).filter(may_be_server);
        let (asked, ids): (Vec<_>, Vec<_>) = all.filter_map(|one| Some((one, one.id()?))).unzip();
        let found = stack.project.servers(&ids, query.freshness(), query.now).await?;
        let answers = asked.into_iter().zip(ids.into_iter().zip(found));
        let servers = answers.filter(|(one, (_, found))| one.is_server() || found.is_some());
        Ok(Self(servers.map(|(_, answer)| answer).collect()))
    }

    /// Those of a member, or of a group, that exist.
    pub(super) fn of(&self, member: &Resource, resources: &Resources) -> Vec<&ServerRecord> {
        resources.family(member).iter().filter_map(|one| self.0.get(one.id()?)?.as_ref()).collect()
    }

    /// Those of the member that has the most, which a new member is taken to be like.
    pub(super) fn of_typical_member(
        &self,
        group: &Resource,
        resources: &Resources,
    ) -> Vec<&ServerRecord> {
        let members = resources.children(group).map(|member| self.of(member, resources));
        members.max_by_key(Vec::len).unwrap_or_default()
    }

    /// The snapshot of groups that have these servers.
    pub(super) fn into_snapshot(
        self,
        tiers: Vec<Tier>,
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
        snapshot.servers = self.0.into_values().flatten().collect();
        snapshot.servers.sort_by(|a, b| a.name().cmp(b.name()));
        for tier in tiers {
            snapshot.faults.extend(tier.faults.into_iter().filter(|_| !is_busy));
            snapshot.protections.push(tier.protection);
            snapshot.running.push(tier.running);
            snapshot.doomed.extend(tier.doomed);
            snapshot.dead.push(tier.dead);
        }
        snapshot
    }

    /// How the repair of a member with this role stands, if it is dead or marked. A server in
    /// `ERROR` whose guest still answers is not dead.
    fn mark_of(
        &self,
        member: &Resource,
        role: Member,
        resources: &Resources,
        query: &Query<'_>,
    ) -> Option<Mark> {
        let (family, own) = (resources.family(member), self.of(member, resources));
        let mut records = family.iter().filter_map(|one| self.0.get(one.id()?));
        let is_dead = records.any(|record| record.as_ref().is_none_or(ServerRecord::is_broken))
            && !own.iter().any(|server| query.answers(server));
        let is_protected = own.iter().any(|server| Protection::of_server(server).is_some());
        match (member.is_marked_for_repair(), is_dead, is_protected) {
            (true, true, false) => Some(Mark::Set),
            (true, ..) => Some(Mark::Outdated),
            _ if !is_dead || role != Member::Down => None,
            (.., true) => Some(Mark::Forbidden),
            (.., false) => Some(Mark::None),
        }
    }

    /// What a member does for the service, and if that is nothing though it was built, why.
    fn judge(
        &self,
        member: &Resource,
        resources: &Resources,
        query: &Query<'_>,
    ) -> (Member, Option<String>) {
        let family = resources.family(member);
        let servers = || family.iter().filter_map(|&one| Some((one, self.0.get(one.id()?)?)));
        let (action, stage) = member.status.split_once('_').unwrap_or_default();
        // Only a bare server is known to be whole before Heat has finished making it.
        let is_half_made = action == "CREATE" && stage != "COMPLETE" && !member.is_server();
        let lacks_server = family.iter().any(|one| one.is_server() && one.id().is_none());
        let is_failed_placeholder = member.has_failed() && servers().next().is_none();
        if ["INIT", "DELETE"].contains(&action)
            || is_half_made
            || lacks_server
            || is_failed_placeholder
            || member.is_marked_for_repair()
        {
            return (Member::Unbuilt, None);
        }
        let halted = |(_, record): &(_, &Option<ServerRecord>)| {
            !record.as_ref().is_some_and(ServerRecord::is_running)
        };
        match servers().find(halted) {
            None => match servers().find_map(|(_, record)| query.failure_of(record.as_ref()?)) {
                None => (Member::Serving, None),
                failure => (Member::Down, failure),
            },
            Some((server, record))
                if server.has_failed() && record.as_ref().is_none_or(ServerRecord::is_broken) =>
            {
                (Member::Unbuilt, None)
            }
            Some((server, record)) => {
                let gone = || format!("server {} is gone", server.id().unwrap_or_default());
                (Member::Down, Some(record.as_ref().map_or_else(gone, ToString::to_string)))
            }
        }
    }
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
