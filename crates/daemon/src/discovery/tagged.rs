//! The services that the templates of tagged stacks declare.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context as _, Result};
use futures::{StreamExt, stream};
use jiff::Timestamp;
use tideline_actuator::Error;
use tideline_actuator::heat::{self, ServiceResource};
use tideline_service::Status;
use tideline_service::declaration::{Declaration, Origin, Place, Registration};
use tideline_store::{Declared, Record, Store};

use super::{AT_ONCE, Known, Scope, stack_of};
use crate::{Context, Tenant};

/// Brings the store up to date with one project, and counts its tagged stacks.
pub(super) async fn scan(
    context: &Context,
    tenant: &Tenant,
    known: &[&Known],
    scope: Scope,
) -> Result<usize> {
    let project = match scope {
        Scope::All => tenant.project.clone(),
        Scope::NewOrders => tenant.project.for_new_orders(),
    };
    let tenant = &Tenant { project, ..tenant.clone() };
    let stacks = match scope {
        Scope::All => heat::tagged(&tenant.project).await,
        Scope::NewOrders => heat::lately_updated(&tenant.project).await,
    };
    let stacks = match stacks {
        // A cloud needs no Heat for the services of the configuration.
        Err(error) if error.is_not_offered() && !context.config.services.is_empty() => {
            return Ok(0);
        }
        stacks => stacks?,
    };
    // A stack is declared in one way at a time, and the API outranks a tag.
    let (registered, known): (Vec<&Known>, Vec<&Known>) =
        known.iter().partition(|service| service.origin == Origin::Api);
    let registered: BTreeSet<_> = registered.iter().map(|one| stack_of(&one.listed.id)).collect();
    let is_here =
        |service: &Known| context.config.clouds.len() == 1 || service.region == tenant.region;
    let mut gone: BTreeMap<_, Vec<_>> = BTreeMap::new();
    known.into_iter().for_each(|one| gone.entry(stack_of(&one.listed.id)).or_default().push(one));
    let changed =
        stacks.iter().filter(|stack| !registered.contains(&*stack.id)).filter_map(|stack| {
            let services = gone.remove(&*stack.id).unwrap_or_default();
            let revisions = || {
                services
                    .iter()
                    .map(|one| &one.listed.revision)
                    .filter(|&at| at != Declaration::LOST)
            };
            let is_read = revisions().next().is_some()
                && revisions().all(|at| *at == stack.revision())
                && services.iter().all(|service| is_here(service));
            let waits = if services.is_empty() { stack.is_new() } else { stack.is_changing() };
            (!is_read && !waits).then(|| declare(context, tenant, stack, services, scope))
        });
    let declared: Vec<_> = changed.collect();
    let declared: Vec<Result<()>> =
        stream::iter(declared).buffer_unordered(AT_ONCE).collect().await;
    for service in gone.into_values().flatten().filter(|_| scope == Scope::All) {
        let Known { listed, region, .. } = service;
        let home = || context.tenants.get(&listed.project, region.as_deref());
        if is_here(service) || home().is_some_and(|home| home.region == tenant.region) {
            miss(context, tenant, &listed.id, registered.contains(stack_of(&listed.id))).await?;
        }
    }
    declared.into_iter().collect::<Result<()>>().map(|()| stacks.len())
}

async fn declare(
    context: &Context,
    tenant: &Tenant,
    stack: &heat::Listed,
    known: Vec<&Known>,
    scope: Scope,
) -> Result<()> {
    let (store, mut before) = (&context.host.store, Vec::new());
    for Known { listed, .. } in known {
        let Some(record) = store.record(&listed.id).await? else { continue };
        let can_wait = match scope {
            // A short list, or another replica, has been quicker, and may know of a later update.
            Scope::All => record.declared.revision != listed.revision,
            Scope::NewOrders => is_no_news(stack, &record),
        };
        if can_wait {
            return Ok(());
        }
        before.push(record.declared);
    }
    if before.iter().any(|old| Origin::of(old) == Origin::Api) {
        return Ok(());
    }
    let former =
        if before.is_empty() { of_plugin(store, tenant, stack).await? } else { before.clone() };
    let found = read(tenant, stack, &former, context.now()).await?;
    for lost in before.iter().filter(|old| found.iter().all(|new| new.id != old.id)) {
        let problem = format!(
            "its Tideline::Service has left the template: put it back, or run `tideline forget {}`",
            lost.name
        );
        mark_lost(store, lost, problem).await?;
    }
    for service in &found {
        let old = before.iter().find(|old| old.id == service.id);
        store.declare_if(service, old.map(|old| &*old.declaration)).await?;
    }
    Ok(())
}

/// Whether the stack's last update has been read, or seems to be the service's own. At the start of
/// a slot there are many of those, and they can wait for the full list.
fn is_no_news(stack: &heat::Listed, record: &Record) -> bool {
    let is_own = |time| Status::of(record).is_ok_and(|own| own.progress.was_changing_at(time));
    record.declared.revision == stack.revision() || stack.updated().is_some_and(is_own)
}

