//! The speed of the workload generators.

use std::time::Duration;

use anyhow::Result;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use tideline_core::time::Grid;
use tideline_lab::synth::{Profile, constrained_day, hull_white_day};

use crate::measure::{Case, Row, fastest, within};

pub(crate) const CASES: &[Case] = &[
    Case { name: "synth-hull-white", measure: hull_white },
    Case { name: "synth-constraints", measure: constraints },
];

fn readings(profile: Profile, slot_seconds: u64, days: usize) -> Result<Vec<f64>> {
    let grid = Grid::new(Duration::from_secs(slot_seconds))?;
    Ok(profile.generate(grid, days, 1)?.readings().collect())
}

/// The thesis fits ten minutes of this profile. Seconds are finer than its five-second readings.
fn hull_white() -> Result<Vec<Row>> {
    let load = readings(Profile::Drop, 1, 1)?;
    let took = fastest(5, || hull_white_day(&load[..600], &mut ChaCha8Rng::seed_from_u64(1)));
    let work = "Hull-White: four models of 600 readings, 60 generations";
    Ok(vec![within(work, took, Duration::from_millis(280), "280 ms, a tenth of the paper's")])
}

/// The search takes longer on some seeds than on others, so this is the slowest of twenty.
fn constraints() -> Result<Vec<Row>> {
    let load = readings(Profile::Evening, 60, 30)?;
    let cluster: Vec<_> = load.chunks(1440).map(|day| &day[..984]).collect();
    let time =
        |seed| fastest(3, || constrained_day(&cluster, &mut ChaCha8Rng::seed_from_u64(seed)));
    let took = (0..20).map(time).max().unwrap_or_default();
    let work = "Learn 40 constraints from 30 days, and meet them at length 984";
    Ok(vec![within(work, took, Duration::from_millis(100), "100 ms")])
}
