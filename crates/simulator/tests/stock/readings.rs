//! Late, uneven and partial readings tell the truth.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;

use async_trait::async_trait;
use jiff::Timestamp;
use tideline_collector::{Error, Source, Tally};
use tideline_core::Reading;
use tideline_core::time::Slot;
use tideline_service::Service;
use tideline_simulator::POLL;

use crate::live::{CAPACITY, HOUR, Live, START, WEB, time};

const PHASES: [i64; 5] = [20, 85, 150, 215, 280];
const SETTLED: i64 = 2 * HOUR;

/// A service whose size has settled on a steady 6.5 cores.
async fn steady(phases: &[i64]) -> (Live, u32) {
    let mut live = Live::new(10, phases, |_| 6.5).await;
    live.run_until(SETTLED).await;
    let size = live.stack(|stack| stack.size());
    (live, size)
}

fn assert_undisturbed(live: &Live, size: u32, case: impl std::fmt::Debug) {
    for decision in live.since(SETTLED) {
        assert_eq!(decision.size, size, "{case:?}: {decision}");
        if let Some(Reading::Exact(seen)) = decision.reading {
            assert!((seen / 6.5 - 1.0).abs() <= 0.06, "{case:?}: {seen} was taken for exact");
        }
    }
}

#[tokio::test]
async fn the_lag_is_measured_and_each_slot_is_decided_in_its_first_minutes() {
    let (live, _) = steady(&PHASES).await;
    assert_eq!(live.status().await.lag_seconds, Some(300));
    assert_eq!(live.since(HOUR).count(), 12);
    for (made, decision) in live.decisions.iter().filter(|(at, _)| *at > START + HOUR) {
        assert!((0..=90).contains(&(made - decision.at.as_second())), "{made} {decision:?}");
        assert!(
            matches!(decision.reading, Some(Reading::Exact(seen)) if (seen - 6.5).abs() < 1e-6)
        );
    }
}

#[tokio::test]
async fn dead_agents_are_named_and_shrink_nothing_however_long_they_stay_dead() {
    let (mut live, size) = steady(&PHASES).await;
    (0..2).for_each(|host| live.set_phase(host, None));
    live.run_until(SETTLED + 12 * HOUR).await;
    live.restart().await;
    live.run_until(SETTLED + 13 * HOUR).await;
    assert_undisturbed(&live, size, "dead agents");
    let problem = live.status().await.problems.telemetry.unwrap();
    let [reporting, "of", running, "servers", ..] = problem.split(' ').collect::<Vec<_>>()[..]
    else {
        panic!("{problem}")
    };
    assert!(
        running.parse() == Ok(size) && (5..=7).contains(&reporting.parse().unwrap()),
        "{problem}"
    );

    (0..2).for_each(|host| live.set_phase(host, Some(100)));
    live.run_until(SETTLED + 14 * HOUR).await;
    assert_undisturbed(&live, size, "agents come back");
    assert_eq!(live.status().await.problems.telemetry, None);
}

#[tokio::test]
async fn a_restart_of_the_agents_at_any_moment_changes_nothing() {
    for phases in [&[10][..], &[290], &[150], &PHASES] {
        for moment in [5, 60, 140, 160, 240, 295] {
            let (mut live, size) = steady(phases).await;
            live.run_until(SETTLED + moment - 5).await;
            live.set_phase(0, Some(moment));
            live.run_until(SETTLED + HOUR).await;
            assert_undisturbed(&live, size, (phases, moment));
        }
    }
}

#[tokio::test]
async fn polls_that_stray_across_a_buckets_edge_change_nothing() {
    let (mut live, size) = steady(&[300]).await;
    for (poll, phase) in (0..).zip([5, 5, 300, 300, 300, 5, 300, 5, 5, 300, 300]) {
        // The poll that is due around each edge comes just before it, or just after.
        live.run_until(SETTLED + poll * POLL + POLL / 2).await;
        live.set_phase(0, Some(phase));
    }
    live.run_until(SETTLED + 2 * HOUR).await;
    assert_undisturbed(&live, size, "edges");
}

#[tokio::test]
async fn a_shrink_that_gnocchi_never_hears_of_is_no_problem() {
    let mut live = Live::new(10, &PHASES, |at| if at < START + HOUR { 6.5 } else { 2.0 }).await;
    live.run_until(8 * HOUR).await;
    assert!(live.stack(|stack| stack.size()) <= 4);
    let status = live.status().await;
    assert_eq!(status.problems.telemetry, None);
    assert!(
        matches!(status.decision.unwrap().reading, Some(Reading::Exact(seen)) if (seen - 2.0).abs() < 1e-6)
    );
    assert!(live.since(0).all(|decision| decision.size >= 3));
}

