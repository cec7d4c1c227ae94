//! What an owner's calendar and target mean to the running service.

use serde_json::json;
use tideline_core::{Reading, UnusualDay};

use crate::live::{CAPACITY, HOUR, Live, START, WEB, time};

const PHASES: [i64; 2] = [100, 200];
const DAY: i64 = 24 * HOUR;

/// Two instances' worth, and ten from noon until two on the Friday before the start.
fn with_a_sale(second: i64) -> f64 {
    let is_on = (12 * HOUR..14 * HOUR).contains(&(second - START + 3 * DAY));
    CAPACITY * if is_on { 10.0 } else { 2.0 }
}

/// A service that has had this demand for so many days.
pub(crate) async fn after_days(days: i64, size: u32, demand: fn(i64) -> f64) -> Live {
    let live = Live::new(size, &PHASES, demand).await;
    let track = live.spec().await.demand.track;
    let reading = |second| (track.grid.slot_at(time(second)), Reading::Exact(demand(second)));
    let past: Vec<_> = (START - days * DAY..START).step_by(300).map(reading).collect();
    live.context.host.store.import(WEB, &track, &past).await.unwrap();
    live
}

async fn kept(live: &Live) -> Vec<UnusualDay> {
    let metric = live.spec().await.demand.track.metric;
    live.context.host.store.unusual_days(WEB, &metric).await.unwrap()
}

#[tokio::test]
async fn a_tagged_day_is_kept_and_outlives_its_entry_in_the_calendar() {
    let mut live = after_days(6, 3, with_a_sale).await;
    live.set_property("calendar", json!([{"start": "2027-01-15", "tag": "sale"}])).await;
    live.run_until(HOUR).await;
    let [day] = &kept(&live).await[..] else { panic!("one day had a tag") };
    assert_eq!(
        (day.date.to_string().as_str(), &day.tags[..]),
        ("2027-01-15", &["sale".to_owned()][..])
    );

    live.set_property("calendar", json!([{"start": "2027-01-18", "tag": "sale"}])).await;
    live.run_until(12 * HOUR + 600).await;
    assert!(live.since(11 * HOUR).any(|decision| decision.size >= 10));
}

#[tokio::test]
async fn a_day_from_last_year_is_learned_again_after_a_change_of_settings() {
    let mut live = after_days(6, 3, |_| 2.0 * CAPACITY).await;
    let part = |part: i64| with_a_sale(START - 3 * DAY + 300 * part) as f32;
    let (date, tags) = (jiff::civil::date(2026, 1, 19), vec!["sale".to_owned()]);
    let day = UnusualDay::new(date, tags, (0..288).map(part).collect());
    let metric = live.spec().await.demand.track.metric;
    live.context.host.store.keep_unusual_days(WEB, &metric, &[day]).await.unwrap();
    live.run_until(HOUR).await;
    live.set_property("calendar", json!([{"start": "2027-01-18", "tag": "sale"}])).await;
    live.run_until(12 * HOUR + 600).await;
    assert!(live.since(11 * HOUR).any(|decision| decision.size >= 10));
}

/// Two instances' worth, and five from noon until two on every third Monday.
fn with_a_cycle(second: i64) -> f64 {
    let is_on = (12 * HOUR..14 * HOUR).contains(&(second - START).rem_euclid(21 * DAY));
    CAPACITY * if is_on { 5.0 } else { 2.0 }
}

#[tokio::test]
async fn a_cycle_is_found_from_days_older_than_the_history_and_is_named() {
    let mut live = after_days(56, 3, with_a_cycle).await;
    let older = |days: i64| {
        let date = jiff::tz::TimeZone::UTC.to_datetime(time(START - days * DAY)).date();
        let demand = (0..288).map(|part| with_a_cycle(START + 300 * part) as f32).collect();
        let mut day = UnusualDay::new(date, Vec::new(), demand);
        day.usual_demand = Some(2.0 * CAPACITY as f32);
        day
    };
    let metric = live.spec().await.demand.track.metric;
    live.context.host.store.keep_unusual_days(WEB, &metric, &[84, 63].map(older)).await.unwrap();
    live.set_property("calendar", json!([{"start": "2027-01-02", "tag": "quiet"}, {"start": "2027-03-01", "tag": "final", "min_size": 5000}])).await;
    live.run_until(12 * HOUR).await;
    assert!(live.since(11 * HOUR).any(|decision| decision.size >= 5));
    let status = live.status().await;
    assert!(
        status.cycles.concat().starts_with("every 3 weeks on Monday, from 12:00 for 2h"),
        "{:?}",
        status.cycles
    );
    assert!(
        status.problems.warnings.concat().contains("has a minimum of 5000"),
        "{:?}",
        status.problems
    );
    let dates: Vec<_> = kept(&live).await.iter().map(|day| day.date.to_string()).collect();
    assert_eq!(dates, ["2026-10-26", "2026-11-16", "2026-12-07", "2026-12-28", "2027-01-02"]);
}

#[tokio::test]
async fn a_target_beyond_the_maximum_is_warned_of_and_the_scorecard_compares_at_equal_service() {
    let mut live = after_days(6, 6, |_| 5.0 * CAPACITY).await;
    live.set_property("served", json!("99.9%")).await;
    live.run_until(8 * HOUR).await;
    let status = live.status().await;
    let card = status.scorecard.unwrap();
    assert_eq!(
        (card.days.last().map(|day| day.served), status.problems.warnings),
        (Some(1.0), vec![])
    );
    let names: Vec<_> = card.at_equal_service.iter().map(|one| one.name.as_str()).collect();
    assert_eq!(names, ["tideline", "fixed size", "alarms", "kubernetes"]);
    assert!(card.compared_since.unwrap() >= time(START - 600), "it did not act before");

    live.set_property("max_size", json!(4)).await;
    live.run_until(9 * HOUR).await;
    let warnings = live.status().await.problems.warnings;
    assert!(
        warnings
            .iter()
            .any(|text| text.contains("99.9% cannot be served") && text.contains("max_size")),
        "{warnings:?}"
    );
}
