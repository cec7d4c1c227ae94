//! What a replay shows is what the daemon would have done.
#![cfg(test)]

use std::ops::Range;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use serde_json::json;
use tideline_actuator::{
    Driver, Error, Goal, Phase, Plan, Query, Request, Sent, Snapshot, State, Step, Style,
};
use tideline_collector::Source;
use tideline_core::time::Slot;
use tideline_core::{Decision, Reading, Series};
use tideline_lab::replay::Replay;
use tideline_store::{Declared, Location, Store};

use tideline_service::declaration::{Catalog, Declaration, Place, Spec};
use tideline_service::{Connections, Host, Next, Service, Status};

const SLOTS: usize = 9 * 48;

struct Recorded(Series);

#[async_trait]
impl Source for Recorded {
    async fn read(
        &self,
        slots: Range<Slot>,
    ) -> Result<Vec<Option<Reading>>, tideline_collector::Error> {
        let value = |slot| self.0.iter().find(|&(at, _)| at == slot)?.1;
        Ok(slots.start.until(slots.end).map(|slot| value(slot).map(Reading::Exact)).collect())
    }

    async fn why_empty(&self, _: Range<Slot>) -> String {
        "the trace has a gap".to_owned()
    }

    fn sums_instances(&self) -> bool {
        false
    }
}

/// Has each size as soon as it is ordered.
struct Obedient(Arc<Mutex<Vec<u32>>>);

#[async_trait]
impl Driver for Obedient {
    async fn observe(&self, query: &Query<'_>) -> Result<Snapshot, Error> {
        let sizes = self.0.lock().unwrap().clone();
        let (revision, steps_left) = (format!("{sizes:?}"), usize::from(sizes != query.order));
        Ok(Snapshot::of(State { sizes, phase: Phase::Idle, revision, steps_left }))
    }

    fn plan(&self, snapshot: &Snapshot, goal: Goal<'_>) -> Plan {
        Plan::toward(snapshot, goal, |order| Some(Step::part(Request::new(&[], json!(order)), 1)))
    }

    async fn send(&self, request: &Request, _: Duration) -> Sent {
        *self.0.lock().unwrap() = serde_json::from_value(request.body().clone()).unwrap();
        Sent::Accepted
    }

    fn style(&self) -> Style {
        Style::Overtakable
    }
}

/// The daemon's decisions and the replay's. The daemon is restarted every `life` steps.
async fn both(policy: &str, mode: &str, life: usize) -> [Vec<Decision>; 2] {
    let time = Arc::new(AtomicI64::new(0));
    let clock = time.clone();
    let folder = tempfile::tempdir().unwrap();
    let store = Store::serve(&Location::Folder(folder.path().to_owned())).await.unwrap();
    let host =
        Host::new(store.clone(), move || Timestamp::from_millisecond(clock.load(Relaxed)).unwrap());
    let properties = json!({
        "mode": mode, "policy": policy, "max_size": 30, "capacity_per_instance": 10,
        "slot": "30m", "boot_time": "30m", "changes_per_day": 6, "timezone": "Europe/Paris",
    });
    let place = Place::Stack { name: "web".into(), id: "web".into() };
    let declaration = serde_json::to_string(&Declaration::new(place, Ok(properties))).unwrap();
    let [id, name, project, revision] = ["web"; 4].map(str::to_owned);
    store.declare(&Declared { id, name, project, declaration, revision }).await.unwrap();
    let record = store.record("web").await.unwrap().unwrap();
    let spec = Spec::parse(&record.declared, &Catalog::new()).unwrap();

    // The clocks go forward on the fifth day.
    let grid = spec.settings.clock.grid;
    let first = grid.slot_at("2026-03-25T00:00:00Z".parse().unwrap());
    let demand = |at: usize| 120.0 + 90.0 * (at as f64 / 7.64).sin() + (at * at % 23) as f64;
    let demand = Series { grid, first, values: (0..SLOTS).map(|at| Some(demand(at))).collect() };
    let mut replayed = Vec::new();
    let replay = Replay::new(&demand, &spec.settings);
    replay.run(|decision| replayed.push(decision)).unwrap();

    time.store(grid.start_of(first).as_millisecond() + 61_000, Relaxed);
    let (lease, sizes) =
        (store.claim("web", "one").await.unwrap().unwrap(), Arc::new(Mutex::new(vec![1])));
    let mut live: Vec<Decision> = Vec::new();
    while live.len() < SLOTS {
        let (source, driver) =
            (Box::new(Recorded(demand.clone())), Box::new(Obedient(sizes.clone())));
        let mut connections = Connections::new(source, Vec::new(), driver);
        // The released `Target` must do as well, through both of its adapters.
        #[allow(deprecated)]
        if policy == "aidops" {
            connections = tideline_service::Ends::from(connections).into();
        }
        let record = store.record("web").await.unwrap().unwrap();
        let mut service =
            Service::restore(host.clone(), &lease, &record, spec.clone(), connections)
                .await
                .unwrap();
        for _ in 0..life.min(SLOTS - live.len()) {
            let Next::StepAt(due) = service.step().await.unwrap() else { panic!("a restore") };
            time.store(due.as_millisecond() + 1, Relaxed);
            let status = Status::of(&store.record("web").await.unwrap().unwrap()).unwrap();
            live.extend(status.decision.filter(|new| live.last() != Some(new)));
        }
        service.save().await.unwrap();
    }
    [live, replayed]
}

#[tokio::test]
async fn the_daemon_decides_as_a_replay_does_in_either_mode_and_across_restarts() {
    for (policy, mode, life) in
        [("tideline", "act", SLOTS), ("tideline", "observe", 37), ("aidops", "act", 37)]
    {
        let [live, replayed] = both(policy, mode, life).await;
        assert!(replayed.iter().filter(|decision| decision.changes()).count() > 20);
        assert_eq!(live.len(), replayed.len());
        live.iter()
            .zip(&replayed)
            .for_each(|(live, replayed)| assert_eq!(live, replayed, "{policy} {mode}"));
    }
}
