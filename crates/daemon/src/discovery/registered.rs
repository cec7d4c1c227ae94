//! Follows the services that were declared through the API: whether each trust still works, and
//! what has become of each stack or pool. One replica does this for all.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::{Context as _, Result};
use futures::{StreamExt, stream};
use tideline_cloud::Project;
use tideline_service::declaration::{Origin, Registration, Spec};
use tideline_store::{Declared, Listed};
use tokio::time::Instant;

use super::{AT_ONCE, stack_of};
use crate::Context;
use crate::failure_log::FailureLog;
use crate::trusts::{self, Trustee};

/// Between rounds. A stack that is changing is read in each.
const PAUSE: Duration = Duration::from_secs(3);
/// A stack at rest is read less often by this for each such stack, which bounds the requests.
const PAUSE_PER_STACK: Duration = Duration::from_millis(500);
/// Trying a refused trust takes a login with the password, which costs Keystone far more.
const PAUSE_AFTER_REFUSAL: Duration = Duration::from_secs(15);

/// By stack: the versions of its services when it was last read, and when it is next due.
type Schedule = BTreeMap<String, (Vec<i64>, Instant)>;

pub(crate) async fn run(context: Arc<Context>, trustee: Arc<Trustee>) {
    let (mut failure_log, mut schedule) =
        (FailureLog::new("following tenants' services"), Schedule::new());
    loop {
        if context.leads.load(Ordering::Relaxed) {
            failure_log.report(round(&context, &trustee, &mut schedule).await);
        }
        tokio::time::sleep(PAUSE).await;
    }
}

async fn round(context: &Context, trustee: &Trustee, schedule: &mut Schedule) -> Result<()> {
    let mut stacks: BTreeMap<String, Vec<Listed>> = BTreeMap::new();
    let known = context.known.list(&context.host.store).await?;
    for service in known.iter().filter(|one| one.origin == Origin::Api).map(|one| &one.listed) {
        stacks.entry(stack_of(&service.id).to_owned()).or_default().push(service.clone());
    }
    schedule.retain(|stack, _| stacks.contains_key(stack));
    let usual = PAUSE + PAUSE_PER_STACK * stacks.len() as u32;
    let mut visits = Vec::new();
    for (stack, mut services) in stacks {
        services.sort_by(|a, b| a.id.cmp(&b.id));
        let versions: Vec<_> = services.iter().map(|service| service.version).collect();
        if schedule.get(&stack).is_none_or(|(at, due)| *at != versions || *due <= Instant::now()) {
            visits.push(async move { (stack, versions, visit(context, trustee, &services).await) });
        }
    }
    let mut outcome = Ok(());
    for (stack, versions, found) in
        stream::iter(visits).buffer_unordered(AT_ONCE).collect::<Vec<_>>().await
    {
        let wait = match found {
            Ok(Found::Changing) => Duration::ZERO,
            Ok(Found::Unreadable) => usual.max(PAUSE_AFTER_REFUSAL),
            Ok(Found::AtRest) | Err(_) => usual,
        };
        outcome = outcome.and(found.map(drop).with_context(|| format!("stack {stack}")));
        schedule.insert(stack, (versions, Instant::now() + wait));
    }
    outcome
}

/// How a stack stands. Of what its services find, the first of these counts.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Found {
    Changing,
    /// A trust is refused, or Heat does not know the stack.
    Unreadable,
    AtRest,
}

/// Brings the services of one stack up to date.
async fn visit(context: &Context, trustee: &Trustee, services: &[Listed]) -> Result<Found> {
    let (store, mut taken, mut found) = (&context.host.store, BTreeMap::new(), Found::AtRest);
    for service in services {
        let before = store.record(&service.id).await?.map(|record| record.declared);
        let Some((mut registration, before)) =
            before.and_then(|before| Some((Registration::of(&before)?, before)))
        else {
            continue;
        };
        let mut revision = before.revision.clone();
        let project = log_in(trustee, &mut registration).await?;
        let stack = project.as_ref().and_then(|own| registration.declaration.place.stack(own));
        // A 404 is not taken for a deleted stack. It can come from a proxy or another region's
        // Heat, and nothing would bring a removed service back.
        let stack = match stack {
            Some(stack) => stack.listed().await?,
            None => None,
        };
        match (&project, &stack) {
            (_, Some(stack)) if stack.is_deleted() => {
                tracing::info!(service = before.id, "its stack was deleted");
                let retired = store.retire_if(&before, context.now()).await;
                trustee.discard_if_unused(store, &before.project, &registration.trust, None).await;
                retired?;
                continue;
            }
            (_, Some(stack)) if stack.is_changing() => found = Found::Changing,
            (Some(project), Some(stack)) => {
                if revision != stack.revision() || Spec::parse(&before, &context.catalog).is_err() {
                    registration.complete(stack, project, context.now()).await?;
                    revision = stack.revision();
                }
            }
            (Some(project), None) if registration.declaration.place.tag().is_some() => {
                registration.complete_pool(project).await?
            }
            _ => found = found.min(Found::Unreadable),
        }
        registration.declaration.claim_groups(&before.name, &mut taken);
        let declaration = serde_json::to_string(&registration)?;
        let after = Declared { declaration, revision, ..before.clone() };
        // If a tenant has changed it meanwhile, the next round starts from their change.
        if after != before {
            store.declare_if(&after, Some(&before.declaration)).await?;
        }
    }
    Ok(found)
}

/// Logs in through a service's trust, and notes whether Keystone refuses that trust.
async fn log_in(trustee: &Trustee, registration: &mut Registration) -> Result<Option<Project>> {
    let login = trustee.log_in(&registration.trust).await;
    registration.refusal = match &login {
        Ok(_) => None,
        Err(error) => Some(trusts::refusal(error).ok_or_else(|| error.clone())?),
    };
    Ok(login.ok().map(|tenant| tenant.project))
}
