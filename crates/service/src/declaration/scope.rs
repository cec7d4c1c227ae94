//! What a service scales, which no other service may.

use std::collections::BTreeMap;

use serde_json::Value;
use tideline_store::Declared;

use super::properties::Properties;
use super::{Declaration, Registration};

/// A service's part of its target.
#[non_exhaustive]
pub struct Scope {
    /// The id of its stack, or of whatever else it scales.
    pub target: String,
    /// The name of its `Tideline::Service`, where that is stored.
    pub resource: Option<String>,
    /// Empty while they are not known.
    groups: Vec<String>,
}

impl Scope {
    /// That of a stored service of any origin.
    pub fn of(declared: &Declared) -> Option<Self> {
        match Registration::of(declared) {
            Some(registration) => Some(registration.scope()),
            None => Some(Declaration::of(declared).ok()?.scope()),
        }
    }

    /// The groups are those that were read, or else those that the properties name.
    fn new(declaration: &Declaration, properties: Option<Value>) -> Self {
        let groups = if declaration.assumed.is_empty() {
            let tiers =
                properties.and_then(|all| Some(Properties::parse(all).ok()?.listed_tiers()));
            tiers.into_iter().flatten().filter_map(|tier| tier.group).collect()
        } else {
            declaration.assumed.iter().filter_map(|read| read.group.clone()).collect()
        };
        let (target, resource) = (declaration.place.id().to_owned(), declaration.resource.clone());
        Self { target, resource, groups }
    }

    /// Whether both may scale the same group. A group that is not known may be any.
    pub fn may_overlap(&self, other: &Self) -> bool {
        let is_unknown = self.groups.is_empty() || other.groups.is_empty();
        self.target == other.target
            && (is_unknown || self.groups.iter().any(|group| other.groups.contains(group)))
    }
}

impl Registration {
    /// What it scales, as far as that is known.
    pub fn scope(&self) -> Scope {
        Scope::new(&self.declaration, Some(self.requested.clone().into()))
    }
}

impl Declaration {
    fn scope(&self) -> Scope {
        Scope::new(self, self.properties.clone().ok())
    }

    /// Makes it a problem if any of its groups is already `taken`, and takes those that are not.
    pub fn claim_groups(&mut self, service: &str, taken: &mut BTreeMap<String, String>) {
        let Scope { target, groups, .. } = self.scope();
        let kind = if self.place.tag().is_some() { "pool" } else { "group" };
        for group in groups {
            let first = taken.entry(format!("{target}/{group}")).or_insert(service.to_owned());
            if first != service {
                self.properties =
                    Err(format!("{first:?} scales the {kind} {group:?} too: keep one of them"));
            }
        }
    }
}
