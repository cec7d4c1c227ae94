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
use tokio::sync::watch;
use tokio::time::{Instant, sleep, sleep_until};

use self::known::Known;
pub(crate) use self::known::KnownServices;
use crate::failure_log::FailureLog;
use crate::{Account, Context};

/// Marks the ids of services from the configuration. A stack's first service has the stack's id,
/// and any other has that, a dot and the name of its resource or group.
const CONFIGURED: &str = "config:";
const AT_ONCE: usize = 8;
const SHORTEST_PAUSE: Duration = Duration::from_secs(5);
/// The pause between short lists grows by so much for each stack, up to this sum.
const SHORT_PAUSE_PER_STACK: (Duration, Duration) =
    (Duration::from_millis(50), Duration::from_secs(10));
const PAUSE_PER_STACK: Duration = Duration::from_millis(5);
const PAUSE_PER_PROJECT: Duration = Duration::from_millis(500);

/// Which of the tagged stacks are read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    All,
    /// Those that someone other than Tideline has just updated.
    NewOrders,
}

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

/// Listing costs Heat in proportion to the stacks and the projects, so many are listed less often.
#[derive(Clone, Copy)]
struct Pauses {
    between_lists: Duration,
    between_short_lists: Duration,
}

impl Pauses {
    fn new(stacks: usize, projects: usize) -> Self {
        let (stacks, projects) = (stacks as u32, projects as u32);
        let between_short_lists = SHORTEST_PAUSE
            + (SHORT_PAUSE_PER_STACK.0 * stacks)
                .min(SHORT_PAUSE_PER_STACK.1)
                .max(PAUSE_PER_PROJECT / 10 * projects);
        let between_lists =
            between_short_lists + PAUSE_PER_STACK * stacks + PAUSE_PER_PROJECT * projects;
        Self { between_lists, between_short_lists }
    }

    fn need_short_lists(&self) -> bool {
        self.between_lists > self.between_short_lists * 3 / 2
    }
}

/// Watches one entry of `clouds` for ever.
pub(crate) async fn run(context: Arc<Context>, cloud: usize, account: Arc<Account>) {
    let (pauses, latest_pauses) = watch::channel(Pauses::new(0, 0));
    tokio::join!(
        list_all(&context, cloud, &account, pauses),
        list_new_orders(&context, cloud, latest_pauses),
    );
}

async fn list_all(context: &Context, cloud: usize, account: &Account, out: watch::Sender<Pauses>) {
    let mut logging_in = FailureLog::new("logging in");
    let mut looking = FailureLog::new("looking for stacks");
    loop {
        let login = account.log_in(&context.tenants.of_cloud(cloud)).await;
        let login = login.map_err(anyhow::Error::from).and_then(|login| {
            let outcome = login.check();
            context.tenants.set(cloud, login);
            outcome
        });
        logging_in.report(login);
        let tagged = looking.report(round(context, cloud).await).unwrap_or(0);
        context.discovered.cancel();
        let stacks = tagged + context.config.services.len();
        let pauses = Pauses::new(stacks, context.tenants.of_cloud(cloud).len());
        out.send_replace(pauses);
        sleep(pauses.between_lists).await;
    }
}

/// In a large region the full list is rare and slow. A short one shows sooner what owners have
/// changed, such as a mode.
async fn list_new_orders(context: &Context, cloud: usize, mut pauses: watch::Receiver<Pauses>) {
    let (mut looking, mut began) = (FailureLog::new("looking for updated stacks"), Instant::now());
    while let Ok(pauses) = pauses.wait_for(Pauses::need_short_lists).await.map(|pauses| *pauses) {
        sleep_until(began + pauses.between_short_lists).await;
        began = Instant::now();
        looking.report(short_round(context, cloud).await);
    }
}

/// Brings the store up to date with the stacks whose owners have just updated them.
pub async fn short_round(context: &Context, cloud: usize) -> Result<()> {
    let known = context.known.recent(&context.host.store).await?;
    scan_projects(context, cloud, known.iter().collect(), Scope::NewOrders).await.map(drop)
}

/// Brings the store up to date with one entry of `clouds`, and counts its tagged stacks.
pub async fn round(context: &Context, cloud: usize) -> Result<usize> {
    let store = &context.host.store;
    let (listed, mut known) = (context.known.list(store).await?, Vec::new());
    for service in listed.iter() {
        let Listed { id, project, .. } = &service.listed;
        let configured = id.strip_prefix(CONFIGURED);
        let unserved = service.origin != Origin::Api && context.tenants.is_unserved(project);
        if unserved || configured.is_some_and(|name| !context.config.services.contains_key(name)) {
            store.retire(id, context.now()).await?;
        } else {
            known.push(service);
        }
    }
    let tenants = context.tenants.of_cloud(cloud);
    let mut outcomes: Vec<Result<usize>> = Vec::new();
    for service in
        configured::all(&context.config, cloud, &tenants, Some(store), context.now()).await
    {
        outcomes.push(async { Ok(store.declare(&service?).await.map(|()| 0)?) }.await);
    }
    outcomes.push(scan_projects(context, cloud, known, Scope::All).await);
    outcomes.into_iter().sum()
}

async fn scan_projects(
    context: &Context,
    cloud: usize,
    known: Vec<&Known>,
    scope: Scope,
) -> Result<usize> {
    let mut by_project: BTreeMap<&str, Vec<&Known>> = BTreeMap::new();
    for service in known.into_iter().filter(|one| !one.listed.id.starts_with(CONFIGURED)) {
        by_project.entry(&service.listed.project).or_default().push(service);
    }
    let tenants = context.tenants.of_cloud(cloud);
    let scans: Vec<_> = tenants
        .iter()
        .map(|tenant| {
            let known = by_project.get(tenant.project.id()).map_or(&[][..], Vec::as_slice);
            tagged::scan(context, tenant, known, scope)
        })
        .collect();
    stream::iter(scans).buffer_unordered(AT_ONCE).collect::<Vec<_>>().await.into_iter().sum()
}
