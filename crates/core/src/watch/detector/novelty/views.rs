//! One series seen reading by reading and through two moving means, each with its own extremes.
//!
//! The means show a change that is too small for any one reading to be a record.

use serde::{Deserialize, Serialize};

use super::extremes::Extremes;
use super::mean::Mean;
use super::{MEMORY_DAYS, TimeScales};

/// The spans of the two means, in beats.
const SPANS: [usize; 2] = [4, 16];
/// How far past the extremes a reading is unusual, as a share of their width, at one week of age.
const MARGIN: f64 = 0.04;
/// The mean absolute deviation of a standard normal distribution.
const MEAN_DEVIATION: f64 = 0.8;

/// The series and its two means at one reading.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct SmoothedReading {
    values: [f64; 3],
    /// What they are when nothing is happening.
    centre: f64,
}

impl SmoothedReading {
    /// The views that all the faster ones pull outward. The tail of a past change is not news.
    fn live(self) -> impl Iterator<Item = (usize, f64)> {
        self.values.into_iter().enumerate().filter(move |&(view, mean)| {
            self.values[..view].iter().all(|faster| (faster - mean) * (mean - self.centre) >= 0.0)
        })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Views {
    scales: TimeScales,
    means: [Mean; 2],
    extremes: [Extremes; 3],
    /// Each view's mean distance from the centre.
    spreads: [Mean; 3],
    learned: usize,
}

impl Views {
    pub(super) fn new(scales: TimeScales) -> Self {
        let (means, extremes, spreads) = Default::default();
        Self { scales, means, extremes, spreads, learned: 0 }
    }

    /// Moves the means on by a reading.
    pub(super) fn follow(&mut self, value: f64, centre: f64) -> SmoothedReading {
        let [short, long] =
            [0, 1].map(|at| self.means[at].add(value, SPANS[at] * self.scales.beat));
        SmoothedReading { values: [value, short, long], centre }
    }

    pub(super) fn learn(&mut self, smoothed: SmoothedReading) {
        for (view, value) in smoothed.values.into_iter().enumerate() {
            self.extremes[view].learn(value, self.learned.is_multiple_of(self.scales.day));
            self.spreads[view].add((value - smoothed.centre).abs(), 7 * self.scales.day);
        }
        self.learned += 1;
    }

    /// How far past its extremes the most unusual view is, in margins. No view counts as narrower
    /// than `least_width`.
    pub(super) fn novelty(&self, smoothed: SmoothedReading, least_width: f64) -> f64 {
        let novelty = |(view, value): (usize, f64)| {
            let extremes = &self.extremes[view];
            // A mean has had fewer independent chances to reach its true extremes.
            let span = view.checked_sub(1).map_or(1, |mean| SPANS[mean]) as f64;
            let margin = self.margin() * span.sqrt().sqrt();
            extremes.range().distance(value) / (margin * extremes.width().max(least_width))
        };
        smoothed.live().map(novelty).fold(0.0, f64::max)
    }

    /// How far from the centre the farthest view is, in standard deviations.
    pub(super) fn deviations(&self, smoothed: SmoothedReading, least_spread: f64) -> f64 {
        let deviations = |(view, value): (usize, f64)| {
            let spread = self.spreads[view].value.max(least_spread);
            MEAN_DEVIATION * (value - smoothed.centre).abs() / spread
        };
        smoothed.live().map(deviations).fold(0.0, f64::max)
    }

    /// Records come easily while little has been seen, so the margin starts wide.
    pub(super) fn margin(&self) -> f64 {
        let days = self.learned.max(1) as f64 / self.scales.day as f64;
        MARGIN * (7.0 / days.min(MEMORY_DAYS as f64)).sqrt()
    }

    /// The extremes of the series itself.
    pub(super) fn extremes(&self) -> &Extremes {
        &self.extremes[0]
    }

    /// Its mean distance from its centre, once a whole day has been learned.
    pub(super) fn spread(&self) -> Option<f64> {
        (self.learned >= self.scales.first_day).then_some(self.spreads[0].value)
    }

    pub(super) fn learned(&self) -> usize {
        self.learned
    }
}
