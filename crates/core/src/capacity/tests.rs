use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::time::Slot;

/// A single queue, whose latency is 0.25 at a load of 64.
fn latency(load: f64) -> f64 {
    0.05 / (1.0 - load / 80.0).max(0.02)
}

struct History {
    learner: CapacityLearner,
    random: ChaCha8Rng,
    slot: u32,
}

impl History {
    fn new(seed: u64) -> Self {
        let learner = CapacityLearner::new(&Objective::new("latency", 0.25), None);
        Self { learner, random: ChaCha8Rng::seed_from_u64(seed), slot: 0 }
    }

    /// Loads that swing from half of `top` to all of it every eight hours, and a noisy quality.
    fn add(&mut self, slots: u32, top: f64, quality: impl Fn(f64) -> f64) -> &mut Self {
        for _ in 0..slots {
            self.slot += 1;
            let swing = 0.75 + 0.22 * (f64::from(self.slot) / 15.0).sin();
            let load = top * (swing + self.random.random_range(-0.03..0.03));
            self.learner
                .observe(load, quality(load) * self.random.random_range(-0.2_f64..0.2).exp());
        }
        self
    }

    fn assert_near(&self, truth: f64) {
        let found = self.learner.estimate().unwrap();
        assert!((0.88..=1.02).contains(&(found.per_instance / truth)), "{found:?}, for {truth}");
    }
}

#[test]
fn the_capacity_is_just_below_the_load_that_breaks_the_objective() {
    for seed in 0..4 {
        let mut history = History::new(seed);
        history.add(1500, 70.0, latency).assert_near(64.0);
        assert!(!history.learner.estimate().unwrap().is_lower_bound);
    }
}

#[test]
fn no_more_is_claimed_than_was_seen_and_only_a_little_more_is_tried() {
    let mut history = History::new(1);
    history.add(600, 20.0, latency).add(6, 1e9, |_| 0.06).add(24, 20.0, latency).assert_near(20.0);
    assert!(history.learner.estimate().unwrap().is_lower_bound);
    assert!((20.5..=22.0).contains(&history.learner.capacity().unwrap()));
    assert_eq!(History::new(1).add(600, 20.0, |_| 0.5).learner.estimate(), None);
}

#[test]
fn incidents_teach_nothing_even_if_they_repeat() {
    for seed in 0..4 {
        let mut history = History::new(seed);
        history.add(1000, 70.0, latency);
        for slots in [36, 4, 100, 12] {
            history
                .add(slots, 70.0, |load| latency(load) + 1.0)
                .add(100, 70.0, latency)
                .assert_near(64.0);
        }
    }
}

#[test]
fn a_heavier_release_replaces_what_was_known_and_a_lighter_one_is_found_in_two_weeks() {
    let rejected = |load: f64| 0.25 * ((load - 64.0) / 2.0).exp();
    for (seed, curve, cost) in
        [(1, &latency as &dyn Fn(f64) -> f64, 1.6), (2, &latency, 1.15), (3, &rejected, 1.6)]
    {
        let mut history = History::new(seed);
        history
            .add(2000, 70.0, curve)
            .add(500, 70.0 / cost, |load| curve(cost * load))
            .assert_near(64.0 / cost);
        history.add(4032, 70.0, curve).assert_near(64.0);
    }
}

#[test]
fn no_value_is_a_panic() {
    let odd = [0.0, -1.0, 1e-300, 1e-30, 0.1, 1.0, 1e30, 1e300, f64::INFINITY, f64::NAN];
    let History { mut learner, mut random, .. } = History::new(1);
    for _ in 0..3000 {
        learner.observe(
            odd[random.random_range(0..odd.len())],
            odd[random.random_range(0..odd.len())],
        );
        assert!(learner.capacity().is_none_or(|capacity| capacity > 0.0 && capacity.is_finite()));
    }
}

/// The idle use that is found, if the size follows `work` at once.
fn idle_use(idle: f64, work: impl Fn(f64) -> f64) -> Option<f64> {
    let (mut learner, mut random) = (IdleUse::new(0.7), ChaCha8Rng::seed_from_u64(1));
    for slot in 0..2016 {
        let work = work(slot as f64);
        let size = 2 * (work / 0.6).ceil() as u32;
        learner.observe(
            Slot(slot),
            size,
            work * random.random_range(0.98..1.02) + idle * f64::from(size),
        );
    }
    learner.per_instance()
}

#[test]
fn idle_use_is_told_from_a_size_that_follows_the_demand() {
    let wave = |slot: f64| 4.0 + 3.0 * (slot / 45.8).sin();
    assert_eq!(idle_use(0.0, wave), None);
    assert!((idle_use(0.2, wave).unwrap() - 0.2).abs() < 0.02);
}
