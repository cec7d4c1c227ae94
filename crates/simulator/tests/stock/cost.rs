//! What a replay with the measured lag promises, the service loop does.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tideline_core::Series;
use tideline_lab::replay::{Replay, Sizes};
use tideline_simulator::{Account, POLL};

use crate::live::{CAPACITY, Live, START, slot, time};

const DAY: usize = 288;
const DAYS: usize = 21;
const WARM_UP: usize = 7 * DAY;

/// In cores: quiet nights, slower weekends, days of their own height, and noise that lingers.
fn ordinary(random: &mut ChaCha8Rng, days: usize) -> Vec<f64> {
    let heights: Vec<f64> = (0..days).map(|_| random.random_range(0.9..1.1)).collect();
    let mut noise = 0.0;
    let demand = |at: usize| {
        noise = 0.7 * noise + random.random_range(-0.04..0.04);
        let wave = 0.5 - 0.5 * (TAU * (at as f64 / DAY as f64 - 0.12)).cos();
        let week = if at / DAY % 7 < 5 { 1.0 } else { 0.6 };
        (2.0 + 11.0 * wave * week * heights[at / DAY]) * (1.0 + noise)
    };
    (0..days * DAY).map(demand).collect()
}

struct Both {
    live: Live,
    live_cost: f64,
    replayed: Sizes,
    replayed_cost: f64,
}

/// The live cost is taken second by second from what the cloud truly ran and served.
async fn both(values: Vec<f64>, random: &mut ChaCha8Rng) -> Both {
    let phases: Vec<i64> = (0..8).map(|_| random.random_range(0..POLL)).collect();
    let (demand, warm_up) = (values.clone(), WARM_UP.min(values.len() / 2));
    let mut live =
        Live::new(4, &phases, move |second| demand[slot(second).min(demand.len() - 1)]).await;
    live.run_until(warm_up as i64 * POLL).await;
    live.stack(|stack| stack.account = Account::default());
    live.run_until(values.len() as i64 * POLL).await;
    let (Account { wanted, paid, unserved }, settings) =
        (live.stack(|stack| stack.account), live.spec().await.settings);
    let live_cost = (paid * CAPACITY + settings.penalty * unserved) / wanted;

    assert_eq!(live.status().await.lag_seconds, Some(300));
    let grid = settings.clock.grid;
    let series = Series {
        grid,
        first: grid.slot_at(time(START)),
        values: values.into_iter().map(Some).collect(),
    };
    let replay =
        Replay { ceiling_per_instance: Some(1.0), warm_up, ..Replay::new(&series, &settings) };
    let replayed = replay.late(1).run(drop).unwrap().sizes;
    Both { live, live_cost, replayed_cost: replay.score(&replayed).cost.unwrap(), replayed }
}

/// `SEED=7 cargo test --test stock cost -- --include-ignored --nocapture` tries other weeks on other hosts.
fn random() -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(std::env::var("SEED").map_or(1, |seed| seed.parse().unwrap()))
}

async fn costs_as_replayed(name: &str, demand: Vec<f64>, random: &mut ChaCha8Rng) {
    let Both { live_cost, replayed_cost, .. } = both(demand, random).await;
    println!("{name}: {live_cost:.3} live, {replayed_cost:.3} replayed");
    assert!(live_cost <= 1.03 * replayed_cost, "{live_cost} against {replayed_cost}");
}

#[tokio::test]
#[ignore = "takes minutes: `scripts/test -- --ignored` runs it"]
async fn three_ordinary_weeks_cost_what_their_replay_does() {
    let random = &mut random();
    costs_as_replayed("ordinary", ordinary(random, DAYS), random).await;
}

#[tokio::test]
#[ignore = "takes minutes: `scripts/test -- --ignored` runs it"]
async fn three_weeks_with_surges_cost_what_their_replay_does() {
    let random = &mut random();
    let mut demand = ordinary(random, DAYS);
    for days in demand.chunks_mut(2 * DAY) {
        let (start, slots) = (random.random_range(0..days.len()), random.random_range(6..36));
        let height = random.random_range(1.5..3.0);
        days.iter_mut().skip(start).take(slots).for_each(|value| *value *= height);
    }
    costs_as_replayed("with surges", demand, random).await;
}

#[tokio::test]
async fn a_tenfold_surge_is_met_within_a_slot_of_its_replay() {
    let (random, start) = (&mut random(), 3 * DAY + 40);
    let mut demand = ordinary(random, 4);
    demand.truncate(start + 48);
    let height = 10.0 * demand[start];
    demand[start..].fill(height);
    let Both { live, replayed, .. } = both(demand, random).await;

    let is_enough = |size: u32| f64::from(size) * CAPACITY >= height;
    let promised = replayed.ordered.iter().position(|&size| is_enough(size)).unwrap();
    let (at, _) = live.decisions.iter().find(|(_, decision)| is_enough(decision.size)).unwrap();
    println!("enough after {} slots live, {} replayed", slot(*at) - start, promised - start);
    assert!(slot(*at) <= promised + 1);
}
