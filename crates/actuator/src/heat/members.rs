//! Counts the members that exist. Neither the parameter nor a group's `current_size` is that count
//! after a failed update or a scaling signal.

use serde::Deserialize;
use tideline_cloud::{Api, Request};

use super::{Group, Stack};
use crate::Error;

const AUTO_SCALING_GROUP: &str = "OS::Heat::AutoScalingGroup";
const RESOURCE_GROUP: &str = "OS::Heat::ResourceGroup";

/// A stack's resources, and theirs.
#[derive(Deserialize)]
pub(super) struct Resources {
    resources: Vec<Resource>,
}

#[derive(Deserialize)]
#[allow(clippy::struct_field_names, reason = "Heat's names")]
struct Resource {
    resource_name: String,
    resource_type: String,
    resource_status: String,
    parent_resource: Option<String>,
}

impl Resource {
    fn works(&self) -> bool {
        match self.resource_status.split_once('_').unwrap_or_default() {
            ("INIT" | "DELETE" | "SUSPEND", _) | (_, "FAILED") => false,
            (action, stage) => stage == "COMPLETE" || action != "CREATE",
        }
    }
}

impl Resources {
    pub(super) async fn of(stack: &Stack) -> Result<Self, Error> {
        let request = Request::get(Api::Heat, &["stacks", &stack.name, &stack.id, "resources"]);
        Ok(stack.project.json(&request.query("nested_depth", 1)).await?)
    }

    pub(super) fn working(&self, group: &Group) -> Result<u32, Error> {
        let found = self.find(group)?;
        if group.may_be_empty && found.resource_type == AUTO_SCALING_GROUP {
            let problem = "min_size must be at least 1: an AutoScalingGroup takes a desired_capacity of 0 as unset";
            return Err(Error::Unsuitable(problem.to_owned()));
        }
        let members = self
            .resources
            .iter()
            .filter(|r| r.parent_resource.as_ref() == Some(&found.resource_name));
        Ok(members.filter(|member| member.works()).count() as u32)
    }

    fn find(&self, group: &Group) -> Result<&Resource, Error> {
        let is_group = |r: &&Resource| {
            r.parent_resource.is_none()
                && [AUTO_SCALING_GROUP, RESOURCE_GROUP].contains(&r.resource_type.as_str())
        };
        let mut groups: Vec<_> = self.resources.iter().filter(is_group).collect();
        // While Heat replaces a resource it lists both.
        groups.sort_by_key(|group| &group.resource_name);
        groups.dedup_by_key(|group| &group.resource_name);
        let names: Vec<_> = groups.iter().map(|group| &group.resource_name).collect();
        let problem = match (&group.resource, &groups[..]) {
            (_, []) => "the stack has no ResourceGroup or AutoScalingGroup".to_owned(),
            (None, [only]) => return Ok(only),
            (None, _) => format!("the stack has the groups {names:?}: set group to one of them"),
            (Some(name), _) => match groups.iter().find(|group| group.resource_name == *name) {
                Some(found) => return Ok(found),
                None => format!("group is {name:?}, but the stack's groups are {names:?}"),
            },
        };
        Err(Error::Unsuitable(problem))
    }
}
