//! The servers that a group has and has had, for when telemetry cannot tell.

use std::collections::BTreeSet;

use serde::Deserialize;
use tideline_cloud::{Api, Request};

use super::Stack;
use super::discovery::list;
use super::kinds::GROUPS;
use super::resources::{Resources, SERVER};
use crate::Error;

const PAGE: usize = 500;

/// One group's servers, as Heat knows them.
pub struct GroupServers {
    /// The stack.
    pub stack: Stack,
    /// The group's path. `None` means the stack's only group.
    pub path: Option<String>,
}

impl GroupServers {
    /// The ids of those that it has. `with_former` adds those that Heat still has events of, which
    /// takes a request for each member that is or was a template.
    pub async fn servers(&self, with_former: bool) -> Result<Vec<String>, Error> {
        let resources = Resources::of(&self.stack).await?;
        let (_, group) = resources.find(self.path.as_ref(), &GROUPS)?;
        let servers = resources.family(group).into_iter().filter(|one| one.is_server());
        let mut ids: BTreeSet<_> = servers.filter_map(|one| Some(one.id()?.to_owned())).collect();
        if let Some(nested) = group.nested().filter(|_| with_former) {
            ids.extend(servers_made_in(&self.stack.at(nested)).await?);
            let members = Request::get(Api::Heat, &["stacks"]).query("owner_id", nested.1);
            let members = members.query("show_nested", true).query("show_deleted", true);
            for member in list(&self.stack.project, members).await? {
                ids.extend(servers_made_in(&member.within(&self.stack.project)).await?);
            }
        }
        Ok(ids.into_iter().collect())
    }
}

/// A stack that was deleted keeps its events until the operator purges it.
async fn servers_made_in(stack: &Stack) -> Result<Vec<String>, Error> {
    #[derive(Deserialize)]
    struct Page {
        events: Vec<Event>,
    }
    #[derive(Deserialize)]
    struct Event {
        id: String,
        physical_resource_id: Option<String>,
    }
    let first = stack.get(&["events"]).query("resource_type", SERVER).query("limit", PAGE);
    let mut events: Vec<Event> = Vec::new();
    loop {
        let page: Page =
            stack.project.json(&first.clone().after(events.last().map(|e| &e.id))).await?;
        let is_last = page.events.len() < PAGE;
        events.extend(page.events);
        if is_last {
            let ids = events.into_iter().filter_map(|event| event.physical_resource_id);
            return Ok(ids.filter(|id| !id.is_empty()).collect());
        }
    }
}
