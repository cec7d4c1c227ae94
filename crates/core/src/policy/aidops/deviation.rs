//! Whether the last few readings still follow a pattern (AidOps 3.3 and 5.1).

use std::collections::VecDeque;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::logit::Logit;
use crate::patterns::Pattern;
use crate::{Tuning, stats};

/// How many readings are compared. The paper advises 5 to 10.
pub(super) const WINDOW: usize = 6;
/// Training windows from inside a pattern, and as many from outside.
const SAMPLES: usize = 500;
/// Kinds of day often look alike for hours, where the model can only say one half.
const SURE: f64 = 0.9;

/// The latest readings, each with its position in the day.
pub(super) type Window = VecDeque<(usize, f64)>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Detector {
    /// For a consolidated pattern: a model of the errors on its own days and on others.
    Logistic { model: Logit, level: f64 },
    /// For any other: the largest ratio of reading to pattern must be within the spare capacity.
    Ratio,
}

impl Detector {
    pub(super) fn train(
        pattern: &Pattern,
        dates: &[Date],
        rows: &[Vec<f64>],
        tuning: &Tuning,
    ) -> Self {
        let level = stats::mean(pattern.mean.iter().copied()).unwrap_or(0.0);
        let (own, others): (Vec<_>, Vec<_>) =
            (0..rows.len()).partition(|&day| pattern.dates.contains(&dates[day]));
        if pattern.dates.len() < tuning.consolidated_days() || others.is_empty() || level <= 0.0 {
            return Self::Ratio;
        }
        // Even strides through the days and the times of day stand in for random sampling.
        let starts = pattern.mean.len() - WINDOW + 1;
        let sample = |days: &[usize], n: usize| {
            let (row, start) = (&rows[days[n % days.len()]], n * starts / SAMPLES);
            errors((start..start + WINDOW).map(|at| (at, row[at])), &pattern.mean, level)
        };
        let samples: Vec<_> =
            (0..SAMPLES).flat_map(|n| [(sample(&own, n), 0), (sample(&others, n), 1)]).collect();
        Self::Logistic { model: Logit::fit(&samples, 2), level }
    }

    /// Whether `window` follows `mean`. The logistic model needs a full window.
    pub(super) fn fits(&self, window: &Window, mean: &[f64], spare: f64) -> bool {
        match self {
            Self::Logistic { model, level } if window.len() == WINDOW => {
                model.probabilities(&errors(window.iter().copied(), mean, *level))[1] < SURE
            }
            _ => {
                let ratio = |&(at, seen): &(usize, f64)| {
                    if seen == mean[at] { 1.0 } else { seen / mean[at] }
                };
                window
                    .iter()
                    .map(ratio)
                    .reduce(f64::max)
                    .is_none_or(|most| (most - 1.0).abs() <= spare)
            }
        }
    }
}

fn errors(readings: impl Iterator<Item = (usize, f64)>, mean: &[f64], level: f64) -> Vec<f64> {
    readings.map(|(at, seen)| (seen - mean[at]).abs() / level).collect()
}

#[cfg(test)]
mod tests {
    use jiff::ToSpan;

    use super::*;

    fn flat(demand: f64) -> Window {
        (0..WINDOW).map(|at| (at, demand)).collect()
    }

    #[test]
    fn the_logistic_model_learns_how_far_a_patterns_own_days_stray() {
        let dates: Vec<_> = jiff::civil::date(2024, 1, 1).series(1.day()).take(50).collect();
        let level = |day: usize| if day < 40 { 85.0 + 10.0 * (day % 4) as f64 } else { 40.0 };
        let rows: Vec<_> = (0..50).map(|day| vec![level(day); 24]).collect();
        let pattern =
            Pattern { dates: dates[..40].to_vec(), mean: vec![100.0; 24], deviation: vec![] };
        let detector = Detector::train(&pattern, &dates, &rows, &Tuning::default());
        assert!(detector.fits(&flat(115.0), &pattern.mean, 0.1));
        assert!(!detector.fits(&flat(160.0), &pattern.mean, 0.1));
    }

    #[test]
    fn the_ratio_test_allows_the_spare_capacity_either_way() {
        let fits = [85.0, 95.0, 109.0, 115.0]
            .map(|seen| Detector::Ratio.fits(&flat(seen), &[100.0; 24], 0.1));
        assert_eq!(fits, [false, true, true, false]);
    }
}
