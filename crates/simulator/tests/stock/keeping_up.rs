//! Failed reads, unreadable history, an upgrade and new orders hold nothing up.

use jiff::Timestamp;
use serde_json::json;
use tideline_cloud::Request;
use tideline_core::{Learning, Limit, Reading};
use tideline_service::Pause;
use tideline_service::operate::Operator;
use tideline_simulator::{Kind, POLL, Policy};

use crate::live::{HOUR, Live, START, WEB, time};

const PHASES: [i64; 2] = [100, 200];
const DAY: i64 = 24 * HOUR;

fn asked(request: &Request, name: &str) -> i64 {
    let found = request.query.iter().find(|(key, _)| *key == name);
    found.map_or(0, |(_, value)| value.parse::<Timestamp>().unwrap().as_second())
}

#[tokio::test]
async fn a_failed_read_is_tried_again_within_its_slot() {
    let mut live = Live::new(4, &PHASES, |_| 2.0).await;
    live.world().fails = Box::new(|_, now| (HOUR..HOUR + 100).contains(&(now - START)));
    live.run_until(HOUR + POLL).await;
    let decision = live.since(HOUR).next().unwrap();
    assert!(
        decision.at == time(START + HOUR) && matches!(decision.reading, Some(Reading::Exact(_)))
    );
}

#[tokio::test]
async fn the_present_is_decided_first_and_a_day_that_cannot_be_read_is_skipped_alone() {
    let mut live = Live::new(1, &PHASES, |_| 0.9).await;
    let poisoned = START - 10 * DAY - 7 * HOUR;
    live.world().fails = Box::new(move |request, _| {
        (asked(request, "start")..asked(request, "stop")).contains(&poisoned)
    });
    live.step().await;
    assert!(live.decisions[0].1.size > 1 && live.status().await.unread.is_some());

    live.run_until(10).await;
    let status = live.status().await;
    assert_eq!((status.unread, status.problems.telemetry), (None, None));
    let [warning] = &status.problems.warnings[..] else { panic!("{:?}", status.problems.warnings) };
    let times: Vec<Timestamp> = warning.split(' ').filter_map(|word| word.parse().ok()).collect();
    assert!(
        (times[0]..times[1]).contains(&time(poisoned))
            && times[1].duration_since(times[0]).as_secs() <= DAY,
        "{warning}"
    );
}

#[tokio::test]
async fn an_outage_while_the_past_is_read_skips_nothing() {
    let mut live = Live::new(2, &PHASES, |_| 1.0).await;
    live.step().await;
    live.world().fails = Box::new(|_, now| now < START + HOUR);
    live.run_until(2 * HOUR).await;
    let status = live.status().await;
    assert_eq!((status.unread, status.problems), (None, Default::default()));
}

#[tokio::test]
async fn nothing_shrinks_until_the_whole_history_has_been_learned() {
    let mut live = Live::new(20, &PHASES, |_| 1.0).await;
    live.step().await;
    let (_, first) = &live.decisions[0];
    assert_eq!((first.size, first.limit), (20, Some(Limit::Relearning)));
    live.run_until(1).await;
    assert_eq!(live.decisions.last().unwrap().1.size, 2, "it need not wait for the next slot");
    live.run_until(HOUR).await;
    assert!(live.stack(|stack| stack.size()) < 5);
}

#[tokio::test]
async fn a_first_decision_that_knew_no_history_does_not_stand_until_the_next_slot() {
    let mut live = Live::aged(2 * DAY, 2, &PHASES, |_| 1.0).await;
    live.step().await;
    let (_, first) = &live.decisions[0];
    assert_eq!((first.size, first.limit, first.learning), (2, None, Some(Learning::Day)));
    live.run_until(10).await;
    assert_eq!(live.status().await.decision.unwrap().learning, Some(Learning::Week));
}

