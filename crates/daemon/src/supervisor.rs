//! Keeps a runner for each service in this replica's share.
//!
//! Every replica works out the same owner for each service from the list of living replicas, so
//! they agree without talking, and few services move when one comes or goes.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use siphasher::sip::SipHasher13;
use tideline_service::later;
use tideline_store::{Error, ListDigest, Listed};
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use crate::discovery::household;
use crate::failure_log::FailureLog;
use crate::runner_state::RunnerState;
use crate::scheduler::{Message, Scheduler};
use crate::{Context, Runner};

/// How long the services get to save what they have learned, within Kubernetes' usual 30 s.
const GRACE: Duration = Duration::from_secs(20);

/// Starts and stops the runners of one replica. Like theirs, its steps never sleep.
pub struct Supervisor {
    context: Arc<Context>,
    replica: String,
    start: Box<dyn FnMut(Runner) + Send + Sync>,
    /// Called when runners have been asked to end.
    on_stop: Box<dyn Fn() + Send + Sync>,
    running: BTreeMap<String, Running>,
    /// Absent while a service of its share has no runner that follows the latest orders.
    settled: Option<Sharing>,
    /// Whether it gave its services up, and has stepped none since.
    has_given_up: bool,
    failure_log: FailureLog,
}

/// When its service's version or pause changes, it starts again at once.
struct Running {
    version: i64,
    state: Arc<RunnerState>,
}

/// What the store showed when the services were last shared out.
#[derive(PartialEq)]
struct Sharing {
    alive: Vec<String>,
    services: ListDigest,
    pauses: BTreeMap<String, String>,
    /// The list is read again in each minute, for changes that the digest does not show.
    minute: i64,
}

/// Supervises in real time, and has a scheduler step the runners.
pub(crate) async fn run(context: Arc<Context>, stop: CancellationToken) {
    let replica =
        format!("{:016x}", std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), ()));
    let scheduler =
        Scheduler::new(context.host.clock.clone(), context.host.allowance.relearning.clone());
    let (to_scheduler, messages) = mpsc::unbounded_channel();
    let starts = to_scheduler.clone();
    let mut supervisor =
        Supervisor::new(context, replica, move |runner| drop(starts.send(Message::Start(runner))));
    supervisor.on_stop = Box::new(move || drop(to_scheduler.send(Message::Stopping)));
    let supervise = async move {
        let rounds = async {
            loop {
                tokio::time::sleep(supervisor.step().await).await;
            }
        };
        stop.run_until_cancelled(rounds).await;
        supervisor.stop().await;
    };
    tokio::join!(supervise, scheduler.run(messages));
}

impl Supervisor {
    /// `replica` must differ from every other's name. `start` is handed each new runner, to step it.
    pub fn new(
        context: Arc<Context>,
        replica: String,
        start: impl FnMut(Runner) + Send + Sync + 'static,
    ) -> Self {
        Self {
            context,
            replica,
            start: Box::new(start),
            on_stop: Box::new(|| ()),
            running: BTreeMap::new(),
            settled: None,
            has_given_up: false,
            failure_log: FailureLog::new("sharing out the services"),
        }
    }

    /// Says that the replica is alive, and starts and stops runners. Returns how long to wait.
    ///
    /// A replica that can say that it is alive, and yet cannot step most of its services, leaves
    /// them to the others for two leases.
    pub async fn step(&mut self) -> Duration {
        let (round, lease) = (self.round().await, self.context.config.lease);
        let has_store = self.failure_log.report(round).is_some();
        let healths = || self.running.values().map(|running| &running.state.health);
        // While the whole store is down, a service's failures say nothing about this replica.
        healths().filter(|_| !has_store).for_each(|health| health.forget_failures());
        let is_stalled =
            2 * healths().filter(|health| health.is_stalled()).count() > healths().len();
        let has_recovered = healths().len() == 0 || healths().any(|health| health.has_stepped());
        self.has_given_up = is_stalled || (self.has_given_up && !has_recovered);
        self.context.is_stalled.store(self.has_given_up || !has_store, Ordering::Relaxed);
        if !is_stalled {
            // A runner that stops for new orders is started again in the next round.
            let is_restarting = self.running.values().any(|one| one.state.stop.is_cancelled());
            return (lease / 5).min(Duration::from_secs(if is_restarting { 1 } else { 5 }));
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
        let services = context.host.store.list_digest().await?;
        let pauses = context.host.store.pauses().await?;
        let sharing = Sharing { alive, services, pauses, minute: now.as_second() / 60 };
        let needs_restart = |(id, Running { state, .. }): (&String, &Running)| {
            state.ended.is_cancelled() || !state.follows(sharing.pauses.get(id))
        };
        if self.settled.as_ref() != Some(&sharing) || self.running.iter().any(needs_restart) {
            self.settled = None;
            self.settled = self.share_out(&sharing).await?.then_some(sharing);
        }
        Ok(())
    }

    /// Starts and stops runners. Returns whether nothing is left to do for a later round.
    async fn share_out(&mut self, sharing: &Sharing) -> Result<bool, Error> {
        let (context, replica, Sharing { alive, pauses, .. }) =
            (&self.context, &self.replica, sharing);
        let services = context.host.store.list().await?;
        context.share_looks_among(services.len());
        // The holder of a service that is moving here lets go of it within one of its rounds.
        let is_elsewhere = |holder: &String| holder != replica && alive.contains(holder);
        let (awaited, mut ours): (Vec<_>, Vec<_>) = services
            .into_iter()
            .filter(|service| owner(household(service), alive) == Some(replica))
            .partition(|service| service.holder.as_ref().is_some_and(is_elsewhere));
        // Started together, the services of a project can share their requests.
        ours.sort_by(|a, b| a.project.cmp(&b.project));
        let versions: BTreeMap<_, _> = ours.iter().map(|one| (&one.id, one.version)).collect();

        self.running.retain(|_, running| !running.state.ended.is_cancelled());
        let mut are_some_stopping = false;
        for (id, running) in &self.running {
            if versions.get(id) != Some(&running.version) || !running.state.follows(pauses.get(id))
            {
                running.state.stop.cancel();
            }
            are_some_stopping |= running.state.stop.is_cancelled();
        }
        (self.on_stop)();
        for Listed { id, version, .. } in &ours {
            self.running.entry(id.clone()).or_insert_with(|| {
                let state = Arc::new(RunnerState::new(pauses.get(id).cloned()));
                (self.start)(Runner::new(
                    context.clone(),
                    id.clone(),
                    replica.clone(),
                    state.clone(),
                ));
                Running { version: *version, state }
            });
        }
        Ok(awaited.is_empty() && !are_some_stopping)
    }

    /// Lets the runners save their services, and gives up the leases.
    pub async fn stop(&mut self) {
        self.running.values().for_each(|running| running.state.stop.cancel());
        (self.on_stop)();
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
        (self.on_stop)();
        self.settled = None;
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
    /// These are what the standard library's hasher gave for the pairs, in release `ff0f9dc`.
    #[test]
    fn the_draws_are_those_of_the_first_release() {
        assert_eq!(super::draw("config:db", "00c0ffee00c0ffee"), 0x469e0f1dabfcacfe);
        assert_eq!(super::draw("8b1f914f-6247-4ba3-a16b-4fc2d078b9ae", "é"), 0xc724f98b9bb37950);
    }
}