#[tokio::test]
async fn a_surge_is_not_forgotten_while_new_servers_boot() {
    let jump = 26 * HOUR;
    let mut live = Live::new(2, &PHASES, move |at| if at < START + jump { 1.0 } else { 2.5 }).await;
    live.run_until(jump + HOUR).await;
    let is_full = |reading| matches!(reading, Some(Reading::Saturated(_)));
    let surge: Vec<_> =
        live.since(jump).skip_while(|decision| !is_full(decision.reading)).collect();
    assert!(surge.len() >= 9);
    surge
        .iter()
        .for_each(|decision| assert!(decision.expected.unwrap().value >= 1.9, "{decision}"));
    assert!(f64::from(live.stack(|stack| stack.size())) * CAPACITY >= 2.5);
}

#[tokio::test]
async fn a_young_group_is_a_wait_whose_end_is_kept() {
    let mut live = Live::aged(10, 2, &[280], |_| 1.0).await;
    for minute in 1..=21 {
        live.run_until(60 * minute).await;
        let status = live.status().await;
        assert_eq!(status.problems.telemetry, None, "minute {minute}");
        let is_read = status.decision.is_some_and(|decision| decision.reading.is_some());
        let waits =
            status.problems.warnings.iter().any(|text| text.contains("by 2027-01-18T00:20:50Z"));
        assert!(is_read != waits && (is_read || minute < 21), "minute {minute}");
    }
}

/// Two servers that use a core each. The second one's samples of three slots are held up.
struct Backlog {
    requests: Arc<AtomicI64>,
}

const HELD_UP: Range<i64> = START + HOUR..START + HOUR + 3 * POLL;

#[async_trait]
impl Source for Backlog {
    async fn read(&self, _: Range<Slot>) -> Result<Vec<Option<Reading>>, Error> {
        unreachable!("it is not watched")
    }

    async fn tally(
        &self,
        slots: Range<Slot>,
        now: Timestamp,
        _: Option<u32>,
    ) -> Result<Vec<Tally>, Error> {
        self.requests.fetch_add(1, Relaxed);
        let tally = |slot: Slot| {
            let is_late = HELD_UP.contains(&(slot.0 * POLL)) && now < time(START + HOUR + 8 * POLL);
            let mut tally = Tally::default();
            (tally.reporting, tally.running) = (2 - u32::from(is_late), 2);
            tally.reading = Some(if is_late { Reading::Partial(1.0) } else { Reading::Exact(2.0) });
            tally
        };
        Ok(slots.start.until(slots.end).map(tally).collect())
    }

    async fn why_empty(&self, _: Range<Slot>) -> String {
        String::new()
    }

    fn sums_instances(&self) -> bool {
        true
    }
}

#[tokio::test]
async fn partial_readings_are_corrected_in_the_history_with_no_further_request() {
    let live = Live::new(3, &PHASES, |_| 2.0).await;
    let (context, mut spec, record) = (&live.context, live.spec().await, live.record().await);
    let tenant = context.tenants.get(WEB, None).unwrap();
    let mut connections =
        tideline_daemon::open_connections(&mut spec, &tenant, &context.sources).await.unwrap();
    let (requests, now) = (Arc::new(AtomicI64::new(0)), Arc::new(AtomicI64::new(START)));
    connections.source = Box::new(Backlog { requests: requests.clone() });
    let (mut host, clock, track) = (context.host.clone(), now.clone(), spec.demand.track.clone());
    host.clock = Arc::new(move || time(clock.load(Relaxed)));
    let lease = host.store.claim(WEB, "replica").await.unwrap().unwrap();
    let mut service = Service::restore(host, &lease, &record, spec, connections).await.unwrap();

    let mut held_up_at = async |second: i64| {
        while now.load(Relaxed) < START + second {
            service.step().await.unwrap();
            now.fetch_add(POLL / 5, Relaxed);
        }
        let slots = Slot(HELD_UP.start / POLL)..Slot(HELD_UP.end / POLL);
        let history = context.host.store.history(WEB, &track, slots).await.unwrap();
        Vec::from_iter(history.into_iter().map(|(_, reading)| reading))
    };
    assert_eq!(held_up_at(HOUR).await, []);
    requests.store(0, Relaxed);
    assert_eq!(held_up_at(HOUR + 8 * POLL).await, [Reading::Partial(1.0); 3]);
    assert_eq!(held_up_at(2 * HOUR).await, [Reading::Exact(2.0); 3]);
    assert_eq!(requests.load(Relaxed), HOUR / POLL);
}
