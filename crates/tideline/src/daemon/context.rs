//! What all the tasks of a daemon share.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use jiff::Timestamp;
use tideline_store::Store;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

use super::meters::Meters;
use super::{Sources, Tenants};
use crate::config::Config;

/// Restoring holds a service's history in memory and takes a core, so few do it at once.
const RESTORING_AT_ONCE: usize = 4;
/// Looks that only watch for changes by others may take this share of the requests allowed.
const IDLE_LOOK_SHARE: f64 = 0.2;
const REQUESTS_PER_LOOK: f64 = 2.0;

pub(crate) struct Context {
    pub(crate) config: Config,
    pub(crate) store: Store,
    pub(crate) tenants: Tenants,
    pub(crate) sources: Sources,
    pub(crate) meters: Meters,
    pub(crate) restoring: Semaphore,
    /// Fires once a cloud has been searched for services.
    pub(super) discovered: CancellationToken,
    /// Whether this replica does the work that only one should.
    pub(super) leads: AtomicBool,
    /// How many services there are, on all replicas.
    pub(super) services: AtomicUsize,
    clock: Box<dyn Fn() -> Timestamp + Send + Sync>,
}

impl Context {
    pub(crate) fn new(
        config: Config,
        store: Store,
        clock: impl Fn() -> Timestamp + Send + Sync + 'static,
    ) -> anyhow::Result<Self> {
        Ok(Self {
            tenants: Tenants::new(config.clouds.len()),
            sources: Sources::new(&config, Some(store.clone())),
            meters: Meters::new()?,
            discovered: CancellationToken::new(),
            leads: AtomicBool::new(false),
            config,
            store,
            restoring: Semaphore::new(RESTORING_AT_ONCE),
            services: AtomicUsize::new(0),
            clock: Box::new(clock),
        })
    }

    pub(crate) fn now(&self) -> Timestamp {
        (self.clock)()
    }

    /// How long a target at rest may go without a look.
    pub(crate) fn look_interval(&self) -> Duration {
        let looks_a_second = self.config.requests_per_second * IDLE_LOOK_SHARE / REQUESTS_PER_LOOK;
        Duration::from_secs_f64(self.services.load(Ordering::Relaxed) as f64 / looks_a_second)
    }
}