/// The services that a stack had while its resources were those of Heat's plugin.
async fn of_plugin(store: &Store, tenant: &Tenant, stack: &heat::Listed) -> Result<Vec<Declared>> {
    let mut retired = store.retired(tenant.project.id()).await?;
    retired.retain(|old| {
        stack_of(&old.id) == stack.id
            && Registration::of(old).is_some_and(|one| one.resource_id.is_some())
    });
    Ok(retired)
}

/// Stops a service with this problem, unless it was forgotten or taken over while Heat was asked.
async fn mark_lost(store: &Store, service: &Declared, problem: String) -> Result<()> {
    let lost = Declaration::untagged(service.clone(), problem)?;
    Ok(store.declare_if(&lost, Some(&service.declaration)).await.map(drop)?)
}

/// What a tagged stack asks for. A stack that asks wrongly is declared too, to show its problem.
/// The services that it had `before` keep their ids and names.
pub(crate) async fn read(
    tenant: &Tenant,
    stack: &heat::Listed,
    before: &[Declared],
    now: Timestamp,
) -> Result<Vec<Declared>> {
    let blame = || format!("stack {:?}", stack.name);
    let resources = match heat::service_resources(&tenant.project, stack).await {
        Err(Error::Unsuitable(problem)) => {
            vec![ServiceResource { resource: String::new(), properties: Err(problem) }]
        }
        resources => resources.with_context(blame)?,
    };
    let (heir, are_several) = (heir(&stack.id, &resources, before), resources.len() > 1);
    let (mut services, mut taken) = (Vec::new(), BTreeMap::new());
    for (at, ServiceResource { resource, properties }) in resources.into_iter().enumerate() {
        let id =
            if heir == Some(at) { stack.id.clone() } else { format!("{}.{resource}", stack.id) };
        let old = before.iter().find(|old| old.id == id);
        let was_one_of_several = old.is_some_and(|old| resource_of(old).is_some());
        let resource = (are_several || was_one_of_several || heir != Some(at)).then_some(resource);
        let name = resource
            .as_ref()
            .map_or(stack.name.clone(), |resource| format!("{}.{resource}", stack.name));
        let place = Place::of_stack(stack);
        let mut declaration = Declaration {
            resource,
            region: tenant.region.clone(),
            ..Declaration::new(place, properties)
        };
        declaration.complete(&stack.within(&tenant.project), now).await.with_context(blame)?;
        declaration.claim_groups(&name, &mut taken);
        services.push(Declared {
            id,
            name: old.map_or(name, |old| old.name.clone()),
            project: tenant.project.id().to_owned(),
            declaration: serde_json::to_string(&declaration)?,
            revision: stack.revision(),
        });
    }
    Ok(services)
}

fn resource_of(service: &Declared) -> Option<String> {
    Declaration::of(service).ok()?.resource.filter(|name| !name.is_empty())
}

/// Which resource has the stack's own id: the one that had it, or else the oldest.
fn heir(stack: &str, resources: &[ServiceResource], before: &[Declared]) -> Option<usize> {
    let named = |name: &str| resources.iter().position(|one| one.resource == name);
    match before.iter().find(|old| old.id == stack).map(resource_of) {
        Some(Some(resource)) => named(&resource).or(named("")),
        None if !before.is_empty() => named(""),
        _ => resources.iter().position(|one| {
            before.iter().all(|old| resource_of(old).as_ref() != Some(&one.resource))
        }),
    }
}

/// A stack that is no longer listed was deleted, or else is still there and is not to be forgotten.
async fn miss(context: &Context, tenant: &Tenant, id: &str, is_registered: bool) -> Result<()> {
    let store = &context.host.store;
    let declared = store.record(id).await?.map(|record| record.declared);
    let Some(declared) = declared.filter(|declared| Origin::of(declared) != Origin::Api) else {
        return Ok(());
    };
    let known =
        Declaration::of(&declared).ok().and_then(|found| found.place.stack(&tenant.project));
    let name = known.map_or(declared.name.clone(), |stack| stack.name);
    let stack = heat::Stack { project: tenant.project.clone(), name, id: stack_of(id).to_owned() };
    if !stack.is_missed().await? {
        tracing::info!(stack = id, "the stack was deleted, or has left on purpose");
        store.retire_if(&declared, context.now()).await?;
    } else if is_registered {
        let problem = format!(
            "its stack's services are now declared through the API, and this one is not: declare it there, or run `tideline forget {}`",
            declared.name
        );
        mark_lost(store, &declared, problem).await?;
    } else {
        // The advice has the sizes in it, so it is kept up to date.
        let advice = stack.tag_advice(context.now()).await?;
        let problem = format!(
            "the stack has lost its tag, as it does in an update without --existing, and is not scaled: \
             {advice}, or give it the tag no-tideline if that was meant"
        );
        mark_lost(store, &declared, problem).await?;
    }
    Ok(())
}
