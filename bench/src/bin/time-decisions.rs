//! Prints the seconds that one decision of the default policy takes. `bench/run` also compiles this
//! file against the release, so it may use only what that had.
#![allow(clippy::print_stdout, reason = "the figure is this program's result")]

use std::time::{Duration, Instant};

use anyhow::Result;
use jiff::tz::TimeZone;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tideline_core::time::{Clock, Grid, Slot};
use tideline_core::{Series, Settings};
use tideline_lab::replay::Replay;

/// A decision takes longer until six weeks of days are kept, so the history is well beyond that.
const SLOTS: u32 = 180 * 288;

fn main() -> Result<()> {
    let grid = Grid::new(Duration::from_mins(5))?;
    let settings = Settings::new(Clock { grid, zone: TimeZone::UTC }, 1.0, 100);
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let reading = |slot: u32| {
        let swing = (std::f64::consts::TAU * f64::from(slot) / 288.0).cos();
        let peak = if slot / 288 % 7 < 5 { 20.0 } else { 12.0 };
        Some(peak * (0.55 - 0.4 * swing) * random.random_range(0.9..1.1))
    };
    let demand = Series { grid, first: Slot(0), values: (0..SLOTS).map(reading).collect() };
    let started = Instant::now();
    Replay::new(&demand, &settings).run(drop)?;
    println!("{}", (started.elapsed() / SLOTS).as_secs_f64());
    Ok(())
}
