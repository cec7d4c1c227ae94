//! A service whose demand follows a formula, with counting noise.

use std::f64::consts::TAU;
use std::ops::Range;
use std::time::Duration;

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::Poisson;
use tideline_core::time::{Clock, Grid};
use tideline_core::{Decision, Series, Settings};
use tideline_lab::replay::{Replay, Score, Sizes};

/// A Monday.
pub(crate) const START: Timestamp = Timestamp::constant(1_704_067_200, 0);

pub(crate) struct Service {
    pub(crate) demand: Series,
    pub(crate) settings: Settings,
}

pub(crate) fn after(start: Timestamp, days: f64) -> Timestamp {
    start + SignedDuration::from_secs((days * 86_400.0).round() as i64)
}

/// From 4 instances at night to 16 in the afternoon.
pub(crate) fn wave(day: f64) -> f64 {
    10.0 - 6.0 * (TAU * (day - 0.125)).cos()
}

impl Service {
    /// Five-minute slots and a boot of ten minutes. `mean` gives the instances needed so many days
    /// after the start, or NaN for a gap, and one instance serves `capacity` calls a slot.
    pub(crate) fn new(days: usize, capacity: f64, mean: impl FnMut(f64) -> f64) -> Self {
        Self::with_slots(300, days, capacity, mean)
    }

    pub(crate) fn with_slots(
        seconds: u64,
        days: usize,
        capacity: f64,
        mut mean: impl FnMut(f64) -> f64,
    ) -> Self {
        let grid = Grid::new(Duration::from_secs(seconds)).unwrap();
        let (per_day, mut random) = (grid.slots_per_day(), ChaCha8Rng::seed_from_u64(1));
        let reading = |slot: usize| {
            let calls = capacity * mean(slot as f64 / per_day as f64);
            Poisson::new(calls + 1e-9).ok().map(|poisson| random.sample(poisson))
        };
        let values = (0..days * per_day).map(reading).collect();
        let settings = Settings::new(Clock { grid, zone: TimeZone::UTC }, capacity, 100);
        Self {
            demand: Series { grid, first: grid.slot_at(START), values },
            settings: Settings { boot_time: Duration::from_mins(10), ..settings },
        }
    }

    /// The first two weeks are not scored.
    pub(crate) fn replay(&self) -> Replay<'_> {
        let warm_up = 14 * self.demand.grid.slots_per_day();
        Replay { warm_up, ..Replay::new(&self.demand, &self.settings) }
    }

    pub(crate) fn sizes(&self) -> Sizes {
        self.replay().run(drop).unwrap().sizes
    }

    pub(crate) fn decisions(&self) -> Vec<Decision> {
        let mut decisions = Vec::new();
        self.replay().run(|decision| decisions.push(decision)).unwrap();
        decisions
    }

    /// The index of the slot that starts so many days after the first.
    pub(crate) fn slot(&self, day: f64) -> usize {
        (day * self.demand.grid.slots_per_day() as f64).round() as usize
    }

    pub(crate) fn score(&self, sizes: &Sizes, days: Range<f64>) -> Score {
        let values = self.demand.values[..self.slot(days.end)].to_vec();
        let demand = &Series { values, ..self.demand };
        Replay { demand, warm_up: self.slot(days.start), ..self.replay() }.score(sizes)
    }

    /// The cost over that of the best baseline, tuned in hindsight. It keeps within the budget
    /// if any of its settings does.
    pub(crate) fn against_baselines(&self) -> f64 {
        let replay = self.replay();
        let ours = replay.score(&self.sizes());
        assert!(replay.within_budget(&ours), "{ours:?}");
        let scores = replay.baselines().into_iter().map(|(_, sizes)| replay.score(&sizes));
        ours.cost.unwrap() / scores.map(|score| score.cost.unwrap()).fold(f64::MAX, f64::min)
    }
}
