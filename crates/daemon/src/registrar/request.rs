//! Declaring, changing and removing one service.

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Map, Value};
use tideline_actuator::heat;
use tideline_core::Condition;
use tideline_service::declaration::{Place, Registration, Spec, Trust};
use tideline_service::operate::{NewService, Operator, RegistryError, ServiceChange, Summary};
use tideline_store::Declared;

use super::Result;
use super::names::check_name;
use super::placement::Neighbours;
use super::target::Target;
use crate::trusts::{self, Trustee};
use crate::{Context, Tenant};

/// How often a write is tried that another replica's keeps overtaking.
const ATTEMPTS: usize = 3;
const OVERTAKEN: RegistryError =
    RegistryError::Busy("the service is being changed by another request: try again");

pub(super) struct TenantRequest {
    pub(super) context: Arc<Context>,
    pub(super) trustee: Arc<Trustee>,
    pub(super) caller: Tenant,
}

impl TenantRequest {
    pub(super) async fn create(self, mut new: NewService) -> Result<Summary> {
        new.properties.retain(|_, value| !value.is_null());
        let resource = new.resource.as_ref();
        check_name("name", new.name.as_ref())?;
        check_name("resource.name", resource.map(|resource| &resource.name))?;
        check_name("resource.id", resource.map(|resource| &resource.id))?;
        let target = self.target_of_new(&new).await?;

        let trust = self.make_trust(&[&new.properties]).await?;
        let added = self.add(new, &target, trust.clone()).await;
        self.discard_if_unused(&trust).await;
        let (id, warning) = added?;
        self.summary(&id, warning).await
    }

    /// Checks the properties of a new service, and finds what it is to scale.
    async fn target_of_new(&self, new: &NewService) -> Result<Target> {
        match (&new.stack, &new.pool) {
            (Some(named), None) => {
                self.check_properties(&new.properties, Place::any_stack())?;
                let stacks = heat::all(&self.caller.project).await?;
                let stack = stacks.into_iter().find(|one| one.id == *named || one.name == *named);
                let stack = stack.ok_or_else(|| RegistryError::UnknownStack(named.clone()))?;
                stack.refuse_if_tackers()?;
                Ok(Target::Stack(stack))
            }
            (None, Some(tag)) if new.resource.is_none() => {
                let project = &self.caller.project;
                let pool = Place::pool(project.id(), tag).map_err(RegistryError::invalid)?;
                self.check_properties(&new.properties, pool.clone())?;
                // The listing that `complete` then reads must not be from before the tagging.
                if project.tagged_servers(tag, Duration::ZERO).await?.is_empty() {
                    return Err(RegistryError::UnknownPool(tag.clone()));
                }
                Ok(Target::Pool(pool))
            }
            _ => Err(RegistryError::invalid("give either a stack or a pool")),
        }
    }

    /// Stores a new service. Returns its id, and what its owner should know at once.
    async fn add(
        &self,
        NewService { name, properties, resource, .. }: NewService,
        target: &Target,
        trust: Trust,
    ) -> Result<(String, Option<Condition>)> {
        let mut registration = Registration::new(target.place(), properties, trust);
        (registration.declaration.resource, registration.resource_id) =
            resource.map(|resource| (resource.name, resource.id)).unzip();
        registration.declaration.region = self.caller.region.clone();
        self.complete(&mut registration, target).await?;
        let obstacle = self.obstacle(&registration).await?;
        if let Some(certain) = obstacle.as_ref().filter(|one| one.is_problem()) {
            return Err(RegistryError::Forbidden(certain.to_string()));
        }
        let (name, project) = (name.unwrap_or(target.name().to_owned()), self.caller.project.id());
        for _ in 0..ATTEMPTS {
            let neighbours = Neighbours::in_project(&self.context.host.store, project).await?;
            let (id, replaced) = neighbours.place(&registration)?;
            neighbours.admit(&id, &name, self.context.config.services_per_project)?;
            let (name, project, revision) = (name.clone(), project.to_owned(), target.revision());
            let service = Declared { id, name, project, declaration: String::new(), revision };
            if self.store(service.clone(), &registration, replaced).await? {
                return Ok((service.id, obstacle));
            }
        }
        Err(OVERTAKEN)
    }

