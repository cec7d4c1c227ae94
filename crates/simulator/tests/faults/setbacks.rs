//! Single cases of rules 13 to 15, on simulated time.

use tideline_core::{Code, Condition};
use tideline_service::operate::Health;
use tideline_service::{Entry, JournalEntry};
use tideline_simulator::{Fate, Guard, Power};

use super::life_cycle::{bench, pause, started};
use super::scenario::{OURS, START};
use super::{Bench, Replica};

async fn condition(bench: &Bench, code: Code) -> Condition {
    let all = bench.status(OURS).await.problems.conditions;
    all.iter()
        .find(|one| one.code == code)
        .unwrap_or_else(|| panic!("no {code} in {all:?}"))
        .clone()
}

async fn journal(bench: &Bench) -> Vec<JournalEntry> {
    let times = jiff::Timestamp::UNIX_EPOCH..=bench.world.lock().time();
    let entries: Vec<Entry> = bench.context.host.store.journal(OURS, times, 500).await.unwrap();
    entries.into_iter().map(|entry| entry.what).collect()
}

fn size_and_updates(bench: &Bench) -> (u32, usize) {
    let mut truth = bench.world.lock();
    (truth.stack(OURS).size(), truth.stack(OURS).updates())
}

#[tokio::test]
async fn a_pause_makes_its_one_change_and_a_dead_server_is_neither_replaced_nor_someones_change() {
    let bench = bench(&[OURS], 2.6, |stack| stack.properties["min_size"] = 4.into()).await;
    pause(&bench, Some(4)).await;
    let mut replica = started(&bench).await;
    Replica::run(&mut [&mut replica], 100).await;
    let now = bench.world.lock().time();
    bench.world.lock().stack(OURS).set_power(0, Power::Off, now);
    Replica::run(&mut [&mut replica], 1200).await;
    assert_eq!(size_and_updates(&bench), (3, 1));
    assert!(condition(&bench, Code::HeldByPause).await.fact.contains("a change from 3 to"));
    condition(&bench, Code::ShortWhilePaused).await;
    assert!(!journal(&bench).await.iter().any(|entry| matches!(entry, JournalEntry::Drift { .. })));

    pause(&bench, Some(4)).await;
    Replica::run(&mut [&mut replica], 100).await;
    assert_eq!(size_and_updates(&bench), (4, 2), "the same pause, set again, is a new order");
}

#[tokio::test]
async fn a_shortage_is_a_problem_only_after_a_boot_and_names_its_cause() {
    let cases: [(fn(&mut tideline_simulator::Stack), _); 4] = [
        (|stack| stack.properties["max_size"] = 3.into(), Code::ShortAtMaximum),
        (|stack| stack.quota = 3, Code::ShortOfQuota),
        (|stack| stack.fate = Fate::Sticks, Code::ShortWhileBusy),
        (|stack| (stack.quota, stack.is_flavor_private) = (3, true), Code::ShortOfQuota),
    ];
    for (change, code) in cases {
        let bench = bench(&[OURS], 9.0, change).await;
        let mut replica = started(&bench).await;
        let health = async || bench.operator().summary(OURS).await.unwrap().health;
        Replica::run(&mut [&mut replica], 295).await;
        assert_eq!(health().await, Health::Ok, "{code}");
        Replica::run(&mut [&mut replica], 10).await;
        assert_eq!(health().await, Health::Degraded, "{code}");
        assert_eq!(condition(&bench, code).await.since.unwrap().as_second(), START);
    }
}

#[tokio::test]
async fn retries_are_free_also_after_a_restart_and_each_failure_is_cleaned_up() {
    let bench = bench(&[OURS], 9.0, |stack| stack.room = 3).await;
    let mut replica = started(&bench).await;
    Replica::run(&mut [&mut replica], 1900).await;
    assert!(
        condition(&bench, Code::ShortUntilRetry).await.fact.contains("the next retry is at 20")
    );
    assert!(!bench.world.lock().stack(OURS).can_be_cleaned_up());
    let is_retry = |entry: &JournalEntry| matches!(entry, JournalEntry::Decision { decision, .. } if decision.retry);
    assert!(journal(&bench).await.iter().filter(|entry| is_retry(entry)).count() >= 4);

    // Imported history makes the service learn again, from the readings and the journal alone.
    let record = bench.operator().find(OURS).await.unwrap();
    let track = bench.operator().spec(&record).unwrap().demand.track;
    bench.context.host.store.import(OURS, &track, &[]).await.unwrap();
    Replica::run(&mut [&mut replica], 600).await;
    assert_eq!(bench.status(OURS).await.decision.unwrap().changes_left, 14);
}

#[tokio::test]
async fn a_server_that_is_locked_during_a_shrink_is_counted_and_does_not_delay_growth() {
    let bench =
        bench(&[OURS], 1.0, |stack| stack.kind = tideline_simulator::Kind::AutoScaling(1, 8)).await;
    pause(&bench, Some(2)).await;
    let mut replica = started(&bench).await;
    let now = bench.world.lock().time();
    (0..3).for_each(|member| bench.world.lock().stack(OURS).guard(member, Guard::Locked, now));
    while bench.status(OURS).await.progress.failures == 0 {
        assert!(bench.world.lock().now < START + 120);
        Replica::run(&mut [&mut replica], 2).await;
    }
    Replica::run(&mut [&mut replica], 2).await;
    assert_eq!(bench.status(OURS).await.state().unwrap().sizes, [3]);
    assert!(condition(&bench, Code::ServerProtected).await.fact.contains("is locked"));

    pause(&bench, Some(5)).await;
    Replica::run(&mut [&mut replica], 8).await;
    assert_eq!(size_and_updates(&bench), (3, 2));
    Replica::run(&mut [&mut replica], 600).await;
    assert_eq!(size_and_updates(&bench), (5, 2));
}

#[tokio::test]
async fn a_change_that_misses_its_deadline_is_not_sent_and_is_planned_again() {
    let bench = bench(&[OURS], 9.0, |_| {}).await;
    let mut replica = Replica::new(&bench, "first", Some(super::Sabotage::SlowOnce));
    Replica::run(&mut [&mut replica], 2).await;
    assert_eq!(size_and_updates(&bench).1, 0);
    Replica::run(&mut [&mut replica], 2).await;
    assert_eq!(size_and_updates(&bench).1, 1);
    assert!(bench.status(OURS).await.decision.unwrap().retry);
}

#[tokio::test]
async fn a_passing_404_does_not_end_the_operation() {
    let bench = bench(&[OURS], 9.0, |_| {}).await;
    let mut replica = started(&bench).await;
    let stack = bench.world.lock().cloud.stacks.remove(OURS).unwrap();
    Replica::run(&mut [&mut replica], 20).await;
    condition(&bench, Code::TargetUnreadable).await;
    bench.world.lock().cloud.stacks.insert(OURS.to_owned(), stack);
    Replica::run(&mut [&mut replica], 100).await;
    assert_eq!(bench.status(OURS).await.progress.last.unwrap().outcome.code(), "done");
}

#[tokio::test]
async fn the_servers_of_a_failed_cell_are_not_taken_for_gone() {
    let bench = bench(&[OURS], 1.5, |stack| stack.properties["min_size"] = 3.into()).await;
    let mut replica = started(&bench).await;
    bench.world.lock().stack(OURS).is_cell_down = true;
    Replica::run(&mut [&mut replica], 1800).await;
    assert_eq!(
        (bench.status(OURS).await.state().unwrap().sizes[0], size_and_updates(&bench)),
        (3, (3, 0))
    );
}
