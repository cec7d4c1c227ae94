//! Counts the members that exist. Neither the parameter nor a group's `current_size` is that count
//! after a failed update or a scaling signal.

use serde::Deserialize;

use super::{Group, Stack};
use crate::Error;

const AUTO_SCALING_GROUP: &str = "OS::Heat::AutoScalingGroup";
const RESOURCE_GROUP: &str = "OS::Heat::ResourceGroup";
const SERVER: &str = "OS::Nova::Server";
/// Heat's usual limit on nesting.
const DEEPEST: u32 = 5;

/// A stack's resources, and theirs.
#[derive(Deserialize)]
pub(super) struct Resources {
    resources: Vec<Resource>,
}

#[derive(Deserialize)]
struct Resource {
    #[serde(rename = "resource_name")]
    name: String,
    #[serde(rename = "resource_type")]
    kind: String,
    #[serde(rename = "resource_status")]
    status: String,
    #[serde(rename = "parent_resource")]
    parent: Option<String>,
    #[serde(rename = "physical_resource_id")]
    id: Option<String>,
}

impl Resource {
    fn works(&self) -> bool {
        match self.status.split_once('_').unwrap_or_default() {
            ("INIT" | "DELETE" | "SUSPEND", _) | (_, "FAILED") => false,
            (action, stage) => stage == "COMPLETE" || action != "CREATE",
        }
    }
}

impl Resources {
    pub(super) async fn of(stack: &Stack) -> Result<Self, Error> {
        Self::down_to(1, stack).await
    }

    /// Whether a stack has made any of these things, however deeply nested.
    pub(super) async fn include(stack: &Stack, ids: &[String]) -> Result<bool, Error> {
        let all = Self::down_to(DEEPEST, stack).await?.resources;
        Ok(all.iter().filter_map(|resource| resource.id.as_ref()).any(|id| ids.contains(id)))
    }

    pub(super) fn working(&self, group: &Group) -> Result<u32, Error> {
        let found = self.find(group.resource.as_ref(), &[RESOURCE_GROUP, AUTO_SCALING_GROUP])?;
        if group.may_be_empty && found.kind == AUTO_SCALING_GROUP {
            let problem = "min_size must be at least 1: an AutoScalingGroup takes a desired_capacity of 0 as unset";
            return Err(Error::Unsuitable(problem.to_owned()));
        }
        Ok(self.members(found).filter(|member| member.works()).count() as u32)
    }

    /// The name of a server or of a group of servers, and their ids.
    pub(super) fn servers(&self, name: Option<&String>) -> Result<(String, Vec<String>), Error> {
        let found = self.find(name, &[SERVER, RESOURCE_GROUP, AUTO_SCALING_GROUP])?;
        let servers = self.members(found).chain([found]).filter(|one| one.kind == SERVER);
        let mut ids: Vec<_> =
            servers.filter_map(|server| server.id.clone()).filter(|id| !id.is_empty()).collect();
        ids.sort();
        ids.dedup();
        if ids.is_empty() {
            return Err(Error::Unsuitable(format!("{:?} holds no {SERVER}", found.name)));
        }
        Ok((found.name.clone(), ids))
    }

    async fn down_to(depth: u32, stack: &Stack) -> Result<Self, Error> {
        Ok(stack.project.json(&stack.get(&["resources"]).query("nested_depth", depth)).await?)
    }

    fn members(&self, group: &Resource) -> impl Iterator<Item = &Resource> {
        self.resources.iter().filter(|member| member.parent.as_ref() == Some(&group.name))
    }

    fn find(&self, name: Option<&String>, kinds: &[&str]) -> Result<&Resource, Error> {
        let suits = |one: &&Resource| one.parent.is_none() && kinds.contains(&one.kind.as_str());
        let mut groups: Vec<_> = self.resources.iter().filter(suits).collect();
        // While Heat replaces a resource it lists both.
        groups.sort_by_key(|group| &group.name);
        groups.dedup_by_key(|group| &group.name);
        let names: Vec<_> = groups.iter().map(|group| &group.name).collect();
        let problem = match (name, &groups[..]) {
            (_, []) => format!("the stack has no {}", kinds.join(" or ")),
            (None, [only]) => return Ok(only),
            (None, _) => format!("the stack has the groups {names:?}: set group to one of them"),
            (Some(name), _) => match groups.iter().find(|group| group.name == *name) {
                Some(found) => return Ok(found),
                None => format!("group is {name:?}, but the stack's groups are {names:?}"),
            },
        };
        Err(Error::Unsuitable(problem))
    }
}
