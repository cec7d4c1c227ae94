//! A stack's resources, and those of the stacks nested in it.

use serde::Deserialize;
use tideline_cloud::Time;

use super::stack::{Address, Stack};
use crate::Error;

pub(super) const AUTO_SCALING_GROUP: &str = "OS::Heat::AutoScalingGroup";
pub(super) const RESOURCE_GROUP: &str = "OS::Heat::ResourceGroup";
pub(super) const SERVER: &str = "OS::Nova::Server";
/// Heat's usual limit on nesting.
const DEEPEST: u32 = 5;

pub(super) struct Resources {
    root: String,
    all: Vec<Resource>,
}

#[derive(Deserialize)]
pub(super) struct Resource {
    #[serde(rename = "resource_name")]
    pub(super) name: String,
    #[serde(rename = "resource_type")]
    pub(super) kind: String,
    #[serde(rename = "resource_status")]
    pub(super) status: String,
    #[serde(rename = "resource_status_reason")]
    pub(super) reason: Option<String>,
    #[serde(rename = "creation_time")]
    pub(super) created: Option<Time>,
    #[serde(rename = "updated_time")]
    pub(super) updated: Option<Time>,
    physical_resource_id: Option<String>,
    links: Vec<Link>,
}

#[derive(Deserialize)]
struct Link {
    rel: String,
    href: String,
}

impl Resource {
    /// The id of the thing that it made, once it has.
    pub(super) fn id(&self) -> Option<&str> {
        self.physical_resource_id.as_deref().filter(|id| !id.is_empty())
    }

    /// The stack that holds it. Names repeat among nested stacks, so only this tells its place.
    pub(super) fn home(&self) -> Option<Address<'_>> {
        self.link("stack")
    }

    /// The stack that it is, if it is a group or a template.
    pub(super) fn nested(&self) -> Option<Address<'_>> {
        self.link("nested")
    }

    pub(super) fn has_failed(&self) -> bool {
        self.status.ends_with("FAILED")
    }

    pub(super) fn is_server(&self) -> bool {
        [SERVER, "AWS::EC2::Instance"].contains(&&*self.kind)
    }

    /// Of a link, only the end is trusted.
    fn link(&self, relation: &str) -> Option<Address<'_>> {
        let link = self.links.iter().find(|link| link.rel == relation)?;
        link.href.rsplit_once("/stacks/")?.1.split_once('/')
    }
}

impl Resources {
    pub(super) async fn of(stack: &Stack) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Answer {
            resources: Vec<Resource>,
        }
        let request = stack.get(&["resources"]).query("nested_depth", DEEPEST);
        let all = stack.project.json::<Answer>(&request).await?.resources;
        Ok(Self { root: stack.id.clone(), all })
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Resource> {
        self.all.iter()
    }

    /// Those of the stack itself.
    pub(super) fn own(&self) -> impl Iterator<Item = &Resource> {
        self.all().filter(|one| one.home().is_some_and(|(_, id)| id == self.root))
    }

    /// A group's members, or a template's resources.
    pub(super) fn children<'a>(&'a self, of: &'a Resource) -> impl Iterator<Item = &'a Resource> {
        let nested = of.nested().map(|(_, id)| (id, &self.all));
        nested.into_iter().flat_map(|(id, all)| {
            all.iter().filter(move |one| one.home().is_some_and(|(_, home)| home == id))
        })
    }

    /// A resource, and all that is nested in it.
    pub(super) fn family<'a>(&'a self, head: &'a Resource) -> Vec<&'a Resource> {
        let (mut family, mut next) = (vec![head], 0);
        // The bound ends the walk even if the links were to form a circle.
        while let Some(&one) = family.get(next).filter(|_| family.len() <= self.all.len()) {
            family.extend(self.children(one));
            next += 1;
        }
        family
    }

    /// The stack's resource with this name, or else its only one of these kinds.
    pub(super) fn find(&self, name: Option<&String>, kinds: &[&str]) -> Result<&Resource, Error> {
        let mut groups: Vec<_> = self.own().filter(|one| kinds.contains(&&*one.kind)).collect();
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
