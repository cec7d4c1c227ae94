//! Keeps the store's list of services equal to the tagged stacks and the configuration, and those
//! of the API in step with their stacks.

pub(crate) mod configured;
mod known;
pub(crate) mod registered;
pub(crate) mod tagged;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use futures::{StreamExt, stream};
use tideline_service::declaration::Origin;
use tideline_store::Listed;

use self::known::Known;
pub(crate) use self::known::KnownServices;
use crate::trouble::Trouble;
use crate::{Account, Context};

/// Marks the ids of services from the configuration. A stack's first service has the stack's id,
/// and any other has that, a dot and the name of its resource or group.
const CONFIGURED: &str = "config:";
const AT_ONCE: usize = 8;

/// What the services that may share a stack have in common, so that one replica runs them all.
pub(crate) fn household(service: &Listed) -> &str {
    match service.id.starts_with(CONFIGURED) {
        true if service.revision.is_empty() => &service.id,
        true => &service.project,
        false => stack_of(&service.id),
    }
}

fn stack_of(id: &str) -> &str {
    id.split_once('.').map_or(id, |(stack, _)| stack)
}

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

/// Brings the store up to date with one entry of `clouds`, and counts its tagged stacks.
pub async fn round(context: &Context, cloud: usize) -> Result<usize> {
    let store = &context.host.store;
    let mut known: BTreeMap<String, Vec<Known>> = BTreeMap::new();
    for service in context.known.list(store).await? {
        let Listed { id, project, .. } = &service.listed;
        let configured = id.strip_prefix(CONFIGURED);
        let unserved = service.origin != Origin::Api && context.tenants.is_unserved(project);
        if unserved || configured.is_some_and(|name| !context.config.services.contains_key(name)) {
            store.retire(id, context.now()).await?;
        } else if configured.is_none() {
            known.entry(project.clone()).or_default().push(service);
        }
    }
    let tenants = context.tenants.of_cloud(cloud);
    let mut outcomes: Vec<Result<usize>> = Vec::new();
    for service in
        configured::all(&context.config, cloud, &tenants, Some(store), context.now()).await
    {
        outcomes.push(async { Ok(store.declare(&service?).await.map(|()| 0)?) }.await);
    }
    let scans: Vec<_> = tenants
        .iter()
        .map(|tenant| {
            tagged::scan(context, tenant, known.get(tenant.project.id()).map_or(&[], Vec::as_slice))
        })
        .collect();
    outcomes.extend(stream::iter(scans).buffer_unordered(AT_ONCE).collect::<Vec<_>>().await);
    outcomes.into_iter().sum()
}
