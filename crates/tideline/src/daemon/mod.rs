//! The running program: discovery fills the store with services, and the supervisor runs them.

mod context;
pub(crate) mod discovery;
pub(crate) mod runner;
mod supervisor;
mod tenants;

use std::fmt::Display;
use std::sync::Arc;

use anyhow::Result;
use jiff::Timestamp;
use tideline_store::Store;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

pub(crate) use self::context::Context;
pub(crate) use self::tenants::{Account, Tenant, Tenants};
use crate::config::Config;
use crate::input::bad_input;

pub(crate) struct Daemon {
    context: Arc<Context>,
    stop: CancellationToken,
    tasks: JoinSet<()>,
}

impl Daemon {
    /// Fails on what waiting cannot mend. A cloud that is down is waited for.
    pub(crate) async fn start(config: Config) -> Result<Self> {
        let accounts = Account::all(&config)?;
        let logins =
            futures::future::join_all(accounts.iter().map(|account| account.log_in(&[]))).await;
        let refused = |login: &Result<_, tideline_cloud::Error>| {
            login.as_ref().is_err_and(|e| e.status() == Some(401))
        };
        if let Some(Err(error)) = logins.first().filter(|_| logins.iter().all(refused)) {
            return Err(bad_input(error));
        }
        let store = Store::serve(&config.location()).await?;
        tracing::info!(version = env!("CARGO_PKG_VERSION"), store = %config.location(), "started");

        let context = Arc::new(Context::new(config, store, Timestamp::now));
        let mut daemon = Self {
            context: context.clone(),
            stop: CancellationToken::new(),
            tasks: JoinSet::new(),
        };
        for (cloud, (account, login)) in accounts.into_iter().zip(logins).enumerate() {
            login.into_iter().for_each(|tenants| context.tenants.set(cloud, tenants));
            daemon.spawn(discovery::run(context.clone(), cloud, account));
        }
        daemon.tasks.spawn(supervisor::run(context, daemon.stop.clone()));
        Ok(daemon)
    }

    /// Returns if a task ends by itself, which none should.
    pub(crate) async fn failure(&mut self) -> anyhow::Error {
        anyhow::anyhow!("a task of the daemon ended: {:?}", self.tasks.join_next().await)
    }

    pub(crate) async fn stop(mut self) {
        self.stop.cancel();
        while self.tasks.join_next().await.is_some() {}
        self.context.store.close().await;
    }

    /// Runs a task that can be dropped at any point.
    fn spawn(&mut self, task: impl Future<Output = ()> + Send + 'static) {
        let stop = self.stop.clone();
        self.tasks.spawn(async move { stop.run_until_cancelled(task).await.unwrap_or_default() });
    }
}

/// Logs a failure of repeated work when it begins, changes and ends, rather than every time.
pub(crate) struct Trouble {
    work: &'static str,
    last: Option<String>,
}

impl Trouble {
    pub(crate) fn new(work: &'static str) -> Self {
        Self { work, last: None }
    }

    pub(crate) fn report<T>(&mut self, outcome: Result<T, impl Display>) {
        let now = outcome.err().map(|error| format!("{error:#}"));
        match &now {
            _ if now == self.last => {}
            Some(error) => tracing::warn!("{} failed, and will be tried again: {error}", self.work),
            None => tracing::info!("{} works again", self.work),
        }
        self.last = now;
    }
}
