//! The services that the configuration declares.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use jiff::Timestamp;
use tideline_actuator::{Error, heat};
use tideline_service::declaration::{Declaration, Origin, Place, Spec};
use tideline_store::{Declared, Store};

use super::{CONFIGURED, stack_of};
use crate::tenants::UNSERVED;
use crate::{Config, Tenant};

/// Those that use one entry of `clouds`, but not those that `store` already has in the same form.
/// A stack is read again only if its revision differs from the stored one.
pub(crate) async fn all(
    config: &Config,
    cloud: usize,
    tenants: &[Tenant],
    store: Option<&Store>,
    now: Timestamp,
) -> Vec<Result<Declared>> {
    let Some(own) = tenants.first() else { return Vec::new() };
    let mut finder = Finder {
        config,
        store,
        now,
        listings: BTreeMap::new(),
        registered: BTreeMap::new(),
        taken: BTreeMap::new(),
    };
    let mut all = Vec::new();
    for (name, entry) in
        config.services.iter().filter(|(_, entry)| config.cloud_of(entry) == Ok(cloud))
    {
        let (id, project) =
            (format!("{CONFIGURED}{name}"), entry.project.as_deref().unwrap_or(own.project.id()));
        let declare = async {
            let stored = match store {
                Some(store) => store.record(&id).await?.map(|record| record.declared),
                None => None,
            };
            let before =
                stored.as_ref().and_then(|one| Some((Declaration::of(one).ok()?, &*one.revision)));
            let mut declaration = entry.declaration(project).map_err(anyhow::Error::msg)?;
            let tenant = tenants.iter().find(|tenant| tenant.project.id() == project);
            let revision = match (&entry.stack, tenant) {
                (Some(stack), Some(tenant)) => {
                    finder.find(&id, stack, tenant, before, &mut declaration).await?
                }
                _ if !declaration.place.is_discoverable() => String::new(),
                (None, Some(tenant)) => {
                    finder
                        .read_pool(&id, tenant, before.map(|(before, _)| before), &mut declaration)
                        .await?;
                    String::new()
                }
                (_, None) => {
                    declaration.properties = Err(UNSERVED.to_owned());
                    String::new()
                }
            };
            declaration.region = own.region.clone();
            let (declaration, project) = (serde_json::to_string(&declaration)?, project.to_owned());
            let found = Declared { id, name: name.clone(), project, declaration, revision };
            anyhow::Ok(Some(found).filter(|found| stored.as_ref() != Some(found)))
        };
        all.extend(declare.await.with_context(|| format!("service {name:?}")).transpose());
    }
    all
}

struct Finder<'a> {
    config: &'a Config,
    store: Option<&'a Store>,
    now: Timestamp,
    /// Each project's stacks.
    listings: BTreeMap<String, Result<Vec<heat::Listed>, Error>>,
    /// Each project's stacks and pools that have a service of the API, by id.
    registered: BTreeMap<String, BTreeSet<String>>,
    /// The service of each stack's group.
    taken: BTreeMap<String, String>,
}

impl Finder<'_> {
    /// Points a declaration at the stack of this name or id, and returns that stack's revision.
    /// `before` is the stored declaration, with its revision.
    async fn find(
        &mut self,
        id: &str,
        wanted: &str,
        tenant: &Tenant,
        before: Option<(Declaration, &str)>,
        declaration: &mut Declaration,
    ) -> Result<String> {
        let stack = match self.stack(wanted, tenant).await {
            Ok(stack) => stack,
            Err(Error::Unsuitable(problem)) => {
                declaration.properties = Err(problem);
                return Ok(String::new());
            }
            Err(error) => return Err(error.into()),
        };
        if self.is_registered(&stack.id, tenant).await? {
            declaration.properties = Err(format!(
                "the stack {wanted:?} has a service that the API declared: delete that, or take this entry out"
            ));
            return Ok(String::new());
        }
        declaration.place = Place::of_stack(&stack);
        let mut revision = stack.revision();
        let is_same = |(before, _): &(Declaration, _)| {
            (&before.place, &before.properties) == (&declaration.place, &declaration.properties)
                && Spec::new(before, "", &self.config.catalog()).is_ok()
        };
        match before.filter(is_same) {
            Some((before, at)) if at == revision || stack.is_changing() => {
                (*declaration, revision) = (before, at.to_owned())
            }
            _ => declaration.complete(&stack.within(&tenant.project), self.now).await?,
        }
        declaration.claim_groups(id.strip_prefix(CONFIGURED).unwrap_or(id), &mut self.taken);
        Ok(revision)
    }

    /// Completes the declaration of a pool.
    async fn read_pool(
        &mut self,
        id: &str,
        tenant: &Tenant,
        before: Option<Declaration>,
        declaration: &mut Declaration,
    ) -> Result<()> {
        if self.is_registered(declaration.place.id(), tenant).await? {
            let problem =
                "the pool has a service that the API declared: delete that, or take this entry out";
            declaration.properties = Err(problem.to_owned());
            return Ok(());
        }
        let assumed = before.map(|before| before.assumed).unwrap_or_default();
        declaration.complete_pool(&tenant.project, &assumed).await?;
        declaration.claim_groups(id.strip_prefix(CONFIGURED).unwrap_or(id), &mut self.taken);
        Ok(())
    }

    /// Whether a tenant has declared a service of the stack or pool with this id through the API.
    async fn is_registered(&mut self, target: &str, tenant: &Tenant) -> Result<bool> {
        let Some(store) = self.store.filter(|_| self.config.trusts) else { return Ok(false) };
        let project = tenant.project.id();
        if !self.registered.contains_key(project) {
            let services = store.records(Some(project), None).await?;
            let of_api = services.iter().filter(|one| Origin::of(&one.declared) == Origin::Api);
            let stacks = of_api.map(|one| stack_of(&one.declared.id).to_owned()).collect();
            self.registered.insert(project.to_owned(), stacks);
        }
        Ok(self.registered[project].contains(target))
    }

    async fn stack(&mut self, wanted: &str, tenant: &Tenant) -> Result<heat::Listed, Error> {
        let project = tenant.project.id();
        if !self.listings.contains_key(project) {
            self.listings.insert(project.to_owned(), heat::all(&tenant.project).await);
        }
        let stacks = self.listings[project].as_ref().map_err(Error::clone)?;
        let problem = match stacks.iter().find(|stack| stack.name == wanted || stack.id == wanted) {
            None => {
                format!("the project has no stack {wanted:?}: `tideline survey` lists its groups")
            }
            Some(stack) if stack.is_new() => format!("the stack {wanted:?} is still being built"),
            Some(stack) if stack.is_tagged() => format!(
                "the stack {wanted:?} has the tag \"tideline\", so its template declares its services: take the tag off, or this entry out"
            ),
            Some(stack) => return stack.refuse_if_tackers().map(|()| stack.clone()),
        };
        Err(Error::Unsuitable(problem))
    }
}
