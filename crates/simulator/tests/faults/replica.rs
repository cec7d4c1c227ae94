//! The real supervisor and its runners, stepped on the simulated clock.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tideline_daemon::{Context, Runner, Supervisor, discovery};

use super::scenario::OURS;
use super::{Bench, Sabotage, World};

pub(super) struct Replica {
    world: World,
    context: Arc<Context>,
    /// How often the stacks had changed their status at the last discovery.
    listed: usize,
    pub(super) supervisor: Supervisor,
    supervisor_due: i64,
    started: Arc<Mutex<Vec<Runner>>>,
    /// By service, each with the second at which it is due.
    runners: BTreeMap<String, (i64, Runner)>,
}

impl Replica {
    pub(super) fn new(bench: &Bench, name: &str, sabotage: Option<Sabotage>) -> Self {
        Self::preparing(bench, name, move |runner| {
            if let Some(sabotage) = sabotage.filter(|_| runner.id() == OURS) {
                runner.decorate(move |spec, connections| sabotage.apply(spec, connections));
            }
        })
    }

    /// One that has `prepare` see each runner before it starts.
    pub(super) fn preparing(
        bench: &Bench,
        name: &str,
        prepare: impl Fn(&mut Runner) + Send + Sync + 'static,
    ) -> Self {
        let started = Arc::<Mutex<Vec<_>>>::default();
        let queue = started.clone();
        let supervisor =
            Supervisor::new(bench.context.clone(), name.to_owned(), move |mut runner| {
                prepare(&mut runner);
                queue.lock().unwrap().push(runner);
            });
        Self {
            world: bench.world.clone(),
            context: bench.context.clone(),
            listed: 0,
            supervisor,
            supervisor_due: 0,
            started,
            runners: BTreeMap::new(),
        }
    }

    fn now(&self) -> i64 {
        self.world.lock().now
    }

    /// The services that it runs.
    pub(super) fn services(&self) -> Vec<String> {
        self.runners.keys().cloned().collect()
    }

    /// When something is next due, and whose runner that is. To save time, the supervisor's rounds
    /// count only while it runs fewer than so many `services`.
    pub(super) fn next(&self, services: usize) -> (i64, Option<String>) {
        let now = self.now();
        let due = |(id, (due, runner)): (&String, &(i64, Runner))| {
            (if runner.is_stopping() { now } else { *due }, Some(id.clone()))
        };
        let round = (self.runners.len() < services).then_some((self.supervisor_due, None));
        self.runners.iter().map(due).chain(round).min().unwrap()
    }

    /// Discovery runs beside the services, and soon hears of each update that has ended.
    pub(super) async fn rediscover(&mut self) {
        let statuses = self.world.lock().statuses_taken();
        if std::mem::replace(&mut self.listed, statuses) != statuses && statuses > 0 {
            let fault_rate = std::mem::take(&mut self.world.lock().fault_rate);
            // It fails while a cell is down, and is then tried again.
            self.listed *= usize::from(discovery::round(&self.context, 0).await.is_ok());
            self.world.lock().fault_rate = fault_rate;
        }
    }

    /// Steps the supervisor if it is due, and returns how long it then waits.
    pub(super) async fn supervise(&mut self) -> Option<Duration> {
        if self.now() < self.supervisor_due {
            return None;
        }
        let (wait, now) = (self.supervisor.step().await, self.now());
        self.supervisor_due = now + wait.as_secs() as i64;
        let started = std::mem::take(&mut *self.started.lock().unwrap());
        self.runners
            .extend(started.into_iter().map(|runner| (runner.id().to_owned(), (now, runner))));
        Some(wait)
    }

    /// Steps one runner. Returns false if that has ended, or has died in the middle of a request.
    pub(super) async fn step(&mut self, id: &str) -> bool {
        let (_, mut runner) = self.runners.remove(id).unwrap();
        let due = tokio::select! {
            due = runner.step() => due,
            () = self.world.crash() => None,
        };
        let Some(due) = due else { return false };
        // The daemon sleeps in short spells, and so soon notices that its clock has jumped.
        let wait = due.duration_since(self.world.lock().daemon_time()).as_secs_f64().ceil() as i64;
        self.runners.insert(id.to_owned(), (self.now() + wait.clamp(1, 3600), runner));
        true
    }

    pub(super) fn crash(&mut self, id: &str) {
        self.runners.remove(id);
    }

    /// Runs these replicas for so many seconds, with every round of their supervisors.
    pub(super) async fn run(replicas: &mut [&mut Self], seconds: i64) {
        let (world, end) = (replicas[0].world.clone(), replicas[0].now() + seconds);
        loop {
            let replica = replicas.iter_mut().min_by_key(|one| one.next(usize::MAX)).unwrap();
            let (due, next) = replica.next(usize::MAX);
            world.lock().wait_until(due.min(end));
            replica.rediscover().await;
            match next {
                _ if due > end => return,
                Some(id) => _ = replica.step(&id).await,
                None => _ = replica.supervise().await,
            }
        }
    }
}
