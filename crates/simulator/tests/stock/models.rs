//! Further metrics and freeze windows in the service loop.

use serde_json::json;
use tideline_core::{Code, Limit};

use crate::live::{HOUR, Live, START, time};

async fn has(live: &Live, code: Code) -> bool {
    live.status().await.problems.all().iter().any(|condition| condition.code == code)
}

#[tokio::test]
async fn a_further_metric_that_cannot_be_read_blocks_shrinking_and_not_growth() {
    let demand =
        |second: i64| if (2 * HOUR..3 * HOUR).contains(&(second - START)) { 5.0 } else { 1.0 };
    let mut live = Live::new(6, &[10], demand).await;
    live.world().fails =
        Box::new(|request, _| format!("{:?}", request.body).contains("memory.usage"));
    live.set_property("metrics", json!([{"metric": "memory.usage", "capacity_per_instance": 900}]))
        .await;
    live.run_until(5 * HOUR).await;
    assert!(live.since(0).all(|decision| decision.size >= decision.from));
    let last = live.since(0).last().unwrap();
    assert!(last.size >= 8 && last.limit == Some(Limit::MissingData), "{last}");
    assert!(has(&live, Code::ReadingMissing).await);

    live.set_property("metrics", json!([])).await;
    live.run_until(7 * HOUR).await;
    assert!(live.stack(|stack| stack.members()) <= 3);
}

#[tokio::test]
async fn in_a_freeze_window_a_saturated_service_is_degraded_and_grows_only_afterwards() {
    let mut live =
        Live::new(2, &[10], |second| if second < START + HOUR { 1.0 } else { 4.0 }).await;
    let (start, end) = (time(START + HOUR), time(START + 3 * HOUR));
    live.set_property(
        "calendar",
        json!([{"start": start, "end": end, "tag": "audit", "freeze": true}]),
    )
    .await;
    live.run_until(2 * HOUR).await;
    live.restart().await;
    live.run_until(3 * HOUR).await;
    assert!(live.stack(|stack| stack.members()) == 2 && has(&live, Code::ShortWhileFrozen).await);
    live.run_until(4 * HOUR).await;
    assert!(live.stack(|stack| stack.members()) >= 6 && !has(&live, Code::ShortWhileFrozen).await);
}
