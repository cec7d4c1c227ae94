//! What is found out about a pool's servers beyond their state: their owners and their flavors.

use std::time::Duration;

use tideline_cloud::ServerRecord;
use tideline_core::{Code, Condition};

use super::Pool;
use super::roles::{Owner, Roles};
use crate::progress::apart;
use crate::{Depth, Inspection, Query, heat};

/// Servers are tagged seldom, so a listing of this age says well enough what a pool has.
const FACTS_BELIEVED_FOR: Duration = Duration::from_mins(1);
/// After Heat has failed, it is not asked for this long.
const HEAT_RETRY: Duration = Duration::from_mins(1);

impl Pool {
    /// Asks Heat about the servers that have joined, and in a regular inspection, about those that
    /// a stack owned. Returns whether it asked. A server that is being built may be a stack's
    /// before Heat lists it, so that waits.
    pub(super) async fn find_owners(
        &self,
        roles: &mut Roles,
        servers: &[ServerRecord],
        query: &Query<'_>,
    ) -> Result<bool, String> {
        let is_due = |server: &&ServerRecord| match roles.0.get(server.id()).map(|one| &one.owner) {
            Some(Owner::Unknown) => !server.is_building(),
            Some(Owner::Stack(_)) => query.depth == Depth::Inspect,
            Some(Owner::None) | None => false,
        };
        let ids: Vec<_> = servers.iter().filter(is_due).map(|one| one.id().to_owned()).collect();
        if ids.is_empty() {
            return Ok(false);
        }
        let mut failure = self.heat_failure.lock().await;
        if let Some((_, why)) =
            failure.as_ref().filter(|(at, _)| apart(query.now, *at) < HEAT_RETRY)
        {
            return Err(why.clone());
        }
        let owners = heat::owners_of(&query.through(&self.project), &ids).await;
        let mut owners =
            owners.map_err(|error| failure.insert((query.now, error.to_string())).1.clone())?;
        for (id, entry) in roles.0.iter_mut().filter(|(id, _)| ids.contains(id)) {
            entry.owner = owners.remove(id).map_or(Owner::None, Owner::Stack);
        }
        Ok(true)
    }

    /// How many servers it has, and the fewest vCPUs that one of them has.
    pub async fn facts(&self) -> Result<(u32, Option<u32>), tideline_cloud::Error> {
        let servers = self.project.tagged_servers(&self.tag, FACTS_BELIEVED_FOR).await?;
        let mut vcpus = Vec::new();
        for server in &servers {
            vcpus.extend(self.project.flavor_of(server).await?.map(|flavor| flavor.vcpus));
        }
        Ok((servers.len() as u32, vcpus.into_iter().min()))
    }

    /// `heat_error` says why the owners of some servers could not be found.
    pub(super) fn inspect(
        &self,
        servers: &[ServerRecord],
        roles: &Roles,
        heat_error: Option<String>,
    ) -> Inspection {
        let (mut found, tag) = (Inspection::default(), &self.tag);
        let stack_of = |server: &ServerRecord| match &roles.0.get(server.id())?.owner {
            Owner::Stack(stack) => Some((server.name().to_owned(), stack)),
            _ => None,
        };
        let owned: Vec<_> = servers.iter().filter_map(stack_of).collect();
        if let Some((name, stack)) = owned.first() {
            let code = if owned.len() == servers.len() {
                Code::NotScalable
            } else {
                Code::ServerProtected
            };
            let others = match owned.len() - 1 {
                0 => String::new(),
                more => format!(", nor {more} more that stacks own"),
            };
            let fact = format!(
                "the stack {stack:?} owns server {name:?}, so Tideline does not start or stop it{others}"
            );
            let remedy = format!("remove the tag {tag:?}, and scale the stack instead");
            found.add(Condition::new(code, fact).remedy(remedy));
        }
        found.extend(heat_error.map(|error| {
            let fact = format!("new servers are not started or stopped until Heat says that no stack owns them, and {error}");
            Condition::new(Code::NotChecked, fact)
        }));
        if roles.0.is_empty() {
            let remedy = "tag its servers with `openstack server set --tag`";
            let fact = format!("no server has the tag {tag:?}");
            found.add(Condition::new(Code::NotScalable, fact).remedy(remedy));
        }
        if servers.windows(2).any(|pair| pair[0].flavor() != pair[1].flavor()) {
            let fact = "its servers have different flavors, and each counts as one instance";
            let remedy = "make sure that the smallest can serve capacity_per_instance";
            found.add(Condition::new(Code::PropertyNotMet, fact).remedy(remedy));
        }
        found
    }
}
