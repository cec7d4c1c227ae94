//! A day as a Kalman smoother and support vector regression estimate it (Benmakrelouf's thesis,
//! section 4.9), with new noise.

use rand::{Rng, RngExt};
use tideline_core::numeric::Extent;
use tideline_core::numeric::kalman::Kalman;
use tideline_core::numeric::svr::Svr;

const SVR: Svr = Svr { cost: 0.1, falloff: 0.1, tube: 0.01 };
/// Each fit learns from this many slots, and estimates the two after them.
const SAMPLES: usize = 4;
const ESTIMATES: usize = 2;
const REFITS: usize = 10;
/// Noise is drawn from at most this many slots away, since its size follows the time of day.
const NEARBY: usize = 6;

pub(super) fn day_like(day: &[f64], rng: &mut impl Rng) -> Vec<f64> {
    let extent = Extent::of(day.iter().copied());
    let shares: Vec<_> = day.iter().map(|&value| extent.share_of(value)).collect();
    let guess = Kalman { drift: 0.01, noise: 0.01 };
    let levels = (0..REFITS).fold(guess, |kalman, _| kalman.refit(&shares)).smooth(&shares);

    let mut estimates = levels[..SAMPLES.min(levels.len())].to_vec();
    for window in levels.windows(SAMPLES).step_by(ESTIMATES) {
        let curve = SVR.fit(&window.iter().map(|&level| (level, 1.0)).collect::<Vec<_>>());
        estimates.extend((SAMPLES..SAMPLES + ESTIMATES).map(|time| curve.at(time)));
    }
    let with_noise = |slot: usize| {
        let from = rng.random_range(slot.saturating_sub(NEARBY)..day.len().min(slot + NEARBY + 1));
        extent.at(estimates[slot] + shares[from] - levels[from])
    };
    (0..day.len()).map(with_noise).collect()
}
