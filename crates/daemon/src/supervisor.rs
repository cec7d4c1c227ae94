//! Runs this replica's share of the services, each in a task of its own.
//!
//! Every replica works out the same owner for each service from the list of living replicas, so
//! they agree without talking, and few services move when one comes or goes.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use siphasher::sip::SipHasher13;
use tideline_service::later;
use tideline_store::Error;
use tokio_util::sync::CancellationToken;

use crate::discovery::household;
use crate::runner_state::RunnerState;
use crate::trouble::Trouble;
use crate::{Context, Runner};

/// How long the services get to save what they have learned, within Kubernetes' usual 30 s.
const GRACE: Duration = Duration::from_secs(20);

/// Starts and stops the runners of one replica. Like theirs, its steps never sleep.
pub struct Supervisor {
    context: Arc<Context>,
    replica: String,
    start: Box<dyn FnMut(Runner) + Send + Sync>,
    running: BTreeMap<String, Running>,
    /// Whether it gave its services up, and has stepped none since.
    has_given_up: bool,
    trouble: Trouble,
}

struct Running {
    /// Its version and its pause. When either changes, it starts again at once.
    orders: (i64, Option<String>),
    state: Arc<RunnerState>,
}

/// Supervises in real time, with a task for each runner.
pub(crate) async fn run(context: Arc<Context>, stop: CancellationToken) {
    let replica =
        format!("{:016x}", std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), ()));
    let mut supervisor =
        Supervisor::new(context, replica, |runner| drop(tokio::spawn(runner.run())));
    let supervise = async {
        loop {
            tokio::time::sleep(supervisor.step().await).await;
        }
    };
    stop.run_until_cancelled(supervise).await;
    supervisor.stop().await;
}

impl Supervisor {
    /// `replica` must differ from every other's name. `start` is handed each new runner, to step it.
    pub fn new(
        context: Arc<Context>,
        replica: String,
        start: impl FnMut(Runner) + Send + Sync + 'static,
    ) -> Self {
        let (start, trouble) = (Box::new(start), Trouble::new("sharing out the services"));
        Self { context, replica, start, running: BTreeMap::new(), has_given_up: false, trouble }
    }

    /// Says that the replica is alive, and starts and stops runners. Returns how long to wait.
    ///
    /// A replica that can say that it is alive, and yet cannot step most of its services, leaves
    /// them to the others for two leases.
    pub async fn step(&mut self) -> Duration {
        let (round, lease) = (self.round().await, self.context.config.lease);
        let has_store = self.trouble.report(round).is_some();
        let healths = || self.running.values().map(|running| &running.state.health);
        // While the whole store is down, a service's failures say nothing about this replica.
        healths().filter(|_| !has_store).for_each(|health| health.forget_failures());
        let is_stalled =
            2 * healths().filter(|health| health.is_stalled()).count() > healths().len();
        let has_recovered = healths().len() == 0 || healths().any(|health| health.has_stepped());
        self.has_given_up = is_stalled || (self.has_given_up && !has_recovered);
        self.context.is_stalled.store(self.has_given_up || !has_store, Ordering::Relaxed);
        if !is_stalled {
            return (lease / 5).min(Duration::from_secs(5));
        }
        tracing::error!("the services cannot be stepped, so their leases are given up");
        self.context.leads.store(false, Ordering::Relaxed);
        self.leave().await;
        2 * lease
    }

    async fn round(&mut self) -> Result<(), Error> {
        let (context, now) = (&self.context, self.context.now());
        let alive = context
            .host
            .store
            .heartbeat(&self.replica, now, later(now, context.config.lease))
            .await?;
        context.leads.store(alive.iter().min() == Some(&self.replica), Ordering::Relaxed);
        let services = context.host.store.list().await?;
        let mut pauses = context.host.store.pauses().await?;
        context.share_looks_among(services.len());
        let ours: BTreeMap<_, _> = services
            .into_iter()
            .filter(|service| owner(household(service), &alive) == Some(&self.replica))
            // The holder of a service that is moving here lets go of it within one of its rounds.
            .filter(|service| {
                service
                    .holder
                    .as_ref()
                    .is_none_or(|holder| *holder == self.replica || !alive.contains(holder))
            })
            .map(|service| (service.id.clone(), (service.version, pauses.remove(&service.id))))
            .collect();

        self.running.retain(|id, running| {
            if ours.get(id) != Some(&running.orders) {
                running.state.stop.cancel();
            }
            !running.state.ended.is_cancelled()
        });
        for (id, orders) in ours {
            self.running.entry(id.clone()).or_insert_with(|| {
                let state = Arc::<RunnerState>::default();
                (self.start)(Runner::new(context.clone(), id, self.replica.clone(), state.clone()));
                Running { orders, state }
            });
        }
        Ok(())
    }

    /// Lets the runners save their services, and gives up the leases.
    pub async fn stop(&mut self) {
        self.running.values().for_each(|running| running.state.stop.cancel());
        let all = futures::future::join_all(
            self.running.values().map(|running| running.state.ended.cancelled()),
        );
        if tokio::time::timeout(GRACE, all).await.is_err() {
            tracing::warn!(
                "some services did not stop in time, and will catch up from their history"
            );
        }
        self.leave().await;
    }

    async fn leave(&mut self) {
        std::mem::take(&mut self.running).values().for_each(|running| running.state.abort.cancel());
        // If this fails, the leases run out by themselves.
        let _ = tokio::time::timeout(
            Duration::from_secs(3),
            self.context.host.store.leave(&self.replica),
        )
        .await;
    }
}

/// Rendezvous hashing: the replica with the highest draw for this service.
fn owner<'a>(service: &str, replicas: &'a [String]) -> Option<&'a String> {
    replicas.iter().max_by_key(|replica| draw(service, replica))
}

/// Every release must draw alike. Two that differed could, in a rolling upgrade, each leave a
/// service to the other.
fn draw(service: &str, replica: &str) -> u64 {
    SipHasher13::new().hash(&[service.as_bytes(), &[0xff], replica.as_bytes(), &[0xff]].concat())
}

#[cfg(test)]
mod tests {
    /// These are what the standard library's hasher gave for the pairs, in the first release.
    #[test]
    fn the_draws_are_those_of_the_first_release() {
        assert_eq!(super::draw("config:db", "00c0ffee00c0ffee"), 0x469e0f1dabfcacfe);
        assert_eq!(super::draw("8b1f914f-6247-4ba3-a16b-4fc2d078b9ae", "é"), 0xc724f98b9bb37950);
    }
}
