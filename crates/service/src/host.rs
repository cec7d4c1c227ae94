//! What a service is handed.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

use jiff::Timestamp;
use siphasher::sip::SipHasher13;
use tideline_actuator::Driver;
use tideline_actuator::balancer::LoadBalancer;
use tideline_collector::Source;
use tideline_store::Store;
use tokio::sync::Semaphore;

use crate::{JournalEntry, Webhooks};

/// Learning holds a service's history in memory and takes a core, so few do it at once.
const LEARNING_AT_ONCE: usize = 4;

/// Tells the time.
pub type Clock = Arc<dyn Fn() -> Timestamp + Send + Sync>;

/// Hears what has happened to the service of this name, once that is stored.
pub type Witness = Arc<dyn Fn(&str, &JournalEntry) + Send + Sync>;

/// Where a service's readings come from, and what it scales.
#[non_exhaustive]
pub struct Connections {
    /// Its demand.
    pub source: Box<dyn Source>,
    /// One for each watched metric.
    pub watched: Vec<Box<dyn Source>>,
    /// The measure of its objective.
    pub quality: Option<Box<dyn Source>>,
    /// One for each further metric.
    pub further: Vec<Box<dyn Source>>,
    /// Its instances.
    pub driver: Box<dyn Driver>,
    /// The load balancer in front of them, if it names one.
    pub load_balancer: Option<LoadBalancer>,
}

impl Connections {
    /// With one source for each watched metric.
    pub fn new(
        source: Box<dyn Source>,
        watched: Vec<Box<dyn Source>>,
        driver: Box<dyn Driver>,
    ) -> Self {
        Self { source, watched, quality: None, further: Vec::new(), driver, load_balancer: None }
    }
}

/// What the process that runs a service lends it.
#[derive(Clone)]
pub struct Host {
    /// Where all that it knows is kept.
    pub store: Store,
    /// The time.
    pub clock: Clock,
    /// How much of the processor and the cloud it may take.
    pub allowance: Arc<Allowance>,
    /// Who hears what happens.
    pub witness: Witness,
    /// Whether anyone publishes the events of the outbox.
    pub keeps_events: bool,
    /// The webhooks that it may choose.
    pub webhooks: Arc<Webhooks>,
}

impl Host {
    /// A host that leaves a service to itself.
    pub fn new(store: Store, clock: impl Fn() -> Timestamp + Send + Sync + 'static) -> Self {
        let (clock, witness) = (Arc::new(clock), Arc::new(|_: &str, _: &JournalEntry| {}));
        let (allowance, webhooks) = Default::default();
        Self { store, clock, allowance, witness, keeps_events: false, webhooks }
    }
}

/// The limits within which a service leaves room for others.
pub struct Allowance {
    pub(crate) learning: Semaphore,
    /// The turns at learning a whole history again. That is never urgent, so it leaves half of the
    /// cores alone.
    pub relearning: Arc<Semaphore>,
    look_milliseconds: AtomicU64,
    places: Mutex<HashMap<String, Weak<Semaphore>>>,
}

impl Default for Allowance {
    fn default() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let relearning = Semaphore::new((cores / 2).clamp(1, LEARNING_AT_ONCE)).into();
        Self {
            learning: Semaphore::new(LEARNING_AT_ONCE),
            relearning,
            look_milliseconds: 0.into(),
            places: Mutex::default(),
        }
    }
}

impl Allowance {
    /// Sets how long a target at rest goes without a look, on average.
    pub fn set_look_interval(&self, interval: Duration) {
        self.look_milliseconds.store(interval.as_millis() as u64, Ordering::Relaxed);
    }

    /// The one turn that all who name this place share. The services of one stack take it from
    /// inspecting that stack to changing it.
    pub fn turns_at(&self, place: &str) -> Arc<Semaphore> {
        let mut places = self.places.lock().unwrap_or_else(PoisonError::into_inner);
        if places.len() == places.capacity() {
            places.retain(|_, turns| turns.strong_count() > 0);
        }
        let known = places.entry(place.to_owned()).or_default();
        let turns = known.upgrade().unwrap_or_else(|| Semaphore::new(1).into());
        *known = Arc::downgrade(&turns);
        turns
    }

    pub(crate) fn look_interval(&self) -> Duration {
        Duration::from_millis(self.look_milliseconds.load(Ordering::Relaxed))
    }
}

/// A number from 0 to 1 that differs from id to id, so that not all ask the cloud at once.
pub(crate) fn spread(id: &str) -> f64 {
    SipHasher13::new().hash(&[id.as_bytes(), &[0xff]].concat()) as f64 / u64::MAX as f64
}

/// So long after `time`, or else the end of time.
pub fn later(time: Timestamp, by: Duration) -> Timestamp {
    time.checked_add(by).unwrap_or(Timestamp::MAX)
}

/// Runs long work off the threads that the other services share. A panic stays the caller's.
pub async fn compute<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    match tokio::task::spawn_blocking(work).await {
        Ok(result) => result,
        Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
        Err(_) => std::future::pending().await,
    }
}
