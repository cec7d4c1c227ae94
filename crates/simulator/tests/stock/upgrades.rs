//! What a service does while others have all the turns at learning, as in a large region.

use std::f64::consts::TAU;

use serde_json::json;
use tideline_core::{Limit, Reason};
use tokio::sync::OwnedSemaphorePermit;

use crate::live::{HOUR, Live, START};

/// A service with nine days of history, whose demand falls from midnight to noon. It is 02:00.
async fn settled() -> Live {
    let demand = |second: i64| 8.0 + 5.0 * (TAU * (second - START) as f64 / 86_400.0).cos();
    let mut live = Live::aged(9 * 24 * HOUR, 22, &[40, 130, 220], demand).await;
    live.run_until(2 * HOUR).await;
    live
}

fn take_all_turns(live: &Live) -> OwnedSemaphorePermit {
    let turns = live.context.host.allowance.relearning.clone();
    let count = turns.available_permits() as u32;
    turns.try_acquire_many_owned(count).unwrap()
}

#[tokio::test]
async fn a_new_maximum_needs_no_relearning() {
    let mut live = settled().await;
    let (_turns, size) = (take_all_turns(&live), live.stack(|stack| stack.size()));
    live.set_property("max_size", json!(60)).await;
    live.run_until(7 * HOUR).await;
    assert!(live.since(2 * HOUR).all(|one| one.pattern.is_some() && one.size <= size));
    assert!(live.stack(|stack| stack.size()) < size - 4);
}

#[tokio::test]
async fn a_service_whose_policy_is_lost_shrinks_by_its_last_plan_until_that_is_rebuilt() {
    let mut live = settled().await;
    let (turns, size) = (take_all_turns(&live), live.stack(|stack| stack.size()));
    live.set_property("changes_per_day", json!(14)).await;
    live.run_until(7 * HOUR).await;
    assert!(live.since(2 * HOUR).all(|one| one.pattern.is_none() && one.size <= size));
    assert!(live.since(2 * HOUR).any(|one| one.reason == Reason::Plan && one.size < one.from));

    drop(turns);
    live.run_until(8 * HOUR).await;
    assert!(live.status().await.decision.unwrap().pattern.is_some());
}

#[tokio::test]
async fn a_service_that_an_older_release_saved_neither_grows_nor_shrinks_until_it_has_relearned() {
    let mut live = settled().await;
    let (turns, size) = (take_all_turns(&live), live.stack(|stack| stack.size()));
    live.restart().await;
    live.overwrite_learned(b"\x10a1b2c3d4e5f60718 and its controller").await;
    live.run_until(7 * HOUR).await;
    assert!(live.since(2 * HOUR).all(|one| one.size == size));
    assert!(live.since(2 * HOUR).any(|one| one.limit == Some(Limit::Relearning)));

    drop(turns);
    live.run_until(8 * HOUR).await;
    assert!(live.stack(|stack| stack.size()) < size - 4);
}
