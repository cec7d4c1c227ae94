//! The tasks of a running daemon, from start to stop.

use std::sync::Arc;

use anyhow::Result;
use jiff::Timestamp;
use tideline_collector::kafka::Consumer;
use tideline_kafka::Publisher;
use tideline_store::Store;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use crate::{Account, BadConfig, Config, Context, courier, discovery, listener, supervisor};

/// A daemon that is logged in, with whatever else is to run and stop with it.
pub struct Daemon {
    context: Arc<Context>,
    accounts: Vec<Arc<Account>>,
    stop: CancellationToken,
    tasks: JoinSet<()>,
}

impl Daemon {
    /// Opens the store and logs in, and runs nothing yet. It fails on what waiting cannot mend.
    pub async fn open(config: Config) -> Result<Self> {
        let accounts = Account::all(&config)?;
        let store = Store::serve(&config.location()).await?;
        let logins = futures::future::join_all(accounts.iter().map(|one| one.log_in(&[]))).await;
        let refused = |login: &Result<_, tideline_cloud::Error>| {
            login.as_ref().is_err_and(|e| e.status() == Some(401))
        };
        if let Some(Err(error)) = logins.first().filter(|_| logins.iter().all(refused)) {
            return Err(BadConfig(error.to_string()).into());
        }

        let context = Arc::new(Context::new(config, store, Timestamp::now)?);
        for (cloud, login) in logins.into_iter().enumerate() {
            login.into_iter().for_each(|login| context.tenants.set(cloud, login));
        }
        let accounts = accounts.into_iter().map(Arc::new).collect();
        Ok(Self { context, accounts, stop: CancellationToken::new(), tasks: JoinSet::new() })
    }

    /// What its tasks share.
    pub fn context(&self) -> &Context {
        &self.context
    }

    /// One for each entry of `clouds`.
    pub fn accounts(&self) -> impl Iterator<Item = &Account> {
        self.accounts.iter().map(Arc::as_ref)
    }

    /// Runs a task beside the daemon's own. It is told when to end, and is waited for.
    pub fn attach<T: Future<Output = ()> + Send + 'static>(
        &mut self,
        task: impl FnOnce(CancellationToken) -> T,
    ) {
        self.tasks.spawn(task(self.stop.clone()));
    }

    /// Starts its own tasks. A cloud that is down is waited for.
    pub fn start(&mut self) -> Result<()> {
        let context = self.context.clone();
        self.connect_kafka()?;
        for (cloud, account) in self.accounts.clone().into_iter().enumerate() {
            self.spawn(discovery::run(context.clone(), cloud, account));
        }
        let store = context.config.location();
        self.attach(|stop| supervisor::run(context, stop));
        tracing::info!(version = env!("CARGO_PKG_VERSION"), %store, "started");
        Ok(())
    }

    /// Returns if a task ends by itself, which none should.
    pub async fn failure(&mut self) -> anyhow::Error {
        anyhow::anyhow!("a task of the daemon ended: {:?}", self.tasks.join_next().await)
    }

    /// Lets every task end, and closes the store.
    pub async fn stop(mut self) {
        self.stop.cancel();
        while self.tasks.join_next().await.is_some() {}
        self.context.host.store.close().await;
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