    pub(super) async fn update(self, service: String, change: ServiceChange) -> Result<Summary> {
        check_name("name", change.name.as_ref())?;
        let (found, Registration { trust, requested, .. }) = self.find(&service).await?;
        let is_refused = async || {
            self.trustee.log_in(&trust).await.is_err_and(|error| trusts::refusal(&error).is_some())
        };
        let warning = if change.renew_trust || is_refused().await {
            let trust = self.make_trust(&[&requested, &change.properties]).await?;
            let changed = self.change(&found.id, &change, Some(&trust)).await;
            self.discard_if_unused(&trust).await;
            changed?
        } else {
            self.change(&found.id, &change, None).await?
        };
        self.summary(&found.id, warning).await
    }

    /// Stores a changed service, and returns what its owner should know at once.
    async fn change(
        &self,
        id: &str,
        change: &ServiceChange,
        trust: Option<&Trust>,
    ) -> Result<Option<Condition>> {
        for _ in 0..ATTEMPTS {
            let (before, mut registration) = self.find(id).await?;
            let mut after = before.clone();
            if let Some(trust) = trust {
                (registration.trust, registration.refusal) = (trust.clone(), None);
            }
            registration.requested.extend(change.properties.clone());
            registration.requested.retain(|_, value| !value.is_null());
            let target = self.target_of(&registration).await?;
            if change.name.is_some() || !change.properties.is_empty() {
                registration.changes += 1;
                self.check_properties(&registration.requested, target.place())?;
                self.complete(&mut registration, &target).await?;
                (after.name, after.revision) =
                    (change.name.clone().unwrap_or(after.name), target.revision());
                let store = &self.context.host.store;
                let neighbours = Neighbours::in_project(store, &before.project).await?;
                neighbours.check_change(&before, &after.name, &registration)?;
            }
            let obstacle = self.obstacle(&registration).await?;
            if self.store(after, &registration, Some(&before)).await? {
                return Ok(obstacle);
            }
        }
        Err(OVERTAKEN)
    }

    pub(super) async fn delete(self, service: String, resource_id: Option<String>) -> Result<()> {
        for _ in 0..ATTEMPTS {
            let (service, registration) = self.find(&service).await?;
            // Heat deletes a replaced resource after its replacement has taken the service over.
            if resource_id.is_some() && resource_id != registration.resource_id {
                return Ok(());
            }
            let retired = self.context.host.store.retire_if(&service, self.context.now()).await;
            self.discard_if_unused(&registration.trust).await;
            if retired? {
                tracing::info!(service = service.id, "it was deleted through the API");
                return Ok(());
            }
        }
        Err(OVERTAKEN)
    }

    fn check_properties(&self, properties: &Map<String, Value>, place: Place) -> Result<()> {
        let (project, catalog) = (self.caller.project.id(), &self.context.catalog);
        let spec = Spec::of_request(place, properties.clone().into(), project, catalog);
        spec.map(drop).map_err(RegistryError::invalid)
    }

    /// Reads the target, and checks the properties against it. A stack that is being built, or whose
    /// update sends this request, may lack its group so far. Discovery reads that one again.
    async fn complete(&self, registration: &mut Registration, target: &Target) -> Result<()> {
        match target {
            Target::Pool(_) => registration.complete_pool(&self.caller.project).await?,
            Target::Stack(stack) => {
                registration.complete(stack, &self.caller.project, self.context.now()).await?;
                if stack.is_new() || (stack.is_changing() && registration.resource_id.is_some()) {
                    return Ok(());
                }
            }
        }
        self.spec(registration).map(drop).map_err(RegistryError::invalid)
    }

