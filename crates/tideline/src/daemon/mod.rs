//! The running program: discovery fills the store with services, and the supervisor runs them.
//! Listeners bring samples from Kafka, and the courier takes events to it.

mod context;
mod courier;
pub(crate) mod discovery;
mod listener;
mod meters;
pub(crate) mod runner;
mod sources;
mod supervisor;
mod tenants;
mod trouble;

use std::sync::Arc;

use anyhow::Result;
use jiff::Timestamp;
use tideline_collector::kafka::Consumer;
use tideline_kafka::Publisher;
use tideline_store::Store;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

pub(crate) use self::context::Context;
pub(crate) use self::sources::Sources;
pub(crate) use self::tenants::{Account, Login, Tenant, Tenants};
use self::trouble::Trouble;
use crate::api;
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
        let store = Store::serve(&config.location()).await?;
        let logins = futures::future::join_all(accounts.iter().map(|one| one.log_in(&[]))).await;
        let refused = |login: &Result<_, tideline_cloud::Error>| {
            login.as_ref().is_err_and(|e| e.status() == Some(401))
        };
        if let Some(Err(error)) = logins.first().filter(|_| logins.iter().all(refused)) {
            return Err(bad_input(error));
        }

        let context = Arc::new(Context::new(config, store, Timestamp::now)?);
        let (stop, tasks) = (CancellationToken::new(), JoinSet::new());
        let mut daemon = Self { context: context.clone(), stop, tasks };
        for server in api::bind(&context, &accounts).await? {
            daemon.tasks.spawn(server.serve(daemon.stop.clone()));
        }
        daemon.connect_kafka()?;
        for (cloud, (account, login)) in accounts.into_iter().zip(logins).enumerate() {
            login.into_iter().for_each(|login| context.tenants.set(cloud, login));
            daemon.spawn(discovery::run(context.clone(), cloud, account));
        }
        let store = context.config.location();
        daemon.tasks.spawn(supervisor::run(context, daemon.stop.clone()));
        tracing::info!(version = env!("CARGO_PKG_VERSION"), %store, "started");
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

    fn connect_kafka(&mut self) -> Result<()> {
        let context = self.context.clone();
        let Some(broker) = &context.config.kafka else { return Ok(()) };
        for (name, topic) in context.config.topics() {
            let consumer = Consumer::join(broker, name, &topic.topic, topic.format)?;
            self.spawn(listener::run(context.clone(), name.clone(), consumer));
        }
        if let Some(topics) = &context.config.events {
            self.spawn(courier::run(context.clone(), Publisher::new(broker, topics.clone())?));
        }
        Ok(())
    }

    /// Runs a task that can be dropped at any point.
    fn spawn(&mut self, task: impl Future<Output = ()> + Send + 'static) {
        let stop = self.stop.clone();
        self.tasks.spawn(async move { stop.run_until_cancelled(task).await.unwrap_or_default() });
    }
}
