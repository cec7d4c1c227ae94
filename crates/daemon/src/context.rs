//! What all the tasks of a daemon share.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use jiff::Timestamp;
use tideline_service::Host;
use tideline_service::declaration::Catalog;
use tideline_store::Store;
use tokio_util::sync::CancellationToken;

use crate::discovery::KnownServices;
use crate::meters::Meters;
use crate::trusts::Trustee;
use crate::{Config, Sources, Tenants};

/// Looks that only watch for changes by others may take this share of the requests allowed.
const IDLE_LOOK_SHARE: f64 = 0.2;
const REQUESTS_PER_LOOK: f64 = 2.0;

/// The daemon's own. A service is handed only `host`.
pub struct Context {
    /// The store and the clock, among other things.
    pub host: Host,
    /// The sources that services may name.
    pub catalog: Catalog,
    /// The projects that are logged in to.
    pub tenants: Tenants,
    /// The clients that all projects share.
    pub sources: Sources,
    /// Whether this replica is unable to step its services.
    pub is_stalled: Arc<AtomicBool>,
    pub(crate) config: Config,
    pub(crate) meters: Meters,
    pub(crate) known: KnownServices,
    /// Only with `trusts`.
    pub(crate) trustee: Option<Arc<Trustee>>,
    /// Fires once a cloud has been searched for services.
    pub(crate) discovered: CancellationToken,
    /// Whether this replica does the work that only one should.
    pub(crate) leads: AtomicBool,
}

impl Context {
    /// A context that is logged in to nothing yet.
    pub fn new(
        config: Config,
        store: Store,
        clock: impl Fn() -> Timestamp + Send + Sync + 'static,
    ) -> anyhow::Result<Self> {
        let meters = Meters::new()?;
        let (witness, keeps_events) = (Arc::new(meters.witness()), config.events.is_some());
        let webhooks = config.subscriptions().into();
        Ok(Self {
            host: Host { witness, keeps_events, webhooks, ..Host::new(store.clone(), clock) },
            catalog: config.catalog(),
            tenants: Tenants::new(config.clouds.len()),
            sources: Sources::new(&config, Some(store)),
            is_stalled: Arc::default(),
            config,
            meters,
            known: KnownServices::default(),
            trustee: None,
            discovered: CancellationToken::new(),
            leads: AtomicBool::new(false),
        })
    }

    /// What the daemon counts for Prometheus.
    pub fn registry(&self) -> prometheus::Registry {
        self.meters.registry.clone()
    }

    pub(crate) fn now(&self) -> Timestamp {
        (self.host.clock)()
    }

    /// Spaces the looks at targets at rest, for so many services on all replicas.
    pub(crate) fn share_looks_among(&self, services: usize) {
        let looks_a_second = self.config.requests_per_second * IDLE_LOOK_SHARE / REQUESTS_PER_LOOK;
        self.host
            .allowance
            .set_look_interval(Duration::from_secs_f64(services as f64 / looks_a_second));
    }
}