    fn spec(&self, registration: &Registration) -> std::result::Result<Spec, String> {
        Spec::new(&registration.declaration, self.caller.project.id(), &self.context.catalog)
    }

    /// What stands in the way of scaling the stack through this service's trust.
    async fn obstacle(&self, registration: &Registration) -> Result<Option<Condition>> {
        let spec = self.spec(registration).ok().filter(Spec::is_scaled_by_update);
        let Some(stack) = spec.and_then(|spec| spec.place.stack(&self.caller.project)) else {
            return Ok(None);
        };
        Ok(stack.obstacle_to_trust_of(&registration.trust.user_name).await?)
    }

    /// Writes a service in place of the one `before`, unless that has changed since it was read.
    async fn store(
        &self,
        service: Declared,
        registration: &Registration,
        before: Option<&Declared>,
    ) -> Result<bool> {
        let declaration =
            serde_json::to_string(registration).map_err(tideline_store::Error::from)?;
        let (service, expected) =
            (Declared { declaration, ..service }, before.map(|before| &*before.declaration));
        let is_stored = self.context.host.store.declare_if(&service, expected).await;
        if let Some(old) =
            before.and_then(Registration::of).filter(|old| old.trust != registration.trust)
        {
            self.discard_if_unused(&old.trust).await;
        }
        if matches!(is_stored, Ok(true)) {
            let user = self.caller.project.user().map(|user| &user.id);
            tracing::info!(service = service.id, user, "it was declared through the API");
        }
        Ok(is_stored?)
    }

    /// A trust for a service that has any of these properties.
    async fn make_trust(&self, properties: &[&Map<String, Value>]) -> Result<Trust> {
        let uses_octavia = properties.iter().any(|some| Registration::names_octavia(some));
        let own = self.context.tenants.of_cloud(0);
        let trustee = own.first().and_then(|own| own.project.user());
        let trustee = trustee.ok_or(RegistryError::Busy("Tideline is not logged in: try again"))?;
        match self.caller.project.create_trust(&trustee.id, uses_octavia).await {
            Ok(id) => Ok(Trust::made_in(&self.caller.project, id)),
            Err(error) if error.status() == Some(403) => Err(RegistryError::Forbidden(format!(
                "this login cannot make a trust, as {error}: log in as a member, and not with an application credential or a trust"
            ))),
            Err(error) => Err(error.into()),
        }
    }

    async fn discard_if_unused(&self, trust: &Trust) {
        let (store, caller) = (&self.context.host.store, &self.caller.project);
        self.trustee.discard_if_unused(store, caller.id(), trust, Some(caller)).await;
    }

    /// One of the caller's services, which must be one that the API declared.
    async fn find(&self, service: &str) -> Result<(Declared, Registration)> {
        let found = self.operator().find(service).await?.declared;
        let registration = Registration::of(&found).ok_or_else(|| {
            RegistryError::Conflict(format!(
                "{:?} is declared by its stack's template or by the operator, and is changed there",
                found.name
            ))
        })?;
        Ok((found, registration))
    }

    async fn target_of(&self, registration: &Registration) -> Result<Target> {
        let place = &registration.declaration.place;
        let Some(stack) = place.stack(&self.caller.project) else {
            return Ok(Target::Pool(place.clone()));
        };
        stack.listed().await?.map(Target::Stack).ok_or(RegistryError::UnknownStack(stack.id))
    }

    async fn summary(&self, id: &str, found: Option<Condition>) -> Result<Summary> {
        Ok(self.operator().summary(id).await?.after_declaring(found, self.context.now()))
    }

    fn operator(&self) -> Operator<'_> {
        let Context { host, catalog, .. } = &*self.context;
        let project = Some(self.caller.project.id());
        Operator { store: &host.store, catalog, project, now: self.context.now() }
    }
}
