//! Moving averages of one quantity over several spans of time.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::time::Grid;

/// How many averages are kept, from that of one slot to that of the longest span.
pub(super) const SPANS: usize = 6;
const LONGEST_SPAN: Duration = Duration::from_hours(12);
/// A past day is judged by its misfit to about so many of the last hours.
const MISFIT_HOURS: f32 = 3.0;

/// The share of each average that a new slot replaces.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Rates {
    spans: [f32; SPANS],
    /// For a past day's misfit to the latest readings.
    pub(super) misfit: f32,
}

impl Rates {
    /// The spans grow by a constant factor, from one slot to the longest.
    pub(super) fn new(grid: Grid) -> Self {
        let longest = grid.slots_in(LONGEST_SPAN) as f32;
        Self {
            spans: std::array::from_fn(|span| longest.powf(-(span as f32) / (SPANS - 1) as f32)),
            misfit: rate(grid, MISFIT_HOURS),
        }
    }
}

/// The share that one slot replaces of an average over so many hours.
pub(super) fn rate(grid: Grid, hours: f32) -> f32 {
    1.0 - (-grid.step().as_secs_f32() / 3600.0 / hours).exp()
}

/// The shortest span first, which is the latest value itself.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Averages(pub(super) [f32; SPANS]);

impl Averages {
    pub(super) fn add(&mut self, value: f32, rates: &Rates) {
        for (average, rate) in self.0.iter_mut().zip(rates.spans) {
            *average += rate * (value - *average);
        }
    }

    /// The weighted mean, span by span.
    pub(super) fn mean<'a>(all: impl Iterator<Item = (&'a Self, f32)>) -> Self {
        let (mut sums, mut total) = ([0.0; SPANS], f32::MIN_POSITIVE);
        for (averages, weight) in all {
            sums.iter_mut().zip(averages.0).for_each(|(sum, average)| *sum += weight * average);
            total += weight;
        }
        Self(sums.map(|sum| sum / total))
    }
}
