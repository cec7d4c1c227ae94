//! A group's members: which of them serve, and in which order Heat would give them up.
//!
//! Heat does not notice a server that is off, broken or gone, and calls a member failed whose
//! server runs. So Nova has the last word on whether a member serves.

use std::cmp::Reverse;
use std::collections::HashMap;

use tideline_cloud::ServerRecord;

use super::Stack;
use super::resources::{RESOURCE_GROUP, Resource, Resources};
use super::template::Template;
use crate::{Error, Member, Question, Roster};

/// What Nova says of a stack's servers, by id. One that is gone has `None`.
pub(super) struct Servers<'a>(HashMap<&'a str, Option<ServerRecord>>);

impl<'a> Servers<'a> {
    /// The servers within these groups. A type of the owner's own may be a server's other name.
    pub(super) async fn within(
        groups: &[&'a Resource],
        resources: &'a Resources,
        stack: &Stack,
        question: &Question<'_>,
    ) -> Result<Self, Error> {
        let may_be_server = |one: &&Resource| {
            one.is_server() || (one.nested().is_none() && !one.kind.starts_with("OS::"))
        };
        let all = groups.iter().flat_map(|group| resources.family(group)).filter(may_be_server);
        let (asked, ids): (Vec<_>, Vec<_>) = all.filter_map(|one| Some((one, one.id()?))).unzip();
        let found = stack.project.servers(&ids, question.freshness(), question.now).await?;
        let answers = asked.into_iter().zip(ids.into_iter().zip(found));
        let servers = answers.filter(|(one, (_, found))| one.is_server() || found.is_some());
        Ok(Self(servers.map(|(_, answer)| answer).collect()))
    }

    /// What a member does for the service, and if that is nothing though it was built, why.
    fn judge(&self, member: &Resource, resources: &Resources) -> (Member, Option<String>) {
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
        {
            return (Member::Unbuilt, None);
        }
        let halted = |(_, vitals): &(_, &Option<ServerRecord>)| {
            !vitals.as_ref().is_some_and(ServerRecord::is_running)
        };
        match servers().find(halted) {
            None => (Member::Serving, None),
            Some((server, vitals))
                if server.has_failed() && vitals.as_ref().is_none_or(ServerRecord::is_broken) =>
            {
                (Member::Unbuilt, None)
            }
            Some((server, vitals)) => {
                let gone = || format!("server {} is gone", server.id().unwrap_or_default());
                (Member::Down, Some(vitals.as_ref().map_or_else(gone, ToString::to_string)))
            }
        }
    }

    /// A group's roster, and what is wrong with each member that is down. After an unfinished
    /// update, give the group's own template, which says which members it still means to have.
    pub(super) fn roster(
        &self,
        group: &Resource,
        resources: &Resources,
        intended: Option<&Template>,
    ) -> (Roster, Vec<String>) {
        let (mut roster, mut faults) = (Roster::default(), Vec::new());
        let mut next_index = Some(0);
        for member in in_order_of_keeping(group, resources) {
            let (standing, fault) = self.judge(member, resources);
            let named = |fault| {
                format!("member {} of {:?} does not serve: {fault}", member.name, group.name)
            };
            faults.extend(fault.map(named));
            // A ResourceGroup takes back what it had let go, as far as no index is skipped.
            let index = member.name.parse::<u32>().ok().filter(|_| group.kind == RESOURCE_GROUP);
            let is_next = index.is_some() && index == next_index;
            if is_next || intended.is_none_or(|template| template.has(&member.name)) {
                roster.members.push(standing);
                next_index = index.and_then(|index| index.checked_add(1));
            } else {
                roster.doomed += u32::from(standing == Member::Serving);
            }
        }
        (roster, faults)
    }
}

/// A ResourceGroup drops its highest indexes. An AutoScalingGroup drops the members that have
/// failed and then the oldest, as `heat/common/grouputils.py` sorts them.
fn in_order_of_keeping<'a>(group: &'a Resource, resources: &'a Resources) -> Vec<&'a Resource> {
    let mut members: Vec<_> = resources.children(group).collect();
    if group.kind == RESOURCE_GROUP {
        members.sort_by_key(|member| (member.name.len(), &member.name));
    } else {
        members.sort_by_key(|member| Reverse((!member.has_failed(), member.created, &member.name)));
    }
    members.dedup_by_key(|member| &member.name);
    members
}
