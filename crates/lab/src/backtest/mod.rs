//! Runs a forecaster over a history, and scores each forecast against the reading that followed.

use serde::Serialize;
use tideline_core::Series;
use tideline_core::forecast::{Estimate, Fallback, Forecaster};
use tideline_core::stats::mean;
use tideline_core::time::{Clock, Slot};

/// One slot's forecast, made from earlier slots only, and what happened.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prediction {
    /// The slot forecast.
    pub slot: Slot,
    /// What was expected.
    pub estimate: Estimate,
    /// Why that was only the last reading, if it was.
    pub fallback: Option<Fallback>,
    /// What was read.
    pub reading: Option<f64>,
}

/// Feeds `series` to `forecaster`, and gives its forecast of each slot after the first reading.
pub fn predictions(
    forecaster: &mut dyn Forecaster,
    series: &Series,
    clock: &Clock,
) -> impl Iterator<Item = Prediction> {
    series.iter().filter_map(move |(slot, reading)| {
        let forecast = forecaster.forecast(1);
        forecaster.observe(clock.local(slot), reading);
        let forecast = forecast?;
        let estimate = *forecast.estimates.first()?;
        Some(Prediction { slot, estimate, fallback: forecast.fallback, reading })
    })
}

/// How good some forecasts were. Amounts are in the metric's unit, and shares from zero to one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Score {
    /// The number of readings scored.
    pub points: usize,
    /// The mean absolute error.
    pub error: f64,
    /// The part of `error` that comes from forecasts that were too low.
    pub under: f64,
    /// The part of `error` that comes from forecasts that were too high.
    pub over: f64,
    /// The share of forecasts that were too low.
    pub under_share: f64,
    /// The share of readings within the 90% range.
    pub coverage: f64,
    /// The share of forecasts that fell back on the last reading.
    pub fallback_share: f64,
}

impl Score {
    /// Scores the last three quarters of the readings of `series`; the first is for learning.
    /// `None` if no reading had a forecast.
    pub fn of(predictions: &[Prediction], series: &Series) -> Option<Self> {
        let mut read = series.iter().filter(|(_, reading)| reading.is_some());
        let (first, _) = read.nth(series.readings().count() / 4)?;
        let scored =
            || predictions.iter().filter(|p| p.slot >= first).filter_map(|p| Some((p, p.reading?)));
        let mean_of = |part: fn(&Prediction, f64) -> f64| mean(scored().map(|(p, y)| part(p, y)));
        let under = mean_of(|p, reading| (reading - p.estimate.value).max(0.0))?;
        let over = mean_of(|p, reading| (p.estimate.value - reading).max(0.0))?;
        Some(Self {
            points: scored().count(),
            error: under + over,
            under,
            over,
            under_share: mean_of(|p, reading| (p.estimate.value < reading).into())?,
            coverage: mean_of(|p, y| (p.estimate.low..=p.estimate.high).contains(&y).into())?,
            fallback_share: mean_of(|p, _| p.fallback.is_some().into())?,
        })
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use jiff::tz::TimeZone;
    use tideline_core::forecast::{AnyForecaster, Method};
    use tideline_core::time::Grid;

    use super::*;

    fn score(values: &[Option<f64>]) -> Option<Score> {
        let grid = Grid::new(Duration::from_mins(5)).unwrap();
        let series = Series { grid, first: Slot(0), values: values.to_vec() };
        let clock = Clock { grid, zone: TimeZone::UTC };
        let mut forecaster = AnyForecaster::new(Method::Last, grid);
        Score::of(&predictions(&mut forecaster, &series, &clock).collect::<Vec<_>>(), &series)
    }

    #[test]
    fn a_worked_example_with_a_gap() {
        let found = score(&[Some(5.0), Some(8.0), None, Some(2.0), Some(2.0), Some(3.0)]).unwrap();
        // The errors are -3, 6, 0 and -1. The first range has no width, and the rest hold.
        let expected = Score {
            points: 4,
            error: 2.5,
            under: 1.0,
            over: 1.5,
            under_share: 0.5,
            coverage: 0.75,
            fallback_share: 0.0,
        };
        assert_eq!(found, expected);
    }

    #[test]
    fn one_reading_cannot_be_scored() {
        assert_eq!(score(&[None, Some(1.0), None]), None);
    }
}
