//! The tasks of a running daemon, from start to stop.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::Result;
use jiff::Timestamp;
use tideline_collector::kafka::Consumer;
use tideline_kafka::Publisher;
use tideline_service::operate::Registry;
use tideline_store::Store;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use crate::registrar::Registrar;
use crate::trusts::Trustee;
use crate::webhook::Webhook;
use crate::{Account, Admission, Config, Context, discovery, listener, outbox_relay, supervisor};

/// A daemon that is logged in, with whatever else is to run and stop with it.
pub struct Daemon {
    context: Arc<Context>,
    accounts: Vec<Arc<Account>>,
    /// Whether every login was refused at first.
    was_refused: bool,
    stop: CancellationToken,
    tasks: JoinSet<()>,
}

impl Daemon {
    /// Opens the store, and runs nothing yet.
    pub async fn open(config: Config, admission: Admission) -> Result<Self> {
        let store = Store::serve(&config.location()).await?;
        let trusted = admission.accounts.first().filter(|_| config.trusts);
        let trustee = trusted.map(|account| Arc::new(Trustee::new(account.clone())));
        let context = Arc::new(Context { trustee, ..Context::new(config, store, Timestamp::now)? });
        let (was_refused, Admission { accounts, logins }) = (admission.check().is_err(), admission);
        context.is_stalled.store(was_refused, Ordering::Relaxed);
        for (cloud, login) in logins.into_iter().enumerate() {
            login.into_iter().for_each(|login| context.tenants.set(cloud, login));
        }
        Ok(Self {
            context,
            accounts,
            was_refused,
            stop: CancellationToken::new(),
            tasks: JoinSet::new(),
        })
    }

    /// What its tasks share.
    pub fn context(&self) -> &Context {
        &self.context
    }

    /// One for each entry of `clouds`.
    pub fn accounts(&self) -> &[Arc<Account>] {
        &self.accounts
    }

    /// With `trusts`, what carries out tenants' requests.
    pub fn registry(&self) -> Option<Arc<dyn Registry>> {
        Some(Arc::new(Registrar::new(self.context.clone(), self.context.trustee.clone()?)))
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
        for (name, entry) in &context.config.webhooks {
            let webhook = Webhook::new(entry).map_err(anyhow::Error::msg)?;
            self.spawn(outbox_relay::webhooks::deliver(context.clone(), name.clone(), webhook));
        }
        self.spawn(outbox_relay::webhooks::expire(context.clone()));
        for (cloud, account) in self.accounts.clone().into_iter().enumerate() {
            account.credentials.unused().inspect(|unused| tracing::warn!("{unused}"));
            self.spawn(discovery::run(context.clone(), cloud, account));
        }
        if let Some(trustee) = context.trustee.clone() {
            self.spawn(discovery::registered::run(context.clone(), trustee));
        }
        let (store, was_refused) = (context.config.location(), self.was_refused);
        self.attach(async move |stop| {
            // A replica that Keystone refuses leaves the services to the others.
            while was_refused && context.tenants.are_none_logged_in() && !stop.is_cancelled() {
                tokio::time::sleep(Duration::from_millis(200)).await;
            }
            supervisor::run(context, stop).await;
        });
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
            self.spawn(outbox_relay::kafka::run(
                context.clone(),
                Publisher::new(broker, topics.clone())?,
            ));
        }
        Ok(())
    }

    /// Runs a task that can be dropped at any point.
    fn spawn(&mut self, task: impl Future<Output = ()> + Send + 'static) {
        let stop = self.stop.clone();
        self.tasks.spawn(async move { stop.run_until_cancelled(task).await.unwrap_or_default() });
    }
}
