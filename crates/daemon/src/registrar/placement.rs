//! How a service fits in among the others of its project: which id it gets, and so which history,
//! and what it conflicts with.

use tideline_service::declaration::{Declaration, Origin, Registration};
use tideline_service::operate::RegistryError::{Conflict, Forbidden};
use tideline_store::{Declared, Store};

use super::Result;

/// An id has to fit a key of MariaDB's.
const LONGEST_SUFFIX: usize = 160;

/// The services of one project.
pub(super) struct Neighbours {
    live: Vec<Declared>,
    /// Those whose history is still kept.
    retired: Vec<Declared>,
}

impl Neighbours {
    pub(super) async fn in_project(store: &Store, project: &str) -> Result<Self> {
        let live = store.records(Some(project), None).await?.into_iter().map(|one| one.declared);
        Ok(Self { live: live.collect(), retired: store.retired(project).await? })
    }

    /// The id of a new service, and the live one that it takes over. It continues the history of
    /// any that scaled the same group.
    pub(super) fn place(&self, new: &Registration) -> Result<(String, Option<&Declared>)> {
        let (wanted, is_of_plugin) = (&new.declaration, new.resource_id.is_some());
        let stack = wanted.place.id();
        let is_of_template = |old: &&Declared| {
            Origin::of(old) == Origin::Template
                && !Declaration::is_untagged(old)
                && Declaration::of(old).is_ok_and(|old| old.place.id() == stack)
        };
        if let Some(old) = self.live.iter().find(is_of_template).filter(|_| !is_of_plugin) {
            return Err(Conflict(format!(
                "the stack has the tag \"tideline\", and its template declares the service {:?}: change that, or take the tag off",
                old.name
            )));
        }
        let is_same = |old: &&Declared| {
            Declaration::of(old).is_ok_and(|old| match (&old.resource, &wanted.resource) {
                (Some(theirs), Some(ours)) => old.place.id() == stack && theirs == ours,
                _ => old.may_overlap(wanted),
            })
        };
        if let Some(old) = self.live.iter().find(is_same) {
            let may_take_over = Origin::of(old) != Origin::Configuration
                && (is_of_plugin || Declaration::is_untagged(old));
            return if may_take_over { Ok((old.id.clone(), Some(old))) } else { Err(taken(old)) };
        }
        let retired = self.retired.iter().filter(|old| Origin::of(old) != Origin::Configuration);
        Ok((
            retired.clone().find(is_same).map_or_else(|| self.new_id(wanted), |old| old.id.clone()),
            None,
        ))
    }

    /// As for a tagged stack, the first service has the stack's id, and the others begin with it.
    fn new_id(&self, wanted: &Declaration) -> String {
        let stack = wanted.place.id();
        let named = wanted
            .resource
            .iter()
            .filter(|name| name.len() <= LONGEST_SUFFIX)
            .map(|resource| format!("{stack}.{resource}"));
        let numbered = (2_u64..).map(|number| format!("{stack}.{number}"));
        let is_free = |id: &String| self.live.iter().chain(&self.retired).all(|old| old.id != *id);
        std::iter::once(stack.to_owned())
            .chain(named)
            .chain(numbered)
            .find(is_free)
            .unwrap_or_default()
    }

    /// Checks that the project has room for a service with this id and name.
    pub(super) fn admit(&self, id: &str, name: &str, limit: usize) -> Result<()> {
        let is_registered = |old: &&Declared| Origin::of(old) == Origin::Api;
        let registered: Vec<_> = self.live.iter().filter(is_registered).collect();
        if registered.len() >= limit && registered.iter().all(|old| old.id != id) {
            return Err(Forbidden(format!(
                "the project has reached its limit of {limit} services: delete one, or ask the operator to raise services_per_project"
            )));
        }
        self.check_name(id, name)
    }

    /// Checks the new name and groups of a service. Those of Heat's plugin may pass through
    /// conflicts while their stack is updated, which discovery settles afterwards.
    pub(super) fn check_change(
        &self,
        before: &Declared,
        name: &str,
        new: &Registration,
    ) -> Result<()> {
        if name != before.name {
            self.check_name(&before.id, name)?;
        }
        let overlaps = |old: &&Declared| {
            old.id != before.id
                && new.resource_id.is_none()
                && Declaration::of(old)
                    .is_ok_and(|old| old.properties.is_ok() && old.may_overlap(&new.declaration))
        };
        self.live.iter().find(overlaps).map_or(Ok(()), |old| Err(taken(old)))
    }

    fn check_name(&self, id: &str, name: &str) -> Result<()> {
        if self.live.iter().any(|old| old.id != id && (old.name == name || old.id == name)) {
            return Err(Conflict(format!("the project already has a service called {name:?}")));
        }
        Ok(())
    }
}

fn taken(by: &Declared) -> tideline_service::operate::RegistryError {
    Conflict(format!("the service {:?} scales that group already", by.name))
}