#[tokio::test]
async fn a_pause_a_resume_and_a_new_mode_are_decided_on_within_the_slot() {
    let mut live = Live::new(2, &PHASES, |_| 0.9).await;
    let size_after = async |live: &mut Live, second: i64, pause: Option<Pause>| {
        live.run_until(second).await;
        live.context.host.store.set_pause(WEB, pause.as_ref()).await.unwrap();
        live.restart().await;
        live.run_until(second + 1).await;
        live.since(second).next().map(|decision| decision.size)
    };
    let pause = Pause { size: Some(1), until: None };
    assert_eq!(size_after(&mut live, HOUR + 170, Some(pause)).await, Some(1));
    assert!(size_after(&mut live, HOUR + 4 * POLL + 170, None).await > Some(1));

    live.run_until(2 * HOUR).await;
    live.set_property("mode", json!("observe")).await;
    live.run_until(3 * HOUR + 170).await;
    live.stack(|stack| stack.update(1, time(START + 3 * HOUR + 170)));
    live.run_until(3 * HOUR + 215).await;
    live.set_property("mode", json!("act")).await;
    live.run_until(3 * HOUR + 260).await;
    assert!(live.status().await.progress.operation.is_some());
}

#[tokio::test]
async fn a_pause_that_meets_a_cooldown_is_obeyed_when_that_ends() {
    let mut live = Live::new(2, &PHASES, |_| 0.9).await;
    let policy = |amount| Policy { kind: "change_in_capacity", amount, cooldown: 30 };
    live.stack(|stack| {
        (stack.kind, stack.policies) = (Kind::AutoScaling(1, 9), [1, -1].map(policy).into())
    });
    let hold = async |live: &mut Live, second: i64, size: u32| {
        live.run_until(second).await;
        let pause = Pause { size: Some(size), until: None };
        live.context.host.store.set_pause(WEB, Some(&pause)).await.unwrap();
        live.restart().await;
        live.run_until(second + 1).await;
    };
    live.set_property("max_size", json!(9)).await;
    hold(&mut live, POLL, 2).await;
    hold(&mut live, HOUR + 70, 3).await;
    hold(&mut live, HOUR + 120, 2).await;
    assert_eq!(live.decisions.last().unwrap().1.limit, Some(Limit::Busy));
    live.run_until(HOUR + POLL).await;
    assert_eq!(live.stack(|stack| stack.members()), 2);
}

#[tokio::test]
async fn an_update_that_the_owner_begins_during_the_inspection_is_not_overtaken() {
    let mut live = Live::new(2, &PHASES, |_| 0.9).await;
    live.run_until(HOUR + 170).await;
    live.world().during_preview = Some(|stack, now| stack.update(4, now));
    let pause = Pause { size: Some(7), until: None };
    live.context.host.store.set_pause(WEB, Some(&pause)).await.unwrap();
    live.restart().await;
    live.run_until(HOUR + 220).await;
    assert_eq!(live.stack(|stack| stack.members()), 4);
}

#[tokio::test]
async fn a_corrected_metric_type_has_a_history_of_its_own() {
    let mut live = Live::new(2, &PHASES, |_| 1.0).await;
    live.set_property("mode", json!("observe")).await;
    live.set_property("metric_type", json!("gauge")).await;
    let highest = async |live: &Live| {
        let (store, catalog) = (&live.context.host.store, &live.context.catalog);
        let operator = Operator { store, catalog, project: None, now: time(START) };
        let track = operator.spec(&live.record().await).unwrap().demand.track;
        let slots = track.grid.slot_at(time(START - DAY))..track.grid.slot_at(time(START + DAY));
        let history = store.history(WEB, &track, slots).await.unwrap();
        (
            track.key(),
            history.len(),
            history.iter().map(|(_, reading)| reading.value()).fold(0.0, f64::max),
        )
    };
    live.run_until(HOUR).await;
    let (released_name, _, wrong) = highest(&live).await;
    assert!(released_name == "gnocchi  cpu@300" && wrong > 1e9);

    live.set_property("metric_type", json!("counter")).await;
    live.run_until(HOUR + 2 * POLL).await;
    let (_, readings, right) = highest(&live).await;
    assert!(readings > 30 && right < 1.01, "{readings} {right}");
    assert!(live.status().await.decision.unwrap().expected.unwrap().value < 1.1);
}
