//! Error adjustment and padding, which lean a forecast away from under-estimates (Benmakrelouf's
//! thesis, sections 2.6 and 2.7).

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Normal};

use super::recent::Recent;
use crate::numeric::Extent;
use crate::stats::deviation;

/// An under-estimate by more than this share of the reading calls for padding.
const TOLERANCE: f64 = 0.1;
/// A round's errors are usual if their interval has at least this probability.
const USUAL: f64 = 0.1;
/// How many errors their mean and variance remember.
const MEMORY: f64 = 200.0;
/// Keeps ratio padding finite after a forecast near zero.
const GREATEST_RATIO: f64 = 10.0;

crate::named_choices! {
    /// What is added to an adjusted forecast after it falls more than 10% short.
    Padding {
        /// Nothing.
        None = "none",
        /// The mean of the readings' standard deviations at such times.
        Deviation = "deviation",
        /// The shortfall, times the ratio of the reading to the forecast.
        Ratio = "ratio",
    }
}

/// How many slots a forecast looks back on, and how many make one round of forecasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Span {
    pub(super) window: usize,
    pub(super) horizon: usize,
}

impl Default for Span {
    fn default() -> Self {
        Self { window: 10, horizon: 5 }
    }
}

/// An error is a forecast less its reading, so an under-estimate is negative.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Adjustment {
    kind: Padding,
    readings: Recent<20>,
    errors: Moments,
    round: Vec<f64>,
    last_round: Option<Extent>,
    /// The error expected in this round.
    bias: f64,
    padding: f64,
    deviations: Moments,
    last_deviation: Option<f64>,
}

impl Adjustment {
    pub(super) fn new(kind: Padding) -> Self {
        Self {
            kind,
            readings: Recent::default(),
            errors: Moments::default(),
            round: Vec::new(),
            last_round: None,
            bias: 0.0,
            padding: 0.0,
            deviations: Moments::default(),
            last_deviation: None,
        }
    }

    /// The adjusted forecast. It is negative only if `value` is.
    pub(super) fn apply(&self, value: f64) -> f64 {
        (value - self.bias + self.padding).max(value.min(0.0))
    }

    pub(super) fn between_rounds(&self) -> bool {
        self.round.is_empty()
    }

    /// Scores the unadjusted forecast `value`. A large under-estimate ends the round early.
    pub(super) fn observe(&mut self, value: f64, reading: f64, span: Span) {
        self.readings.push(Some(reading));
        self.errors.add(value - reading);
        self.round.push(value - reading);
        let adjusted = self.apply(value);
        let far_short = reading - adjusted > TOLERANCE * reading.abs();
        if far_short || self.round.len() >= span.horizon {
            self.padding = if far_short { self.pad(adjusted, reading, span) } else { 0.0 };
            let round = Extent::of(self.round.drain(..));
            let before = self.last_round.replace(round).unwrap_or(round);
            self.bias = self.expected_error(before, round);
        }
    }

    /// Each round is represented by its least error, which is its worst under-estimate.
    fn expected_error(&self, before: Extent, latest: Extent) -> f64 {
        let (earlier, later) = (before.least, latest.least);
        let steady = self.is_usual(before) == self.is_usual(latest) && earlier * later > 0.0;
        if steady {
            earlier.abs().max(later.abs()).copysign(later)
        } else if earlier > 0.0 && later > 0.0 {
            earlier.min(later)
        } else {
            later
        }
    }

    fn is_usual(&self, round: Extent) -> bool {
        let errors = Normal::new(self.errors.mean, self.errors.variance.sqrt());
        errors.is_ok_and(|errors| errors.cdf(round.most) - errors.cdf(round.least) >= USUAL)
    }

    fn pad(&mut self, adjusted: f64, reading: f64, span: Span) -> f64 {
        match self.kind {
            Padding::None => 0.0,
            Padding::Ratio => {
                (reading / adjusted).abs().round().clamp(1.0, GREATEST_RATIO) * (reading - adjusted)
            }
            Padding::Deviation => {
                let current = deviation(self.readings.up_to(span.window)).unwrap_or(0.0);
                let leapt = self.last_deviation.replace(current).is_some_and(|d| current > 2.0 * d);
                let mean_before = self.deviations.mean;
                self.deviations.add(current);
                if leapt { mean_before } else { self.deviations.mean }
            }
        }
    }
}

/// A running mean and variance that slowly forget.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Moments {
    count: f64,
    mean: f64,
    variance: f64,
}

impl Moments {
    fn add(&mut self, value: f64) {
        self.count = (self.count + 1.0).min(MEMORY);
        let gap = value - self.mean;
        self.mean += gap / self.count;
        self.variance += (gap * (value - self.mean) - self.variance) / self.count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What a forecast of 100 becomes after each reading, in rounds of two.
    fn adjusted<const N: usize>(kind: Padding, readings: [f64; N]) -> [f64; N] {
        let mut adjustment = Adjustment::new(kind);
        readings.map(|reading| {
            adjustment.observe(100.0, reading, Span { window: 3, horizon: 2 });
            adjustment.apply(100.0)
        })
    }

    #[test]
    fn under_estimates_raise_the_forecast_and_over_estimates_lower_it() {
        let found = adjusted(Padding::None, [102.0, 106.0, 101.0, 104.0, 97.0, 92.0]);
        assert_eq!(found, [100.0, 106.0, 106.0, 106.0, 106.0, 97.0]);
    }

    #[test]
    fn padding_follows_a_large_under_estimate_for_one_round() {
        let readings = [100.0, 100.0, 190.0, 190.0, 190.0];
        assert_eq!(adjusted(Padding::None, readings)[2..], [190.0; 3]);
        assert_eq!(adjusted(Padding::Ratio, readings)[2..], [370.0, 370.0, 190.0]);
        let padded = 190.0 + 2700.0_f64.sqrt();
        assert_eq!(adjusted(Padding::Deviation, readings)[2..], [padded, padded, 190.0]);
    }
}
