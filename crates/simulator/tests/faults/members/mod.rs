//! Pools, draining and repairs, under the same faults as the other seeded runs. Each request is
//! judged by what it would do to the true servers.
//!
//! `SEEDS=0..10000 cargo test --release --workspace --test faults members` runs many more seeds.

mod cases;
mod judge;
mod meter;
mod scenario;

use std::sync::{Arc, Mutex};

use tideline_cloud::Transport;
use tideline_service::declaration::Spec;
use tideline_service::{Pause, Status};

use self::judge::{Judge, Record};
use self::meter::Meter;
use self::scenario::{CALM, END, Scenario};
use super::scenario::{OURS, START};
use super::{Bench, Replica, World, seeds};

/// Changes what a service is run by, and not what it is judged by.
type Mistake = fn(&mut Spec);

/// One scenario, and the daemon that runs in it.
struct Run {
    scenario: Scenario,
    world: World,
    bench: Bench,
    replica: Replica,
    record: Arc<Mutex<Record>>,
}

impl Run {
    async fn new(scenario: Scenario, mistake: Mistake) -> Self {
        let world = World::new(scenario.cloud(), scenario.seed, START);
        let record = Arc::<Mutex<Record>>::default();
        let judge = |line| {
            let (scenario, record) = (scenario.clone(), record.clone());
            Arc::new(Judge { line, scenario, record }) as Arc<dyn Transport>
        };
        let bench = Bench::configured(&world, &[OURS], &scenario.config(), judge).await;
        let meter = scenario.is_pool().then(|| Meter::new(&world, &scenario));
        let replica = Replica::preparing(&bench, "replica", move |runner| {
            let meter = meter.clone();
            runner.decorate(move |spec, mut connections| {
                mistake(spec);
                if let Some(meter) = meter.clone() {
                    connections.source = Box::new(meter);
                }
                connections
            });
        });
        Self { scenario, world, bench, replica, record }
    }

    /// Runs for so many seconds without faults.
    async fn wait(&mut self, seconds: i64) {
        Box::pin(Replica::run(&mut [&mut self.replica], seconds)).await;
        assert_eq!(self.record.lock().unwrap().broken, [""; 0]);
    }

    async fn status(&self) -> Status {
        self.bench.status(self.scenario.service()).await
    }

    async fn set_pause(&self, pause: Option<Pause>) {
        self.bench.operator().set_pause(self.scenario.service(), pause).await.unwrap();
        self.record.lock().unwrap().pause = pause;
    }

    /// Runs through the storm and the calm after it, and says which rule broke.
    async fn storm(&mut self) -> Result<(), String> {
        let mut random = self.scenario.random();
        while self.world.lock().now < END {
            let (due, next) = self.replica.next(1);
            self.world.lock().wait_until(due);
            let is_stormy = self.world.lock().now < CALM;
            let crashes = self.meddle(&mut random, is_stormy).await;
            self.replica.rediscover().await;
            self.replica.supervise().await;
            match next {
                Some(id) if crashes => self.replica.crash(&id),
                Some(id) => _ = self.replica.step(&id).await,
                None => {}
            }
            let broken = self.record.lock().unwrap().broken.pop();
            broken.map_or(Ok(()), Err)?;
        }
        let status = self.status().await;
        judge::at_end(&self.scenario, &status, &mut self.world.lock())
    }
}

#[tokio::test]
async fn random_faults_break_no_rule_of_pools_draining_and_repairs() {
    let (mut broken, mut sent) = (Vec::new(), std::collections::BTreeSet::new());
    for seed in seeds(18) {
        let mut run = Run::new(Scenario::new(seed), |_| {}).await;
        let outcome = run.storm().await;
        let second = run.world.lock().now - START;
        broken.extend(outcome.err().map(|rule| format!("seed {seed}, second {second}: {rule}")));
        sent.append(&mut run.record.lock().unwrap().kinds);
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
    let expected = ["drain", "mark", "remove", "restore", "start"];
    assert!(sent.iter().eq(&expected), "only {sent:?} were ever sent");
}

#[tokio::test]
async fn a_rule_of_draining_or_repairs_that_is_broken_on_purpose_is_caught() {
    let mistakes: [(Mistake, &str); 2] = [
        (|spec| spec.members.drain_time /= 10, "has not drained"),
        (|spec| spec.members.repair_after = Some(Default::default()), "repair"),
    ];
    for (mistake, rule) in mistakes {
        let mut is_caught = false;
        for seed in 0..40 {
            let outcome = Run::new(Scenario::new(seed), mistake).await.storm().await;
            is_caught = outcome.is_err_and(|broken| broken.starts_with(rule));
            if is_caught {
                break;
            }
        }
        assert!(is_caught, "{rule}");
    }
}
