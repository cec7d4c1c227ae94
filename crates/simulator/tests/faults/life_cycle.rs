//! The daemon's life cycle, on simulated time.

use std::sync::atomic::Ordering;

use jiff::Timestamp;
use serde_json::json;
use tideline_service::Pause;
use tideline_service::operate::Health;
use tideline_simulator::{Cloud, Stack};

use super::bench::Outage;
use super::scenario::{OURS, START};
use super::{Bench, Replica, World};

/// The usual lease, and the wait of a runner whose store has failed.
const LEASE: i64 = 15;
const RETRY: i64 = 10;

/// Stacks of three servers in one project, with a steady demand for so many cores.
pub(super) async fn bench(names: &[&str], cores: f64, change: impl Fn(&mut Stack)) -> Bench {
    let stack = |name: &&str| {
        let properties = json!({"mode": "act", "max_size": 8, "capacity_per_instance": 0.7});
        let since = Timestamp::from_second(START - 3600).unwrap();
        let mut stack = Stack::new(OURS, properties, (3, since), move |_| cores);
        change(&mut stack);
        ((*name).to_owned(), stack)
    };
    let cloud = Cloud { stacks: names.iter().map(stack).collect(), ..Cloud::default() };
    Bench::new(&World::new(cloud, 0, START), &[OURS]).await
}

/// A replica that has taken up its services, and decided.
pub(super) async fn started(bench: &Bench) -> Replica {
    let mut replica = Replica::new(bench, "first", None);
    Replica::run(&mut [&mut replica], 0).await;
    replica
}

pub(super) async fn pause(bench: &Bench, size: Option<u32>) {
    bench.operator().set_pause(OURS, Some(Pause { size, until: None })).await.unwrap();
}

async fn health(bench: &Bench) -> Health {
    bench.operator().summary(OURS).await.unwrap().health
}

#[tokio::test]
async fn a_pause_and_a_resume_do_not_wait_for_the_next_slot_and_a_stop_shows_at_once() {
    let bench = bench(&[OURS], 1.5, |_| {}).await;
    let mut replica = started(&bench).await;
    Replica::run(&mut [&mut replica], 70).await;
    let slot = bench.status(OURS).await.decision.unwrap().at;
    for size in [6, 7] {
        pause(&bench, Some(size)).await;
        Replica::run(&mut [&mut replica], 90).await;
        assert_eq!(bench.world.lock().stack(OURS).size(), size);
    }
    bench.operator().set_pause(OURS, None).await.unwrap();
    Replica::run(&mut [&mut replica], 10).await;
    let status = bench.status(OURS).await;
    assert_eq!((status.obeyed, status.decision.unwrap().at), (None, slot));

    replica.crash(OURS);
    replica.supervisor.stop().await;
    assert_eq!(health(&bench).await, Health::Stopped);
}

#[tokio::test]
async fn a_pause_that_is_read_and_lifted_between_two_rounds_does_not_last_until_the_next_slot() {
    let bench = bench(&[OURS], 1.5, |_| {}).await;
    let mut replica = started(&bench).await;
    pause(&bench, None).await;
    // Only the runner is stepped, until its next decision.
    while bench.status(OURS).await.obeyed.is_none() {
        let (due, _) = replica.next(0);
        bench.world.lock().wait_until(due);
        assert!(replica.step(OURS).await && due < START + 3600);
    }
    bench.operator().set_pause(OURS, None).await.unwrap();
    Replica::run(&mut [&mut replica], 10).await;
    assert_eq!(bench.status(OURS).await.obeyed, None);
}

#[tokio::test]
async fn after_an_outage_of_the_store_a_replica_keeps_its_services() {
    let bench = bench(&[OURS], 1.5, |_| {}).await;
    let mut replica = started(&bench).await;
    bench.set_outage(Some(Outage::Everything)).await;
    Replica::run(&mut [&mut replica], 602).await;
    assert!(bench.context.is_stalled.load(Ordering::Relaxed));
    bench.set_outage(None).await;
    for _ in 0..RETRY {
        Replica::run(&mut [&mut replica], 1).await;
        assert_eq!(replica.services(), [OURS]);
    }
    assert!(!bench.context.is_stalled.load(Ordering::Relaxed));
    assert_eq!(health(&bench).await, Health::Ok);
}

#[tokio::test]
async fn a_replica_that_cannot_step_its_services_leaves_them_to_the_others() {
    let bench = bench(&[OURS], 1.5, |_| {}).await;
    let mut replica = started(&bench).await;
    bench.set_outage(Some(Outage::AllServices)).await;
    while !replica.services().is_empty() {
        assert!(bench.world.lock().now < START + 300 + 3 * RETRY);
        Replica::run(&mut [&mut replica], 1).await;
    }
    bench.set_outage(None).await;
    let mut other = Replica::new(&bench, "second", None);
    Replica::run(&mut [&mut replica, &mut other], 1).await;
    assert_eq!((replica.services().len(), other.services().len()), (0, 1));
}

#[tokio::test]
async fn replicas_share_the_services_and_a_frozen_one_loses_its_share_within_two_leases() {
    let names = [OURS, "b", "c", "d", "e", "f"];
    let bench = bench(&names, 1.5, |_| {}).await;
    let (mut first, mut second) = (started(&bench).await, Replica::new(&bench, "second", None));
    Replica::run(&mut [&mut first, &mut second], LEASE).await;
    let shares = [first.services(), second.services()];
    assert!(shares.iter().all(|share| !share.is_empty()) && shares.concat().len() == names.len());

    Replica::run(&mut [&mut second], 2 * LEASE).await;
    assert_eq!(second.services().len(), names.len());
    Replica::run(&mut [&mut second], 300).await;
    assert!(!first.step(&shares[0][0]).await, "it wakes up, and finds that it has been fenced off");
}
