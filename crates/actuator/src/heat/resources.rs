//! A stack's resources, and those of the stacks nested in it.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::json;
use tideline_cloud::Time;

use super::kinds::GroupKind;
use super::stack::{Address, Stack};
use crate::driver::Purpose;
use crate::{Error, Request};

pub(super) const SERVER: &str = "OS::Nova::Server";
/// Heat's usual limit on nesting.
const DEEPEST: u32 = 5;
/// The reason with which Tideline marks a member as unhealthy, and by which it knows its own marks.
const REPAIR_REASON: &str = "Tideline is replacing this member, whose server is broken or gone";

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

    /// Whether Tideline has marked it, so that Heat replaces it.
    pub(super) fn is_marked_for_repair(&self) -> bool {
        self.status == "CHECK_FAILED" && self.reason.as_deref() == Some(REPAIR_REASON)
    }

    /// The request that marks it so, or else that takes the mark off.
    pub(super) fn toggle_repair(&self) -> Option<Request> {
        let (name, id) = self.home()?;
        let body = match self.is_marked_for_repair() {
            true => json!({"mark_unhealthy": false}),
            false => json!({"mark_unhealthy": true, "resource_status_reason": REPAIR_REASON}),
        };
        let request = Request::new(&["stacks", name, id, "resources", &self.name], body);
        Some(request.with_purpose(Purpose::Repair))
    }

    pub(super) fn is_group(&self) -> bool {
        GroupKind::of(&self.kind).is_some()
    }

    /// Whether it is a group that takes signals.
    pub(super) fn is_scaling_group(&self) -> bool {
        GroupKind::of(&self.kind).is_some_and(|kind| kind.bounds.is_some())
    }

    /// For a group, the property that has its number of members.
    pub(super) fn size_property(&self) -> &'static str {
        GroupKind::of(&self.kind).map_or("count", |kind| kind.size)
    }

    pub(super) fn is_server(&self) -> bool {
        [SERVER, "AWS::EC2::Instance", "OS::Heat::ScaledResource"].contains(&&*self.kind)
            && self.nested().is_none()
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

    /// The resources on the way to one whose path is `outer/inner`, and that one last.
    pub(super) fn along(&self, path: &str) -> Vec<&Resource> {
        let mut way: Vec<&Resource> = Vec::new();
        for name in path.split('/') {
            let next = match way.last() {
                Some(parent) => self.children(parent).find(|one| one.name == name),
                None => self.own().find(|one| one.name == name),
            };
            let Some(next) = next else { return Vec::new() };
            way.push(next);
        }
        way
    }

    /// The resources of these kinds at any depth, by their paths.
    pub(super) fn of_kinds(&self, kinds: &[&str]) -> BTreeMap<String, &Resource> {
        let mut open: Vec<_> = self.own().map(|one| (one.name.clone(), one)).collect();
        let mut found = BTreeMap::new();
        while let Some((path, one)) = open.pop() {
            if path.matches('/').count() <= DEEPEST as usize {
                open.extend(
                    self.children(one).map(|child| (format!("{path}/{}", child.name), child)),
                );
            }
            // While Heat replaces a resource it lists both, and the first is kept.
            if kinds.contains(&&*one.kind) {
                found.insert(path, one);
            }
        }
        found
    }

    /// Every group, at any depth.
    pub(super) fn groups(&self) -> BTreeMap<String, &Resource> {
        self.of_kinds(&super::kinds::GROUPS)
    }

    /// The resource with this path, or else the only one of these kinds among the least nested.
    pub(super) fn find(
        &self,
        path: Option<&String>,
        kinds: &[&str],
    ) -> Result<(String, &Resource), Error> {
        let mut groups = self.of_kinds(kinds);
        if let Some(found) = path.and_then(|path| groups.remove_entry(path)) {
            return Ok(found);
        }
        let depth = |path: &String| path.matches('/').count();
        let least = groups.keys().map(depth).min();
        let outermost: Vec<_> =
            groups.iter().filter(|(path, _)| Some(depth(path)) == least).collect();
        let is_offered =
            |(path, one): &(&String, &&Resource)| one.is_group() || Some(depth(path)) == least;
        let names: Vec<_> = groups.iter().filter(is_offered).map(|(path, _)| path).collect();
        Err(Error::Unsuitable(match (path, &outermost[..]) {
            (_, []) => format!("the stack has no {}", kinds.join(" or ")),
            (None, &[(path, only)]) => return Ok((path.clone(), only)),
            (None, _) => format!("the stack has the groups {names:?}: set group to one of them"),
            (Some(path), _) => format!("group is {path:?}, but the stack's groups are {names:?}"),
        }))
    }
}
