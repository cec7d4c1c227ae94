//! The real supervisor and service loop against a simulated cloud and clock, with seeded faults.
//! After every step the fifteen rules of `docs/architecture.md` are checked.
//!
//! `SEEDS=0..10000 cargo test --release --workspace --test faults random` runs many more seeds.
#![cfg(test)]

mod bench;
mod life_cycle;
mod members;
mod replica;
mod rules;
mod sabotage;
mod scenario;
mod setbacks;
mod world;

use self::bench::Bench;
use self::replica::Replica;
use self::rules::Referee;
use self::sabotage::Sabotage;
use self::scenario::{NEIGHBOUR, OURS, Scenario};
use self::world::World;

/// Seeds that once broke a rule.
const REGRESSIONS: &[u64] = &[
    8, 32, 34, 78, 85, 107, 110, 235, 846, 1526, 1907, 3655, 4069, 5616, 6207, 7129, 7552, 9587,
    11957, 7, 76, 170, 225,
];

/// Those that `SEEDS` names, or else so many.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    let seeds = std::env::var("SEEDS").unwrap_or(format!("0..{usual}"));
    let (first, end) = seeds.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

/// Runs one seed, and says which rule broke.
async fn simulate(seed: u64, sabotage: Option<Sabotage>) -> Result<(), String> {
    let mut scenario = Scenario::new(seed);
    let world = World::new(scenario.cloud(), seed, scenario::START);
    let bench = Bench::new(&world, &[OURS, NEIGHBOUR]).await;
    let mut replica = Replica::new(&bench, "replica", sabotage);
    let mut referee = Referee::new(&scenario, &bench).await;
    let blame =
        |rule| format!("seed {seed}, second {}: {rule}", world.lock().now - scenario::START);
    while world.lock().now < scenario::END {
        let (due, next) = replica.next(2);
        world.lock().wait_until(due);
        // No runner can start while the store is down, and the outage must still end.
        let is_ours = next.as_ref().map_or(scenario.store_fails_for(NEIGHBOUR), |id| id == OURS);
        let crashes = is_ours && scenario.meddle(&world, &bench, sabotage).await;
        replica.rediscover().await;
        referee.after_supervising(replica.supervise().await).map_err(blame)?;
        let Some(id) = next else { continue };
        let is_stored = !crashes && replica.step(&id).await && !scenario.store_fails_for(&id);
        if crashes {
            replica.crash(&id);
        }
        let status = bench.status(&id).await;
        let verdict = referee.after_step(&id, is_stored, &status, &scenario, &mut world.lock());
        verdict.map_err(blame)?;
    }
    let status = bench.status(OURS).await;
    referee.at_end(&status, &scenario, &world.lock()).map_err(|rule| format!("seed {seed}: {rule}"))
}

#[tokio::test]
async fn random_faults_break_no_rule() {
    let mut broken = Vec::new();
    for seed in seeds(40) {
        broken.extend(simulate(seed, None).await.err());
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}

#[tokio::test]
async fn the_seeds_that_once_failed_break_no_rule() {
    for &seed in REGRESSIONS {
        simulate(seed, None).await.unwrap();
    }
}

#[tokio::test]
async fn a_rule_broken_on_purpose_is_caught() {
    for (sabotage, rule, first) in Sabotage::ALL {
        let (mut seeds, mut found) = (first..first + 60, Vec::<String>::new());
        while !found.last().is_some_and(|last| last.contains(rule)) {
            let Some(seed) = seeds.next() else {
                panic!("{sabotage:?} was never found to break {rule}, only {found:#?}");
            };
            found.extend(simulate(seed, Some(sabotage)).await.err());
        }
    }
}
