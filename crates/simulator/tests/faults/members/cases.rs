//! What a pool and a drain do when nothing else goes wrong.

use tideline_core::{Code, Limit};
use tideline_service::Pause;
use tideline_simulator::{GUEST_BOOT, Guard, LoadBalancer, PoolServer, Start};

use super::scenario::{Scenario, Target};
use super::{OURS, Run};

/// A pool whose servers are in these zones, and run if the letter is a capital. It is paused at
/// the size that it has.
async fn pool(zones: &str, monitored: Option<bool>, loads: &[f64]) -> Run {
    let server =
        |zone: char| PoolServer::new(&zone.to_lowercase().to_string(), zone.is_uppercase());
    let mut scenario = Scenario::new(3);
    scenario.target = Target::Pool { servers: zones.chars().map(server).collect(), shelves: false };
    (scenario.acts, scenario.max_size, scenario.max_shrink) = (true, 10, 10);
    (scenario.monitored, scenario.drain_time) = (monitored, 120);
    (scenario.levels, scenario.loads) = (vec![0.1], loads.to_vec());
    let mut run = Run::new(scenario, |_| {}).await;
    run.set_pause(Some(Pause::default())).await;
    run.wait(10).await;
    run
}

impl Run {
    async fn order(&mut self, size: u32, seconds: i64) {
        self.set_pause(Some(Pause { size: Some(size), until: None })).await;
        self.wait(seconds).await;
    }

    fn change(&self, at: usize, change: impl FnOnce(&mut PoolServer)) {
        change(&mut self.world.lock().cloud.pool.as_mut().unwrap().servers[at]);
    }

    /// The indexes of the servers that run.
    fn running(&self) -> Vec<usize> {
        let mut truth = self.world.lock();
        let now = truth.time();
        let guests = truth.cloud.guests(OURS, now);
        (0..guests.len()).filter(|&at| guests[at].runs).collect()
    }

    /// The indexes of the servers that do not have their first weight.
    fn drained(&self) -> Vec<usize> {
        let truth = self.world.lock();
        let weight =
            |at| truth.cloud.load_balancer.as_ref().unwrap().weight(&format!("server-{at}"));
        (0..10).filter(|&at| weight(at).0 != LoadBalancer::WEIGHT).collect()
    }

    async fn says(&self, code: Code, text: &str) -> bool {
        let conditions = self.status().await.problems.conditions;
        conditions.iter().any(|one| one.code == code && one.fact.contains(text))
    }
}

#[tokio::test]
async fn a_pool_stops_the_least_busy_server_of_its_fullest_zone_that_is_not_protected() {
    let mut run = pool("AAABB", None, &[0.2, 0.5, 0.3, 0.1, 0.4]).await;
    run.change(0, |server| server.guard = Some(Guard::Protected));
    run.order(4, 30).await;
    assert_eq!(run.running(), [0, 1, 3, 4]);
    run.order(2, 30).await;
    assert_eq!(run.running(), [0, 4]);

    run.change(4, |server| server.guard = Some(Guard::Locked));
    run.order(1, 30).await;
    assert_eq!(run.running(), [0, 4]);
    assert!(run.says(Code::ServerProtected, "server-0").await);
}

#[tokio::test]
async fn a_pool_starts_servers_in_its_emptiest_zones_and_moves_on_from_one_that_fails() {
    let mut run = pool("Aaabbbc", None, &[]).await;
    run.change(3, |server| server.start = Start::FallsBack);
    run.change(4, |server| server.start = Start::Breaks);
    run.order(3, 60).await;
    assert_eq!(run.running(), [0, 5, 6]);
    assert_eq!(run.status().await.progress.failures, 0, "it took one change");
    assert!(run.says(Code::MembersDown, r#""server-3" did not start"#).await);
}

#[tokio::test]
async fn a_pool_does_not_start_what_its_owner_stopped_even_after_a_crash() {
    let mut run = pool("AAa", None, &[]).await;
    let now = run.world.lock().now;
    run.change(1, |server| server.withhold(now));
    run.replica.crash("config:ours");
    run.order(3, 700).await;
    assert_eq!(run.running(), [0, 2]);
    assert!(run.says(Code::MembersDown, "someone else stopped it").await);
    assert!(run.says(Code::ShortOfServers, "it has 2 and needs 3").await);
}

#[tokio::test]
async fn a_server_is_stopped_after_its_drain_time_and_gets_its_weight_back_if_it_may_stay() {
    let mut run = pool("AAA", Some(true), &[0.3, 0.1, 0.2]).await;
    run.order(1, 100).await;
    assert_eq!((run.running(), run.drained()), (vec![0, 1, 2], vec![1, 2]));
    assert_eq!(run.status().await.decision.unwrap().limit, Some(Limit::Draining));

    run.order(2, 15).await;
    assert_eq!((run.running(), run.drained()), (vec![0, 1, 2], vec![1]));
    run.wait(30).await;
    assert_eq!(run.running(), [0, 2], "its drain did not begin anew");
    run.wait(600).await;
    assert_eq!(run.drained(), [0; 0], "the monitor keeps requests from a stopped server");
}

#[tokio::test]
async fn without_a_monitor_a_stopped_server_keeps_weight_0_until_it_has_booted() {
    let mut run = pool("AA", Some(false), &[0.3, 0.1]).await;
    run.order(1, 900).await;
    assert_eq!((run.running(), run.drained()), (vec![0], vec![1]));
    run.order(2, 280).await;
    assert_eq!((run.running(), run.drained()), (vec![0, 1], vec![1]));
    run.wait(60).await;
    assert_eq!(run.drained(), [0; 0]);
}

#[tokio::test]
async fn a_failure_of_octavia_holds_a_shrink_and_no_growth() {
    let mut run = pool("AAa", Some(true), &[]).await;
    run.world.lock().cloud.load_balancer.as_mut().unwrap().is_down = true;
    run.order(1, 600).await;
    assert_eq!(run.running(), [0, 1]);
    assert!(run.says(Code::LoadBalancerFailed, "does not shrink").await);
    run.order(3, 30).await;
    assert_eq!(run.running(), [0, 1, 2]);
}

#[tokio::test]
async fn the_boot_time_is_learned_and_a_server_that_never_answers_is_made_up_for() {
    let mut run = pool("Aaaaaa", Some(true), &[]).await;
    run.order(4, 200).await;
    let record = run.bench.operator().find("ours").await.unwrap();
    let learned = run.bench.operator().spec(&record).unwrap().settings.boot_time.as_secs() as i64;
    // Nova takes 10 s, the three starts are 3 s apart, and a boot of 5m is polled every 15 s.
    assert!((GUEST_BOOT + 16..=GUEST_BOOT + 31).contains(&learned), "{learned}");
    assert!(run.status().await.assumed.iter().any(|line| line.starts_with("boot_time")));

    run.change(4, |server| server.start = Start::StaysMute);
    run.order(5, 600).await;
    assert_eq!(run.status().await.state().unwrap().sizes, [4]);
    assert!(run.says(Code::MembersDown, "does not answer").await);
    run.order(5, 100).await;
    assert_eq!(run.running(), [0, 1, 2, 3, 4, 5]);
}
