//! How often a stack at rest is polled in a region of many services.

use std::time::Duration;

use tideline_cloud::Api;
use tideline_daemon::discovery;
use tideline_service::declaration::Mode;
use tideline_simulator::{POLL, Power};

use crate::live::{HOUR, Live, START, time};

/// Five servers carry a steady demand. It is 02:00, and the region has 200 services.
async fn at_rest() -> Live {
    let mut live = Live::aged(9 * 24 * HOUR, 5, &[40], |_| 3.0).await;
    live.context.host.allowance.set_look_interval(Duration::from_secs(100));
    live.run_until(2 * HOUR).await;
    live
}

#[tokio::test]
async fn a_quiet_stack_is_polled_every_25_minutes_and_not_when_it_decides() {
    let (mut live, mut polls) = (at_rest().await, Vec::new());
    let before = live.world().requests(Api::Heat);
    for slot in 1..=60 {
        live.run_until(2 * HOUR + slot * POLL).await;
        polls.push(live.status().await.target.unwrap().0);
    }
    polls.dedup();
    assert!((12..=13).contains(&polls.len()), "{polls:?}");
    assert!(polls.iter().all(|&poll| live.decisions.iter().all(|&(at, _)| time(at) != poll)));
    assert!(live.world().requests(Api::Heat) - before < 60);
}

/// Six slots in a row are tried, so that the next regular poll cannot be the reason.
#[tokio::test]
async fn a_server_that_stops_is_noticed_in_the_next_slot() {
    let mut live = at_rest().await;
    for (slot, power) in (0..).zip([Power::Off, Power::On].repeat(3)) {
        let (now, before) = (2 * HOUR + slot * POLL, live.status().await.target.unwrap().0);
        live.stack(|stack| stack.set_power(0, power, time(START + now)));
        live.run_until(now + POLL).await;
        assert!(live.status().await.target.unwrap().0 > before, "slot {slot}");
    }
}

#[tokio::test]
async fn a_new_status_in_heats_list_is_followed_by_a_poll() {
    let mut live = at_rest().await;
    for now in (0..3).map(|round| 2 * HOUR + 2 * round * POLL) {
        live.stack(|stack| stack.check(time(START + now)));
        discovery::round(&live.context, 0).await.unwrap();
        live.run_until(now + 2 * POLL).await;
        assert!(live.status().await.target.unwrap().0 > time(START + now));
    }
}

#[tokio::test]
async fn a_short_list_reads_an_owners_update_once_and_leaves_our_own_to_the_full_list() {
    let mut live = Live::new(2, &[40], |_| 3.0).await;
    let requests_of_short_round = async |live: &Live| {
        let before = live.world().requests(Api::Heat);
        discovery::short_round(&live.context, 0).await.unwrap();
        live.world().requests(Api::Heat) - before
    };
    while live.status().await.progress.operation.is_none() {
        live.step().await;
    }
    live.pass(45);
    assert!(live.stack(|stack| stack.members()) > 2);
    assert_eq!(requests_of_short_round(&live).await, 1);

    live.run_until(HOUR).await;
    live.stack(|stack| {
        stack.properties["mode"] = "observe".into();
        stack.update(stack.members(), time(START + HOUR));
    });
    live.pass(45);
    assert!(requests_of_short_round(&live).await > 1);
    assert_eq!(live.spec().await.mode, Mode::Observe);
    assert_eq!(requests_of_short_round(&live).await, 1);
}
