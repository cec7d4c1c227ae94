//! What a running service tells its owner.

use std::time::Duration;

use serde_json::json;
use tideline_core::Limit;
use tideline_service::operate::Operator;
use tideline_service::{JournalEntry, Pause};
use tideline_simulator::Fate;

use crate::live::{CAPACITY, HOUR, Live, START, WEB, time};
use crate::tagged::after_days;

/// Two instances' worth, eight from three to five each morning, and four from then until nine.
fn mornings(second: i64) -> f64 {
    let instances = match (second - START).rem_euclid(24 * HOUR) / HOUR {
        3..5 => 8.0,
        5..9 => 4.0,
        _ => 2.0,
    };
    0.9 * CAPACITY * instances
}

fn operator(live: &Live) -> Operator<'_> {
    let host = &live.context.host;
    Operator {
        store: &host.store,
        catalog: &live.context.catalog,
        project: None,
        now: (host.clock)(),
    }
}

#[tokio::test]
async fn the_forecast_spans_the_plan_and_a_pause_empties_the_plan_until_it_ends() {
    let mut live = after_days(9, 2, mornings).await;
    live.run_until(HOUR).await;
    let now = operator(&live).now;
    live.context.host.store.heartbeat("daemon", now, time(START + 9 * HOUR)).await.unwrap();
    let free = operator(&live).summary(WEB).await.unwrap();
    assert!(free.next.action.starts_with("grow to"), "{:?}", free.next);
    let ranges = live.status().await.forecast.unwrap();
    let step = |hour: i64| {
        (START + hour * HOUR - ranges.start.as_second()) as usize / ranges.step_seconds as usize
    };
    for hour in [2, 4, 6] {
        let (demand, at) = (mornings(START + hour * HOUR) as f32, step(hour));
        let (low, high) = (ranges.lows[at], ranges.highs[at]);
        assert!(
            0.6 * demand < low
                && low < 1.02 * demand
                && 0.98 * demand < high
                && high < 1.5 * demand,
            "{hour}: {ranges:?}"
        );
    }

    let until = time(START + 4 * HOUR);
    let at_once = operator(&live)
        .set_pause(WEB, Some(Pause { size: None, until: Some(until) }))
        .await
        .unwrap();
    assert!(at_once.decision.unwrap().plan.iter().all(|step| step.at >= until));
    live.run_until(HOUR + 600).await;
    let first = live.status().await.decision.unwrap().plan[0];
    assert!(first.at == until && first.size >= 8, "{first:?}");

    operator(&live).set_pause(WEB, Some(Pause::default())).await.unwrap();
    live.run_until(HOUR + 1200).await;
    assert_eq!(live.status().await.decision.unwrap().plan, []);
    let next = operator(&live).summary(WEB).await.unwrap().next;
    assert_eq!(next.to_string(), "no change until the service is resumed");
}

#[tokio::test]
async fn the_journal_has_a_decision_at_its_real_time_and_a_failure_once() {
    let mut live = after_days(1, 2, |_| 1.5 * CAPACITY).await;
    live.set_property("min_size", json!(2)).await;
    live.run_until(HOUR + 100).await;
    live.stack(|stack| stack.fate = Fate::Fails);
    let ordered = operator(&live).now;
    operator(&live).set_pause(WEB, Some(Pause { size: Some(6), until: None })).await.unwrap();
    live.restart().await;
    live.run_until(HOUR + 900).await;

    let journal = operator(&live).timeline(WEB, Duration::from_hours(1)).await.unwrap().journal;
    let growth = journal.iter().find(|entry| entry.what.to_string().starts_with("growing from"));
    assert!(growth.unwrap().at >= ordered, "{journal:?}");
    let failures: Vec<_> = journal
        .iter()
        .filter_map(|entry| match &entry.what {
            JournalEntry::Operation(one) => {
                Some(one.to_string().split_once("failed: ")?.1.to_owned())
            }
            _ => None,
        })
        .collect();
    let lines: Vec<_> = journal.iter().map(|entry| entry.what.to_string()).collect();
    let mentions = lines.iter().filter(|line| failures.iter().any(|cause| line.contains(cause)));
    assert!(!failures.is_empty() && mentions.count() == failures.len(), "{lines:#?}");
}

#[tokio::test]
async fn a_change_that_outlasts_its_slot_still_explains_the_size_that_it_gave() {
    let mut live = after_days(1, 2, |_| 1.5 * CAPACITY).await;
    live.run_until(HOUR + 100).await;
    live.stack(|stack| stack.fate = Fate::Completes(320));
    operator(&live).set_pause(WEB, Some(Pause { size: Some(6), until: None })).await.unwrap();
    live.restart().await;
    live.run_until(HOUR + 580).await;
    let service = operator(&live).summary(WEB).await.unwrap();
    assert_eq!(
        (service.size(), service.decision.as_ref().unwrap().limit),
        ("6".to_owned(), Some(Limit::Busy))
    );
    assert!(service.verdict().contains("to 6: the service is paused"), "{}", service.verdict());
}
