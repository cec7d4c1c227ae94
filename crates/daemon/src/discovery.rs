//! Keeps the store's list of services equal to the tagged stacks and the configuration.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use futures::{StreamExt, stream};
use tideline_actuator::{Error, heat};
use tideline_store::{Declared, Listed, Record};

use crate::config::Config;
use crate::trouble::Trouble;
use crate::{Account, Context, Tenant};
use tideline_service::declaration::{Declaration, Place};

/// Marks the ids of services from the configuration. A stack's service has the stack's id.
const CONFIGURED: &str = "config:";
const AT_ONCE: usize = 8;

/// Watches one entry of `clouds` for ever.
pub(crate) async fn run(context: Arc<Context>, cloud: usize, account: Arc<Account>) {
    let mut logging_in = Trouble::new("logging in");
    let mut looking = Trouble::new("looking for stacks");
    loop {
        let login = account.log_in(&context.tenants.of_cloud(cloud)).await;
        let login = login.map_err(anyhow::Error::from).and_then(|login| {
            let outcome = login.check();
            context.tenants.set(cloud, login);
            outcome
        });
        logging_in.report(login);
        let stacks = looking.report(round(&context, cloud).await).unwrap_or(0) as u32;
        context.discovered.cancel();
        // Listing costs Heat in proportion to the stacks and the projects, so many are listed less often.
        let projects = context.tenants.of_cloud(cloud).len() as u32;
        tokio::time::sleep(Duration::from_millis(
            5000 + 5 * u64::from(stacks) + 500 * u64::from(projects),
        ))
        .await;
    }
}

/// Brings the store up to date with one entry of `clouds`, and counts its services.
pub async fn round(context: &Context, cloud: usize) -> Result<usize> {
    let mut known: BTreeMap<String, Vec<Listed>> = BTreeMap::new();
    for service in context.host.store.list().await? {
        let configured = service.id.strip_prefix(CONFIGURED);
        let unserved = context.tenants.is_unserved(&service.project);
        if unserved || configured.is_some_and(|name| !context.config.services.contains_key(name)) {
            context.host.store.retire(&service.id, context.now()).await?;
        } else if configured.is_none() {
            known.entry(service.project.clone()).or_default().push(service);
        }
    }
    let tenants = context.tenants.of_cloud(cloud);
    for service in configured(&context.config, cloud, &tenants)? {
        context.host.store.declare(&service).await?;
    }
    let scans: Vec<_> = tenants
        .iter()
        .map(|tenant| {
            scan(context, tenant, known.get(tenant.project.id()).map_or(&[], Vec::as_slice))
        })
        .collect();
    stream::iter(scans).buffer_unordered(AT_ONCE).collect::<Vec<_>>().await.into_iter().sum()
}

/// The services of the configuration that use one entry of `clouds`.
pub(crate) fn configured(
    config: &Config,
    cloud: usize,
    tenants: &[Tenant],
) -> Result<Vec<Declared>> {
    let Some(own) = tenants.first() else { return Ok(Vec::new()) };
    let here = config.services.iter().filter(|(_, service)| config.cloud_of(service) == Ok(cloud));
    here.map(|(name, service)| {
        Ok(Declared {
            id: format!("{CONFIGURED}{name}"),
            name: name.clone(),
            project: service.project.clone().unwrap_or_else(|| own.project.id().to_owned()),
            declaration: serde_json::to_string(
                &service.declaration().map_err(anyhow::Error::msg)?,
            )?,
            revision: String::new(),
        })
    })
    .collect()
}

/// What a tagged stack asks for. A stack that asks wrongly is declared too, to show its problem.
pub(crate) async fn read(tenant: &Tenant, stack: &heat::Listed) -> Result<Declared> {
    let properties = match heat::properties(&tenant.project, stack).await {
        Ok(properties) => Ok(properties),
        Err(Error::Unsuitable(problem)) => Err(problem),
        Err(error) => return Err(anyhow::anyhow!("stack {:?}: {error}", stack.name)),
    };
    let place = Place::Stack { name: stack.name.clone(), id: stack.id.clone() };
    Ok(Declared {
        id: stack.id.clone(),
        name: stack.name.clone(),
        project: tenant.project.id().to_owned(),
        declaration: serde_json::to_string(&Declaration { place, properties })?,
        revision: stack.revision(),
    })
}

async fn scan(context: &Context, tenant: &Tenant, known: &[Listed]) -> Result<usize> {
    let stacks = match heat::tagged(&tenant.project).await {
        // A cloud needs no Heat for the services of the configuration.
        Err(error) if error.is_not_offered() && !context.config.services.is_empty() => {
            return Ok(0);
        }
        stacks => stacks?,
    };
    let mut gone: BTreeMap<_, _> =
        known.iter().map(|service| (&service.id, &service.revision)).collect();
    let changed = stacks.iter().filter(|stack| match gone.remove(&stack.id) {
        Some(revision) => *revision != stack.revision() && !stack.is_changing(),
        None => !stack.is_new(),
    });
    let declare = async |stack| Ok(context.host.store.declare(&read(tenant, stack).await?).await?);
    let declared: Vec<_> = changed.map(declare).collect();
    let declared: Vec<Result<()>> =
        stream::iter(declared).buffer_unordered(AT_ONCE).collect().await;
    for id in gone.into_keys() {
        miss(context, tenant, id).await?;
    }
    declared.into_iter().collect::<Result<()>>().map(|()| stacks.len())
}

/// A stack that is no longer listed was deleted, or else is still there and is not to be forgotten.
async fn miss(context: &Context, tenant: &Tenant, id: &str) -> Result<()> {
    let Some(Record { declared, .. }) = context.host.store.record(id).await? else { return Ok(()) };
    let (project, name) = (tenant.project.clone(), declared.name.clone());
    if !(heat::Stack { project, name, id: id.to_owned() }).is_missed().await? {
        tracing::info!(stack = id, "the stack was deleted, or has left on purpose");
        context.host.store.retire(id, context.now()).await?;
    } else if !Declaration::is_untagged(&declared) {
        context.host.store.declare(&Declaration::untagged(declared)?).await?;
    }
    Ok(())
}
