//! What Nova and the load balancer say of a group's servers.
//!
//! Heat does not notice a server that is off, broken or gone, and calls a member failed whose
//! server runs. So Nova has the last word on whether a member serves.

use std::collections::HashMap;

use tideline_cloud::ServerRecord;

use super::resources::{Resource, Resources};
use super::state::StackState;
use crate::plan::Protection;
use crate::repair::Mark;
use crate::{Error, Member, Query};

/// What Nova says of a stack's servers, by id. One that is gone has `None`.
pub(super) struct Servers<'a>(HashMap<&'a str, Option<ServerRecord>>);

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

    /// All that exist, by name.
    pub(super) fn into_records(self) -> Vec<ServerRecord> {
        let mut records: Vec<_> = self.0.into_values().flatten().collect();
        records.sort_by(|a, b| a.name().cmp(b.name()));
        records
    }

    /// How the repair of a member with this role stands, if it is dead or marked. A server in
    /// `ERROR` whose guest still answers is not dead.
    pub(super) fn mark_of(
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
    pub(super) fn judge(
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
