//! The demand that `tideline demo` replays.

use std::time::Duration;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};
use tideline_core::Series;
use tideline_core::time::{BadSlotLength, Grid};

/// Monday 2024-01-01, 00:00 UTC.
const START: jiff::Timestamp = jiff::Timestamp::constant(1_704_067_200, 0);
const DAYS: usize = 42;
/// The day on which demand surges for an evening, with no warning.
const SURGE_DAY: usize = 30;

/// Six weeks of calls a second at a call gateway: two peaks on weekdays, one low hump at weekends,
/// a wandering level, counting noise, and one surge.
pub fn call_gateway(seed: u64) -> Result<Series, BadSlotLength> {
    let grid = Grid::new(Duration::from_mins(5))?;
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut normal = || -> f64 { StandardNormal.sample(&mut random) };
    let mut level = 0.0;
    let reading = |slot: usize| {
        let (day, hour) = (slot / 288, (slot % 288) as f64 / 12.0);
        let hump = |peak: f64, width: f64| (-((hour - peak) / width).powi(2) / 2.0).exp();
        let usual = match day % 7 {
            0..5 => 60.0 + 800.0 * hump(10.5, 1.8) + 680.0 * hump(15.5, 2.4),
            _ => 60.0 + 300.0 * hump(14.0, 3.5),
        };
        let surge = if day == SURGE_DAY { 500.0 * hump(20.5, 0.9) } else { 0.0 };
        level = 0.99 * level + 0.008 * normal();
        let mean = usual * f64::exp(level) + surge;
        Some((mean + mean.sqrt() * normal()).round().max(0.0))
    };
    Ok(Series { grid, first: grid.slot_at(START), values: (0..DAYS * 288).map(reading).collect() })
}
